//! How the price of one cap moves: by the tangent's estimate, within a trust region.
//!
//! Changes are logarithms of factors, since nothing is known of a price's order of magnitude.

use std::f64::consts::LN_2;

use crate::Accuracy;

/// The share of a settled price that its tangent carries. The verdict needs that much room to
/// move the price, and a step leaves an error of that share of what it corrects.
const MARGIN: f64 = 0.01;

/// The trust region at first, and at most.
const FIRST_REACH: f64 = 2.0 * LN_2;
const MOST_REACH: f64 = 7.0 * LN_2;

/// A change above this is no noise, so one turn back from it shows that the price lies between.
const STRIDE: f64 = 0.3;

/// A slack cap is switched off once its price has fallen by this much without a rise. Each time
/// that was a mistake, it must fall by as much more.
const FADED: f64 = 10.0 * LN_2;

/// A price that has risen by this much without a fall may be rising without end.
const SOARING: f64 = 6.0 * LN_2;

/// A price is settled at an error below the first of these once it hardly changes, and below the
/// second whatever it did.
const NEAR: f64 = 1e-3;
const VERY_NEAR: f64 = 1e-5;

/// What a step has shown of a cap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    /// The multiplier of the tangent.
    pub(super) multiplier: f64,
    /// By how much the sum exceeds the limit, and the tangent, over the size of the cap.
    pub(super) excess: f64,
    pub(super) above_tangent: f64,
    pub(super) accuracy: Accuracy,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Price {
    /// The multiplier of the cap, or what it last was if the cap is off.
    level: f64,
    is_on: bool,
    is_settled: bool,
    /// Whether there is a tangent to carry a part of the price.
    has_tangent: bool,
    reach: f64,
    last_change: f64,
    /// The last change that was not zero.
    heading: f64,
    /// The sum of the changes since they last turned.
    run: f64,
    /// How many changes in a row have turned, and undone half of the one before.
    swings: usize,
    faded: f64,
    /// The excess before the last change, if that followed a secant.
    last_excess: Option<f64>,
}

impl Price {
    pub(super) fn guessed(level: f64) -> Self {
        Self {
            level,
            is_on: true,
            is_settled: true,
            has_tangent: false,
            reach: FIRST_REACH,
            last_change: 0.0,
            heading: 0.0,
            run: 0.0,
            swings: 0,
            faded: FADED,
            last_excess: None,
        }
    }

    /// Starts again at a known multiplier, which is zero for a cap that did not bind.
    pub(super) fn restart(&mut self, value: f64) {
        let is_on = value > 0.0;
        *self = Self { is_on, ..Self::guessed(if is_on { value } else { self.level }) };
    }

    /// A price that needs no search, with a tangent.
    pub(super) fn found(level: f64, is_on: bool) -> Self {
        Self { is_on, has_tangent: true, ..Self::guessed(level) }
    }

    pub(super) fn level(&self) -> f64 {
        self.level
    }

    pub(super) fn value(&self) -> f64 {
        if self.is_on { self.level } else { 0.0 }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.is_settled
    }

    pub(super) fn is_soaring(&self) -> bool {
        self.run >= SOARING
    }

    /// The weight of the cap's terms.
    pub(super) fn weight(&self) -> f64 {
        self.value() * if self.has_tangent { 1.0 - MARGIN } else { 1.0 }
    }

    /// The least that the next price can be.
    pub(super) fn floor(&self) -> f64 {
        if self.is_settled { self.weight() } else { self.weight() * (-self.reach).exp() }
    }

    /// Notes a new tangent, at a point of this `accuracy`.
    pub(super) fn meet_tangent(&mut self, accuracy: Accuracy) {
        let near = if self.last_change.abs() < 0.5 * MARGIN { NEAR } else { VERY_NEAR };
        (self.has_tangent, self.is_settled) = (true, !self.is_on || accuracy.worst() <= near);
    }

    /// Raises or lowers the price as far as it may go, after a step that it could not hold.
    pub(super) fn push(&mut self, upward: bool) {
        self.change_by(if upward { f64::INFINITY } else { f64::NEG_INFINITY });
        self.is_on = upward || self.run > -self.faded;
    }

    pub(super) fn switch_off(&mut self) {
        (self.is_on, self.is_settled) = (false, true);
    }

    pub(super) fn lose_tangent(&mut self) {
        (self.has_tangent, self.is_settled) = (false, true);
    }

    /// The size of the last change.
    pub(super) fn unrest(&self) -> f64 {
        if self.is_on { self.last_change.abs() } else { 0.0 }
    }

    pub(super) fn follow(&mut self, evidence: Evidence) {
        let Evidence { multiplier, excess, above_tangent, accuracy } = evidence;
        if self.is_on {
            // A slack tangent says nothing while the cap itself is violated. What the tangent has
            // missed, only a higher weight can prevent.
            let is_mute = multiplier == 0.0 && excess > 0.0;
            let estimate =
                if is_mute { 0.0 } else { ((self.floor() + multiplier) / self.level).ln() };
            self.change_by(estimate + FIRST_REACH * above_tangent.min(excess).max(0.0));
            self.is_on = !(excess < 0.0 && multiplier == 0.0 && self.run <= -self.faded);
        } else if multiplier > 0.0 || excess > 0.0 {
            let level = if multiplier > 0.0 { multiplier } else { self.level };
            *self = Self { faded: self.faded + FADED, ..Self::guessed(level) };
        }
        self.meet_tangent(accuracy);
    }

    /// Moves a price that has no tangent along the secant of the cap's `excess`, which is of about
    /// this `size`. The first change takes the sum to be inversely proportional to the price.
    pub(super) fn follow_secant(&mut self, excess: f64, size: f64) {
        let fall = self.last_excess.replace(excess).map(|last| (last - excess) / self.last_change);
        let wanted = match fall {
            None => excess / size,
            Some(fall) if fall > 0.0 && fall.is_finite() => excess / fall,
            Some(_) => (2.0 * self.last_change).copysign(excess),
        };
        self.change_by(wanted);
        self.is_on = !(excess < 0.0 && self.run <= -self.faded);
    }

    /// The trust region halves when the price turns back from a stride or keeps swinging, and
    /// doubles while it runs one way.
    fn change_by(&mut self, wanted: f64) {
        let (last, turns) = (self.heading.abs(), wanted * self.heading < 0.0);
        let swings = turns && last > MARGIN && wanted.abs() > 0.5 * last;
        if wanted != 0.0 {
            self.swings = if swings { self.swings + 1 } else { 0 };
        }
        if swings && (self.swings > 1 || last > STRIDE) {
            self.reach = (0.5 * last).max(2.0 * MARGIN);
        }
        let change = wanted.clamp(-self.reach, self.reach);
        if !turns && change.abs() >= 0.9 * self.reach {
            self.reach = (2.0 * self.reach).min(MOST_REACH);
        }
        self.run = change + if turns { 0.0 } else { self.run };
        (self.level, self.last_change) = (self.level * change.exp(), change);
        if change != 0.0 {
            self.heading = change;
        }
    }
}

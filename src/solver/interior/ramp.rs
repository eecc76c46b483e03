//! The pieces of all coordinates, each with its own dual variable.
//!
//! A *ramp* adds `max_u u (a − b) − m u²/2` to the function of a coordinate `a`, with `u` in an
//! interval. That covers every piece:
//!
//! | finite ends of the interval | `m = 0` | `m > 0` |
//! | --- | --- | --- |
//! | none | an equality | a square |
//! | one | an inequality | a squared hinge |
//! | two | a kink | Huber's loss |
//!
//! It is optimal when `a − b − m u + s₀ − s₁ = 0`, where the slacks `s` are complementary to the
//! distances `v` of `u` from its ends. The Newton equations of these conditions eliminate to
//! `du = weight · (da + shift)`, so a ramp adds only a weight to its row of the linear system.
//!
//! If a [cap](super::caps) owns the ramp, its interval and its curvature grow with the price, by
//! the share `θ`. Then `du = θ u + weight · (da + shift + θ (s₁ − s₀))`.

use crate::Scalar;

/// The direction in which `u` moves away from an `end`.
#[inline(always)]
fn away<T: Scalar>(end: usize) -> T {
    if end == 0 { T::one() } else { -T::one() }
}

/// A ramp whose interval has `ENDS` finite ends, the first of them zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp<T, const ENDS: usize> {
    pub(super) coordinate: u32,
    /// The cap that it belongs to, counted from 1, or 0.
    pub(super) owner: u32,
    /// −1 if the ramp acts on `−a`.
    pub(super) sign: T,
    /// `b`, as a value of `a`.
    pub(super) position: T,
    /// `m`, the inverse of the curvature.
    pub(super) compliance: T,
    /// `u`.
    pub(super) dual: T,
    pub(super) pairs: [Pair<T>; ENDS],
    pub(super) weight: T,
    /// `a − b − m u`.
    pub(super) excess: T,
    shift: T,
    /// `du − θ u`.
    dual_step: T,
}

/// The distance of `u` from an end, and the slack that is complementary to it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pair<T> {
    pub(super) distance: T,
    pub(super) slack: T,
    inverse_distance: T,
    /// What the step is to make of the product of the two, to first order.
    target: T,
    slack_step: T,
}

/// How far a direction can be followed, and what it does to the complementarity.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outlook<T> {
    /// The largest rates at which a slack and a distance fall, relative to their sizes.
    rates: [T; 2],
    /// The sums of `v ds`, `s dv` and `dv ds`.
    pub(super) changes: [T; 3],
}

impl<T: Scalar> Outlook<T> {
    /// The primal and the dual step lengths that go this `share` of the way to the boundary.
    pub(super) fn lengths(&self, share: T) -> [T; 2] {
        self.rates.map(|rate| (share / rate).min(T::one()))
    }

    /// Notes a pair: a slack and a distance, each with its step, and the inverse of that distance.
    #[inline(always)]
    pub(super) fn add(&mut self, [s, ds]: [T; 2], [v, dv]: [T; 2], inverse: T) {
        let (Self { rates, changes }, fall) = (self, -dv * inverse);
        // A new maximum is rare, so this spares nearly every division.
        if -ds > rates[0] * s {
            rates[0] = -ds / s;
        }
        rates[1] = if fall > rates[1] { fall } else { rates[1] };
        changes[0] += v * ds;
        changes[1] += s * dv;
        changes[2] += dv * ds;
    }

    /// Notes a further rate at which something dual falls.
    pub(super) fn add_fall(&mut self, rate: T) {
        self.rates[1] = self.rates[1].max(rate);
    }
}

impl<T: Scalar, const ENDS: usize> Ramp<T, ENDS> {
    /// The ramp with `u` in `[0, rise]`, or as much of that as it has ends.
    pub(super) fn new(
        [coordinate, owner]: [usize; 2],
        sign: T,
        position: T,
        compliance: T,
        rise: T,
    ) -> Self {
        let (zero, pair) = (T::zero(), Pair { distance: rise / T::of(2.0), ..Pair::default() });
        Self {
            coordinate: coordinate as u32,
            owner: owner as u32,
            sign,
            position,
            compliance,
            dual: zero,
            pairs: [pair; ENDS],
            weight: zero,
            excess: zero,
            shift: zero,
            dual_step: zero,
        }
    }

    /// How far the argument `a` is beyond the position.
    #[inline(always)]
    pub(super) fn beyond(&self, a: T) -> T {
        self.sign * (a - self.position)
    }

    /// Sets the weight at the argument `a`, with `regularization` added to the compliance. Returns
    /// the residual and the complementarity.
    #[inline(always)]
    pub(super) fn linearize(&mut self, a: T, regularization: T) -> [T; 2] {
        self.excess = self.beyond(a) - self.compliance * self.dual;
        let (mut softness, mut residual) = (self.compliance + regularization, self.excess);
        let mut complementarity = T::zero();
        for (end, pair) in self.pairs.iter_mut().enumerate() {
            pair.inverse_distance = pair.distance.recip();
            softness += pair.slack * pair.inverse_distance;
            residual += away::<T>(end) * pair.slack;
            complementarity += pair.slack * pair.distance;
        }
        self.weight = softness.recip();
        [residual, complementarity]
    }

    /// Aims the products at zero, or at `centre` less the second-order error of the last direction,
    /// which had this `growth`. Returns the change of the coordinate's multiplier if `a` and the
    /// price stood still.
    #[inline(always)]
    pub(super) fn aim(&mut self, centre: Option<T>, growth: T) -> T {
        self.shift = self.excess;
        for (end, pair) in self.pairs.iter_mut().enumerate() {
            let error = pair.distance_step(end, self.dual_step, growth) * pair.slack_step;
            pair.target = centre.map_or(T::zero(), |centre| centre - error);
            self.shift += away::<T>(end) * pair.target * pair.inverse_distance;
        }
        self.sign * self.weight * self.shift
    }

    /// Completes the direction in which the argument changes by `change`, and the price by `growth`.
    #[inline(always)]
    pub(super) fn follow(&mut self, change: T, growth: T, outlook: &mut Outlook<T>) {
        self.dual_step = self.weight * (self.sign * change + self.shift + growth * self.lean());
        for (end, pair) in self.pairs.iter_mut().enumerate() {
            let step = pair.distance_step(end, self.dual_step, growth);
            pair.slack_step =
                (pair.target - pair.slack * step) * pair.inverse_distance - pair.slack;
            outlook.add(
                [pair.slack, pair.slack_step],
                [pair.distance, step],
                pair.inverse_distance,
            );
        }
    }

    /// Takes the primal and the dual step with these `lengths`.
    #[inline(always)]
    pub(super) fn advance(&mut self, lengths: [T; 2], growth: T) {
        self.dual += lengths[1] * (self.dual_step + growth * self.dual);
        if !growth.is_zero() {
            self.compliance /= T::one() + lengths[1] * growth;
        }
        for (end, pair) in self.pairs.iter_mut().enumerate() {
            pair.slack += lengths[0] * pair.slack_step;
            pair.distance += lengths[1] * pair.distance_step(end, self.dual_step, growth);
        }
    }
}

/// A ramp as a part of a cap's sum.
impl<T: Scalar, const ENDS: usize> Ramp<T, ENDS> {
    /// The length of an interval with two ends.
    fn rise(&self) -> T {
        self.pairs.iter().map(|pair| pair.distance).sum()
    }

    /// The value at `a` of a ramp that is curved, or has two ends.
    pub(super) fn value(&self, a: T) -> T {
        let lower = if ENDS > 0 { T::zero() } else { T::neg_infinity() };
        let upper = if ENDS > 1 { self.rise() } else { T::infinity() };
        let u = (self.beyond(a) / self.compliance).max(lower).min(upper);
        u * (self.beyond(a) - T::of(0.5) * self.compliance * u)
    }

    /// Its value as its own variables have it, with `slack` for that of the upper end.
    fn height_with(&self, slack: impl Fn(&Pair<T>) -> T) -> T {
        T::of(0.5) * self.compliance * self.dual * self.dual
            + self.pairs.get(1).map_or(T::zero(), |pair| self.rise() * slack(pair))
    }

    pub(super) fn height(&self) -> T {
        self.height_with(|pair| pair.slack)
    }

    /// The height after a step that has been [aimed](Self::aim), if `a` and the price stood still.
    pub(super) fn aimed_height(&self) -> T {
        self.height_with(|pair| pair.target * pair.inverse_distance)
            + (self.dual + self.weight * self.lean()) * self.shift
    }

    /// `s₁ − s₀`.
    #[inline(always)]
    pub(super) fn lean(&self) -> T {
        self.pairs.iter().enumerate().map(|(end, pair)| -away::<T>(end) * pair.slack).sum()
    }

    /// How fast the height falls as the price grows, while `a` stands still.
    pub(super) fn stiffness(&self) -> T {
        let products: T = self.pairs.iter().map(|pair| pair.slack * pair.distance).sum();
        let across = |pair: Pair<T>| self.rise() * pair.slack * pair.inverse_distance;
        let of_kink = if let [a, b] = self.pairs[..] { across(a) * across(b) } else { T::zero() };
        self.weight * (of_kink + self.compliance * products)
    }
}

impl<T: Scalar> Pair<T> {
    #[inline(always)]
    fn distance_step(&self, end: usize, dual_step: T, growth: T) -> T {
        away::<T>(end) * dual_step + growth * self.distance
    }
}

/// All ramps of a problem, by their number of ends.
#[derive(Clone, Debug, Default)]
pub(super) struct Ramps<T> {
    pub(super) free: Vec<Ramp<T, 0>>,
    pub(super) one_sided: Vec<Ramp<T, 1>>,
    pub(super) two_sided: Vec<Ramp<T, 2>>,
}

impl<T> Ramps<T> {
    pub(super) fn clear(&mut self) {
        self.free.clear();
        self.one_sided.clear();
        self.two_sided.clear();
    }

    pub(super) fn pairs(&self) -> usize {
        self.one_sided.len() + 2 * self.two_sided.len()
    }
}

/// Runs `$body` on every ramp and its coordinate, compiled apart for each number of ends.
macro_rules! for_each_ramp {
    ($ramps:expr, $iter:ident, |$ramp:ident, $k:ident| $body:expr) => {
        for_each_ramp!(@ $ramps.free, $iter, $ramp, $k, $body);
        for_each_ramp!(@ $ramps.one_sided, $iter, $ramp, $k, $body);
        for_each_ramp!(@ $ramps.two_sided, $iter, $ramp, $k, $body);
    };
    (@ $list:expr, $iter:ident, $ramp:ident, $k:ident, $body:expr) => {
        for $ramp in $list.$iter() {
            let $k = $ramp.coordinate as usize;
            $body;
        }
    };
}

pub(super) use for_each_ramp;

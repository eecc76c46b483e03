//! What the interior method holds of one cap. The symbols are those of [`caps`](super::caps).

use std::ops::Range;

use super::ramp::Outlook;
use crate::Scalar;

/// The most of a price that one step may take away. A curved ramp's slope is its dual variable over
/// the price, so a steeper fall magnifies the error of the linearization.
const MOST_FALL: f64 = 2.0 / 3.0;

/// The parts of a priced problem that make up a cap, all at its price.
#[derive(Clone, Debug)]
pub(in crate::solver) struct Carried<T> {
    pub(in crate::solver) terms: Range<usize>,
    /// Whether the custom part of the penalty is among them.
    pub(in crate::solver) has_penalty: bool,
    pub(in crate::solver) linear: Vec<T>,
    pub(in crate::solver) limit: T,
}

/// What the method has made of a cap.
#[derive(Debug)]
pub(in crate::solver) struct Estimate<T> {
    /// Its price over the first one.
    pub(in crate::solver) ratio: f64,
    /// Its slack times its price.
    pub(in crate::solver) slack: f64,
    /// Its part of the multiplier of the penalty.
    pub(in crate::solver) z: Vec<T>,
}

/// A cap of a [`Form`]. Its vectors have an entry for every coordinate.
#[derive(Debug, Default)]
pub(super) struct CapRow<T> {
    /// The linear part of its sum, beside the ramps that it owns.
    pub(super) slopes: Vec<T>,
    pub(super) limit: T,
    pub(super) ratio: T,
    pub(super) slack: T,
    /// `h`, and the direction that a growth `θ` of 1 leads to.
    pub(super) gradient: Vec<T>,
    pub(super) response: Vec<T>,
    /// Its row of the caps' Schur complement.
    pub(super) coupling: Vec<T>,
    /// `t`.
    pub(super) target: T,
    pub(super) slack_step: T,
}

impl<T: Scalar> CapRow<T> {
    pub(super) fn new(limit: T) -> Self {
        Self { limit, ratio: T::one(), ..Self::default() }
    }

    /// Completes the direction in which the price grows by `growth`.
    pub(super) fn follow(&mut self, growth: T, outlook: &mut Outlook<T>) {
        self.slack_step = self.target - self.slack * (T::one() + growth);
        outlook.add([self.slack, self.slack_step], [T::one(), growth], T::one());
        outlook.add_fall(-growth / T::of(MOST_FALL));
    }

    /// Takes a primal step of this `length`, and multiplies the price by `factor`.
    pub(super) fn advance(&mut self, length: T, factor: T) {
        self.slack += length * self.slack_step;
        let numbers = [&mut self.slack, &mut self.limit, &mut self.ratio];
        numbers.into_iter().chain(&mut self.slopes).for_each(|number| *number *= factor);
    }
}

//! The weighted l1 norm within bounds.

use super::{Interval, ProxTerm, clamp, follows};
use crate::{Error, Scalar, Values};

/// `Σ weight · |w|` subject to `lower ≤ w ≤ upper`.
#[derive(Clone, Debug)]
pub struct BoundedL1<T = f64> {
    pub(crate) weights: Values<T>,
    pub(crate) bounds: Interval<T>,
}

impl<T: Scalar> BoundedL1<T> {
    /// The norm with these weights and no bounds.
    pub fn new(weights: impl Into<Values<T>>) -> Self {
        Self { weights: weights.into(), bounds: Interval::everything() }
    }

    /// Adds bounds. Those of magnitude 10²⁰ or more count as infinite.
    #[must_use]
    pub fn bounds(self, lower: impl Into<Values<T>>, upper: impl Into<Values<T>>) -> Self {
        Self { bounds: Interval::new(lower, upper), ..self }
    }

    #[inline(always)]
    fn shrink(&self, row: usize, u: T, step: T) -> T {
        let threshold = step * self.weights.get(row);
        u - clamp(u, -threshold, threshold)
    }
}

impl<T: Scalar> ProxTerm<T> for BoundedL1<T> {
    fn value(&self, rows: &[usize], w: &[T]) -> T {
        let norm: T = rows.iter().zip(w).map(|(&row, w)| self.weights.get(row) * w.abs()).sum();
        norm + self.bounds.value(rows, w)
    }

    fn prox(&self, rows: &[usize], u: &[T], step: &[T], w: &mut [T]) {
        for (((w, &row), &u), &step) in w.iter_mut().zip(rows).zip(u).zip(step) {
            *w = self.shrink(row, u, step);
        }
        if !self.bounds.is_everything() {
            w.iter_mut().zip(rows).for_each(|(w, &row)| *w = self.bounds.project(row, *w));
        }
    }

    fn derivative(&self, rows: &[usize], u: &[T], step: &[T], diagonal: &mut [T]) {
        for (((out, &row), &u), &step) in diagonal.iter_mut().zip(rows).zip(u).zip(step) {
            let w = self.shrink(row, u, step);
            let off_kink = !w.is_zero() | self.weights.get(row).is_zero();
            *out = follows(off_kink & self.bounds.has_inside(row, w));
        }
    }

    fn validate(&self, len: usize) -> Result<(), Error> {
        self.weights.check_weights("l1 weights", len)?;
        self.bounds.validate(len)
    }
}

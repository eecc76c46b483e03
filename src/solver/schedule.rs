//! How the penalties change from one outer step to the next.

use super::inexact::Effort;
use crate::{Scalar, tune};

/// The penalties, as multiples of the units in [`Scaling`](super::scaling::Scaling).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Penalties {
    /// `β`.
    pub(super) rows: f64,
    /// The proximal weight, `1 / ρ`.
    pub(super) proximal: f64,
}

/// The error after an outer step, split by what would reduce it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lags {
    /// What a larger penalty would.
    pub(super) primal: f64,
    /// What a smaller proximal weight would.
    pub(super) dual: f64,
    /// What a better solution of the subproblem would.
    pub(super) inner: f64,
}

impl Penalties {
    pub(super) fn cold() -> Self {
        let rows = tune("B0", 2.0);
        Self { rows, proximal: tune("P0", 3e-3) / rows }
    }

    /// The penalties that a cold solve would have come to at this error.
    pub(super) fn for_error(error: f64, boldness: f64) -> Self {
        let cold = Self::cold();
        let growth = (boldness * tune("WK", 1.0) / error.powf(tune("WP", 0.5)))
            .clamp(1.0, tune("WMAX", 1e3));
        Self { rows: cold.rows * growth, proximal: cold.proximal / growth }
    }

    /// The penalty of `h`.
    pub(super) fn columns(self) -> f64 {
        tune("GAMMA", 0.1) * self.rows
    }

    /// Tightens whichever side lags, the faster the easier the last subproblem was.
    pub(super) fn advance<T: Scalar>(&mut self, effort: Effort, lags: Lags, tolerance: f64) {
        let growth = match effort.steps {
            _ if !effort.converged => tune("GF", 1.0),
            0..=2 => tune("G2", 10.0),
            3..=5 => tune("G5", 5.0),
            6..=10 => tune("G10", 3.0),
            _ => tune("G99", 3.0),
        };
        if (effort.floored || !effort.converged)
            && lags.inner > lags.primal.max(lags.dual).max(tolerance)
        {
            // The penalty magnifies rounding errors, and they have become the largest error.
            self.rows /= tune("BACK", 3.0);
        } else if lags.primal > tune("BAL", 0.3) * lags.dual.max(tune("BALT", 0.0) * tolerance) {
            self.rows *= growth;
        }
        if lags.dual >= tune("BAL2", 0.0) * lags.primal {
            self.proximal /= growth;
        }
        // The Newton systems must stay within what the arithmetic can resolve.
        let epsilon = T::epsilon().widen();
        let widest = tune("WIDE", 0.1) / epsilon;
        self.rows = self.rows.min(tune("BMAX", 0.01) / epsilon);
        if self.rows > widest * self.proximal {
            if lags.primal > lags.dual {
                self.proximal = self.rows / widest
            } else {
                self.rows = self.proximal * widest
            }
        }
    }
}

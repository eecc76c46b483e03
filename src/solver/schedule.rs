//! How the penalties change from one outer step to the next.

use super::ssn::Effort;
use super::termination::Assessment;
use crate::{Scalar, tune};

/// The penalties, as multiples of the units in [`Scaling`](super::scaling::Scaling).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Penalties {
    /// `β`.
    pub(super) rows: f64,
    /// The proximal weight, `1 / ρ`.
    pub(super) proximal: f64,
}

impl Penalties {
    pub(super) fn cold() -> Self {
        let rows = tune("B0", 3.0);
        Self { rows, proximal: tune("P0", 3e-3) / rows }
    }

    /// The penalty of `h`.
    pub(super) fn columns(self) -> f64 {
        tune("GAMMA", 1.0) * self.rows
    }

    /// Tightens whichever side lags, the faster the easier the last subproblem was.
    pub(super) fn advance<T: Scalar>(&mut self, effort: Effort, assessment: &Assessment) {
        let growth = match effort.steps {
            _ if !effort.converged => tune("GF", 1.0),
            0..=2 => tune("G2", 10.0),
            3..=5 => tune("G5", 5.0),
            6..=10 => tune("G10", 3.0),
            _ => tune("G99", 2.0),
        };
        let Assessment { primal_error, dual_error, .. } = *assessment;
        if primal_error > tune("BAL", 0.01) * dual_error {
            self.rows *= growth;
        }
        if dual_error > tune("BAL2", 0.0) * primal_error {
            self.proximal /= growth;
        }
        // The Newton systems must stay within what the arithmetic can resolve.
        let epsilon = T::epsilon().widen();
        let widest = tune("WIDE", 0.01) / epsilon;
        self.rows = self.rows.min(epsilon.powf(-0.75));
        if self.rows > widest * self.proximal {
            if primal_error > dual_error {
                self.proximal = self.rows / widest
            } else {
                self.rows = self.proximal * widest
            }
        }
    }
}

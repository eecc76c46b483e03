//! The measures of risk, and their values on a sample of losses.

use crate::{Error, Scalar};

/// The share of the scenarios in the tail, where the user names none.
pub(super) const USUAL_TAIL: f64 = 0.05;

/// A measure of the risk in a portfolio's losses, which are its returns with the sign reversed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Risk<T = f64> {
    /// Conditional value at risk: the mean loss in this share of the scenarios, the worst ones.
    Cvar(T),
    /// Mean absolute semideviation: the mean of the loss's excess over the mean loss.
    Masd,
    /// The mean squared deviation from the mean, with the number of scenarios as the divisor.
    Variance,
    /// The largest loss.
    WorstCase,
}

impl<T: Scalar> Risk<T> {
    /// The share of the scenarios in the tail, for a CVaR.
    pub(super) fn tail(self) -> Option<T> {
        if let Self::Cvar(tail) = self { Some(tail) } else { None }
    }

    /// The measure of `losses`, which it may reorder.
    pub(super) fn of(self, losses: &mut [f64]) -> f64 {
        let mean_of = |losses: &[f64], part: &dyn Fn(f64) -> f64| {
            losses.iter().map(|&loss| part(loss)).sum::<f64>() / losses.len() as f64
        };
        let mean = losses.iter().sum::<f64>() / losses.len() as f64;
        match self {
            Self::Cvar(tail) => {
                let threshold = value_at_risk(losses, tail);
                threshold + mean_of(losses, &|loss| (loss - threshold).max(0.0)) / tail.widen()
            }
            Self::Masd => mean_of(losses, &|loss| (loss - mean).max(0.0)),
            Self::Variance => mean_of(losses, &|loss| (loss - mean).powi(2)),
            Self::WorstCase => losses.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

/// The least of `losses` that no more than the share `tail` of them exceed. It reorders them.
pub(super) fn value_at_risk<T: Scalar>(losses: &mut [f64], tail: T) -> f64 {
    // 0.29 × 100 rounds to just under 29.
    let beyond = tail.widen() * losses.len() as f64 * (1.0 + 2.0 * T::epsilon().widen());
    let rank = (beyond as usize).min(losses.len() - 1);
    *losses.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1
}

pub(super) fn check_tail<T: Scalar>(tail: T) -> Result<(), Error> {
    if tail > T::zero() && tail <= T::one() {
        return Ok(());
    }
    let reason = format!("it is {tail}; it must be above 0 and at most 1, such as 0.05");
    Err(Error::invalid("share of the scenarios in the tail (alpha)", reason))
}

//! The measures of risk, and their values on a sample of losses.

use std::fmt;

use crate::{Error, Scalar};

/// The share of the scenarios in the tail, where the user names none.
pub(super) const USUAL_TAIL: f64 = 0.05;

/// A measure of the risk in a portfolio's losses, which are its returns with the sign reversed.
///
/// A *drawdown* is how far the sum of the returns so far lies below its highest value, which starts
/// at zero. It takes the scenarios for periods in their order, and does not compound.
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
    /// Conditional drawdown at risk: the mean drawdown in this share of the periods, the worst ones.
    Cdar(T),
    /// The largest drawdown.
    MaxDrawdown,
}

/// Such as `CVaR 5%`.
impl<T: Scalar> fmt::Display for Risk<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |tail: T| format!("{:.5e}", 100.0 * tail.widen()).parse().unwrap_or(f64::NAN);
        match *self {
            Self::Cvar(tail) => write!(f, "CVaR {}%", percent(tail)),
            Self::Masd => f.write_str("MAsD"),
            Self::Variance => f.write_str("variance"),
            Self::WorstCase => f.write_str("worst loss"),
            Self::Cdar(tail) => write!(f, "CDaR {}%", percent(tail)),
            Self::MaxDrawdown => f.write_str("max drawdown"),
        }
    }
}

impl<T: Scalar> Risk<T> {
    /// The share of the scenarios in the tail, for a CVaR or a CDaR.
    pub(super) fn tail(self) -> Option<T> {
        if let Self::Cvar(tail) | Self::Cdar(tail) = self { Some(tail) } else { None }
    }

    pub(super) fn is_of_drawdowns(self) -> bool {
        matches!(self, Self::Cdar(_) | Self::MaxDrawdown)
    }

    /// The size that the measure has on such `losses` if nothing cancels.
    pub(super) fn size(self, losses: &Losses) -> f64 {
        if self == Self::Variance { self.of(losses) } else { losses.mean_of(f64::abs) }
    }

    /// The measure of `losses`.
    pub(super) fn of(self, losses: &Losses) -> f64 {
        let mean = losses.mean_of(|loss| loss);
        match self {
            Self::Cvar(tail) => {
                let threshold = losses.value_at_risk(tail);
                threshold + losses.mean_of(|loss| (loss - threshold).max(0.0)) / tail.widen()
            }
            Self::Masd => losses.mean_of(|loss| (loss - mean).max(0.0)),
            Self::Variance => losses.mean_of(|loss| (loss - mean).powi(2)),
            Self::WorstCase => losses.0.iter().map(|each| each.0).fold(f64::NEG_INFINITY, f64::max),
            Self::Cdar(tail) => Self::Cvar(tail).of(&losses.drawdowns()),
            Self::MaxDrawdown => Self::WorstCase.of(&losses.drawdowns()),
        }
    }
}

/// The loss and the relative probability of each scenario that can occur.
pub(super) struct Losses(pub(super) Vec<(f64, f64)>);

impl Losses {
    fn total(&self) -> f64 {
        self.0.iter().map(|each| each.1).sum()
    }

    fn mean_of(&self, part: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&(loss, mass)| mass * part(loss)).sum::<f64>() / self.total()
    }

    fn drawdowns(&self) -> Self {
        let deepen = |depth: &mut f64, &(loss, mass): &(f64, f64)| {
            *depth = (*depth + loss).max(0.0);
            Some((*depth, mass))
        };
        Self(self.0.iter().scan(0.0, deepen).collect())
    }

    /// The least loss that is exceeded with a probability of at most `tail`.
    pub(super) fn value_at_risk<T: Scalar>(&self, tail: T) -> f64 {
        // 0.29 × 100 rounds to just under 29.
        let mut room = tail.widen() * self.total() * (1.0 + 4.0 * T::epsilon().widen());
        let (mut all, mut found) = (self.0.clone(), f64::NAN);
        let mut rest = &mut all[..];
        while !rest.is_empty() {
            let (worse, middle, better) =
                rest.select_nth_unstable_by(rest.len() / 2, |a, b| b.0.total_cmp(&a.0));
            let beyond: f64 = worse.iter().map(|each| each.1).sum();
            if beyond > room {
                rest = worse;
            } else {
                (found, room) = (middle.0, room - beyond - middle.1);
                rest = if room < 0.0 { &mut [] } else { better };
            }
        }
        found
    }
}

pub(super) fn check_tail<T: Scalar>(tail: T) -> Result<(), Error> {
    if tail > T::zero() && tail <= T::one() {
        return Ok(());
    }
    let reason = format!("it is {tail}; it must be above 0 and at most 1, such as 0.05");
    Err(Error::invalid("share of the scenarios in the tail (alpha)", reason))
}

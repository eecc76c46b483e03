//! What a portfolio aims at, and what it keeps under a limit.

use std::fmt;

use super::Risk;
use crate::Scalar;

/// What a portfolio makes the most or the least of. The *charges* are its transaction costs and
/// `l1·‖x‖₁`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The least risk plus charges.
    #[default]
    LeastRisk,
    /// The highest mean return less charges. The risk is only reported.
    HighestReturn,
    /// The best ratio of the mean return, less charges and the
    /// [risk-free return](super::Portfolio::risk_free), to the risk. A variance counts by its root
    /// here, which gives the Sharpe ratio.
    BestRatio,
}

/// A figure of a portfolio that can be capped. It displays as its name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quantity<T = f64> {
    /// A measure of risk.
    Risk(Risk<T>),
    /// `Σ |weight − holding|`.
    Turnover,
    /// `Σ |weight|`.
    GrossExposure,
}

impl<T: Scalar> Quantity<T> {
    pub(super) fn risk(self) -> Option<Risk<T>> {
        if let Self::Risk(risk) = self { Some(risk) } else { None }
    }

    pub(super) fn widen(self) -> Quantity {
        match self {
            Self::Risk(risk) => Quantity::Risk(match risk {
                Risk::Cvar(tail) => Risk::Cvar(tail.widen()),
                Risk::Masd => Risk::Masd,
                Risk::Variance => Risk::Variance,
                Risk::WorstCase => Risk::WorstCase,
                Risk::Cdar(tail) => Risk::Cdar(tail.widen()),
                Risk::MaxDrawdown => Risk::MaxDrawdown,
            }),
            Self::Turnover => Quantity::Turnover,
            Self::GrossExposure => Quantity::GrossExposure,
        }
    }
}

impl<T: Scalar> fmt::Display for Quantity<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Risk(risk) => risk.fmt(f),
            Self::Turnover => f.write_str("turnover"),
            Self::GrossExposure => f.write_str("gross exposure"),
        }
    }
}

/// How an allocation stands to one of its caps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capped<T = f64> {
    /// What is capped.
    pub quantity: Quantity<T>,
    /// The most that it may be.
    pub limit: T,
    /// What it is.
    pub value: T,
    /// Whether it is at its limit.
    pub binds: bool,
    /// What a unit more of the limit is worth at the margin: a fall of the risk, or a rise of the
    /// return or the ratio. It is zero unless the cap binds, and NaN if the portfolio is infeasible
    /// or unbounded.
    pub worth: T,
}

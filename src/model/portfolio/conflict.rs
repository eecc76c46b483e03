//! What a portfolio's constraints leave within reach, and why they may leave nothing.

use std::fmt;

use super::Period;
use super::period::Place;
use crate::kernel::{dot, max_abs};
use crate::model::run::Run;
use crate::term::Interval;
use crate::{Certificate, Error, Problem, Scalar, Status};

/// Why no weights meet a portfolio's constraints. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Conflict {
    /// The upper bounds on the weights sum to less than 1.
    #[non_exhaustive]
    Caps {
        /// Their sum.
        sum: f64,
    },
    /// The lower bounds on the weights sum to more than 1.
    #[non_exhaustive]
    Floors {
        /// Their sum.
        sum: f64,
    },
    /// No weights within their bounds that sum to 1 meet these limits together.
    #[non_exhaustive]
    Limits {
        /// The groups and limits, counted from 0 in the order in which they were added.
        limits: Vec<usize>,
    },
    /// The floor on the return is out of reach.
    #[non_exhaustive]
    Return {
        /// The floor.
        required: f64,
        /// The highest mean return that the other constraints allow.
        highest: f64,
    },
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Caps { sum } => {
                write!(f, "the caps on the weights sum to {}, less than 1", apart(*sum, 1.0))
            }
            Self::Floors { sum } => {
                write!(f, "the least weights sum to {}, more than 1", apart(*sum, 1.0))
            }
            Self::Limits { limits } => {
                let limits: Vec<String> = limits.iter().map(usize::to_string).collect();
                let limits = limits.join(", ");
                write!(f, "no weights within their bounds sum to 1 and meet the limits {limits}")
            }
            &Self::Return { required, highest } => write!(
                f,
                "the highest reachable mean return is {}, less than the {} required",
                apart(highest, required),
                apart(required, highest)
            ),
        }
    }
}

/// `value` rounded to six digits, or to as many as tell it from `other`.
fn apart(value: f64, other: f64) -> f64 {
    let round = |value: f64, digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value);
    let digits = (5..16).find(|&digits| round(value, digits) != round(other, digits));
    digits.map_or(value, |digits| round(value, digits))
}

/// How high the mean return can be made, with the floor on it set aside.
pub(super) enum Reach<T> {
    /// Up to `highest`, which is known to within `error`.
    UpTo {
        highest: T,
        error: T,
    },
    Unbounded,
    Nothing(Conflict),
    /// The solve that would tell was cut short.
    Unknown,
}

impl<T: Scalar> Period<'_, T> {
    pub(super) fn conflict(
        &self,
        run: &Run<'_>,
        floor: Option<T>,
    ) -> Result<Option<Conflict>, Error> {
        Ok(match (self.reach(run)?, floor) {
            (Reach::Nothing(conflict), _) => Some(conflict),
            (Reach::UpTo { highest, .. }, Some(required)) if highest < required => {
                Some(Conflict::Return { required: required.widen(), highest: highest.widen() })
            }
            _ => None,
        })
    }

    pub(super) fn reach(&self, run: &Run<'_>) -> Result<Reach<T>, Error> {
        let bounds = Interval::new(self.portfolio.lower.clone(), self.portfolio.upper.clone());
        let ends = (0..self.assets()).map(|j| bounds.ends(j));
        let (floors, caps) =
            ends.fold((0.0, 0.0), |(l, u), ends| (l + ends.0.widen(), u + ends.1.widen()));
        // Ten caps of 0.1 are meant to sum to 1.
        let rounding = self.assets() as f64 * T::epsilon().widen();
        if caps < 1.0 - rounding {
            Ok(Reach::Nothing(Conflict::Caps { sum: caps }))
        } else if floors > 1.0 + rounding {
            Ok(Reach::Nothing(Conflict::Floors { sum: floors }))
        } else if self.portfolio.limits.is_empty() && floors.is_finite() {
            let highest = self.fill_best_first(&bounds, T::of(1.0 - floors));
            Ok(Reach::UpTo { highest, error: T::zero() })
        } else {
            self.maximize_return(run)
        }
    }

    /// The return when every asset gets its least weight, and the best ones all of the `rest`.
    fn fill_best_first(&self, bounds: &Interval<T>, mut rest: T) -> T {
        let mut assets: Vec<usize> = (0..self.assets()).collect();
        assets.sort_by(|&a, &b| self.means[b].widen().total_cmp(&self.means[a].widen()));
        let earn = |j: usize| {
            let (lower, upper) = bounds.ends(j);
            let extra = rest.min(upper - lower);
            rest -= extra;
            (lower + extra) * self.means[j]
        };
        assets.into_iter().map(earn).sum()
    }

    fn maximize_return(&self, run: &Run<'_>) -> Result<Reach<T>, Error> {
        /// A limit with less than this share of the largest weight in a certificate is noise.
        const NEGLIGIBLE: f64 = 1e-6;
        let place = Place { first: 0, variables: self.assets() };
        let mut problem = Problem::new(self.assets())
            .linear(self.means.iter().map(|&mean| -mean).collect::<Vec<T>>())
            .bounds(self.portfolio.lower.clone(), self.portfolio.upper.clone())
            .with(self.budget(place));
        let limits = self.limits(place)?.map(|limits| problem.push(limits));
        run.plan(1);
        let solution = run.solve(&mut run.solver(), &problem)?;
        Ok(match (solution.status, &solution.certificate, limits) {
            (Status::Solved, ..) => {
                let parts = self.means.iter().zip(&solution.x).map(|(&mean, &x)| (mean * x).abs());
                let error = T::of(solution.accuracy.worst()) * parts.sum::<T>();
                Reach::UpTo { highest: dot(&self.means, &solution.x), error }
            }
            (Status::Unbounded, ..) => Reach::Unbounded,
            (_, Some(Certificate::Infeasible(proof)), Some(limits)) => {
                let weights = proof.of(limits);
                let noise = T::of(NEGLIGIBLE) * max_abs(weights);
                let limits = (0..weights.len()).filter(|&k| weights[k].abs() > noise).collect();
                Reach::Nothing(Conflict::Limits { limits })
            }
            _ => Reach::Unknown,
        })
    }
}

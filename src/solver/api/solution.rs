//! What a solve returns.

use std::fmt;
use std::time::Duration;

use crate::monitor::Monitor;
use crate::{CapId, Problem, Scalar, TermId, Work};

/// The outcome of a solve. Unless the problem has no solution, it holds the best point found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// Why the solve ended.
    pub status: Status,
    /// The point. It lies within its bounds exactly, and exactly on the penalty's kinks.
    pub x: Vec<T>,
    /// The objective at `x`, without the constraints.
    pub objective: T,
    /// A proven bound: no feasible point has a smaller objective. It is the value of a feasible
    /// dual point less its rounding error, and true whatever the status.
    pub lower_bound: Option<T>,
    /// If the solve has stalled because some columns are too nearly dependent for the scalar's
    /// precision, those columns. Dropping one of them, or subtracting its offset, helps.
    pub ill_conditioned: Vec<usize>,
    /// How near `x` is to optimal.
    pub accuracy: Accuracy,
    /// The residuals of the optimality conditions as the paper normalises them.
    pub residuals: Residuals,
    /// The proof, if the status is [`Status::Infeasible`] or [`Status::Unbounded`].
    pub certificate: Option<Certificate<T>>,
    /// The work done.
    pub work: Work,
    /// The time taken.
    pub elapsed: Duration,
    /// The multipliers at `x`.
    pub multipliers: Multipliers<T>,
}

/// Subgradients `y_j` of the terms and `z` of `h`. At an optimum `c + Qx + Σ M_j'y_j + z = 0`.
#[derive(Clone, Debug, PartialEq)]
pub struct Multipliers<T = f64> {
    pub(crate) terms: Vec<Vec<T>>,
    pub(crate) penalty: Vec<T>,
    pub(crate) caps: Vec<CapMultipliers<T>>,
}

/// The multiplier of a cap, and those of the rows of its terms.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CapMultipliers<T> {
    pub(crate) price: T,
    pub(crate) terms: Vec<Vec<T>>,
}

impl<T: Scalar> Multipliers<T> {
    /// The multipliers of a term's rows: positive at an upper bound, negative at a lower one.
    ///
    /// # Panics
    /// If the problem had no such term.
    pub fn of(&self, term: TermId) -> &[T] {
        &self.terms[term.0]
    }

    /// The multipliers of `h`: the l1 norm, the bounds and the penalty together.
    pub fn of_penalty(&self) -> &[T] {
        &self.penalty
    }

    /// The multiplier `λ ≥ 0` of a cap: by how much the optimum falls for a unit more of its limit.
    /// The cap adds `λa`, and `M_j'y_j` for each of its terms, to the sum that vanishes.
    ///
    /// # Panics
    /// If the problem had no such cap.
    pub fn of_cap(&self, cap: CapId) -> T {
        self.caps[cap.0].price
    }

    /// The multipliers of the rows of a cap's term, which are subgradients of `λ` times that term.
    /// The terms of a cap are numbered from 0, in the order in which they were added.
    ///
    /// # Panics
    /// If the problem had no such cap, or the cap no such term.
    pub fn of_cap_term(&self, cap: CapId, term: usize) -> &[T] {
        &self.caps[cap.0].terms[term]
    }

    /// Those of each term, and then of each term of a cap.
    pub(crate) fn all_terms(&self) -> impl Iterator<Item = &Vec<T>> {
        self.terms.iter().chain(self.caps.iter().flat_map(|cap| &cap.terms))
    }

    pub(crate) fn all_terms_mut(&mut self) -> impl Iterator<Item = &mut Vec<T>> {
        self.terms.iter_mut().chain(self.caps.iter_mut().flat_map(|cap| &mut cap.terms))
    }

    /// Those of the terms' rows, and then for each cap its price and those of its rows.
    pub(crate) fn listed(&self) -> Vec<T> {
        let mut list = self.terms.concat();
        for cap in &self.caps {
            list.push(cap.price);
            list.extend(cap.terms.iter().flatten());
        }
        list
    }

    /// Whether there is one for each row of `problem`.
    pub(crate) fn fit(&self, problem: &Problem<'_, T>) -> bool {
        self.all_terms().map(Vec::len).eq(problem.all_terms().map(|(_, term)| term.len()))
    }
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// All three measures of [`Accuracy`] are within the tolerance. For a model, the gap is that to
    /// the [`lower_bound`](Solution::lower_bound). A general problem may be solved without one, if
    /// a search finds no ill-conditioning that could hide a gap.
    Solved,
    /// No point meets the constraints; a [`Certificate`] shows it.
    Infeasible,
    /// The objective has no lower bound; a [`Certificate`] shows it.
    Unbounded,
    /// The limit on steps was reached.
    IterationLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The accuracy stopped improving short of the tolerance.
    Stalled,
    /// An observer or the interrupt flag asked to stop.
    Interrupted,
}

impl Status {
    /// The status of a solve that has reached a limit: that of `monitor`, or its own on steps.
    pub(crate) fn of_limits(monitor: &Monitor, is_out_of_steps: bool) -> Option<Self> {
        match monitor.should_stop() {
            true if monitor.interrupted() => Some(Self::Interrupted),
            true => Some(Self::TimeLimit),
            false => is_out_of_steps.then_some(Self::IterationLimit),
        }
    }

    /// The name in reports, such as `solved` or `time_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stalled => "stalled",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The three relative measures that must all be within the tolerance for [`Status::Solved`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The duality gap over the size of the objective: an estimate, unless a lower bound shows it.
    pub gap: f64,
    /// The worst violation of a constraint, over the size of that constraint's parts.
    pub infeasibility: f64,
    /// The largest entry of `c + Qx + M'y + z`, over the size of its parts.
    pub stationarity: f64,
}

impl Accuracy {
    /// The largest of the three; infinite if one is not a number.
    pub fn worst(&self) -> f64 {
        let measures = [self.gap, self.infeasibility, self.stationarity];
        measures.into_iter().map(|m| if m.is_nan() { f64::INFINITY } else { m }).fold(0.0, f64::max)
    }
}

/// The four residuals of the paper's termination test: (A.1) for the PMM, (A.2) for an ADMM.
///
/// They depend on the scale of the data, so they are reported and not used to stop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// Stationarity in `x`.
    pub dual: f64,
    /// How far the multipliers are from being subgradients of the terms.
    pub subgradient: f64,
    /// The distance between `Mx + d` and the terms' arguments.
    pub primal: f64,
    /// Complementarity of `x` with the multipliers of `h`.
    pub complementarity: f64,
}

/// A proof that a problem has no solution, checked on the data as given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Certificate<T = f64> {
    /// Weights with `Σ M_j'y_j + z = 0`, for which the constraints imply `0 < 0`. The rows and
    /// bounds with a nonzero weight conflict: a positive one marks the upper side.
    Infeasible(Multipliers<T>),
    /// A direction from the feasible `x` along which the objective falls without end.
    Unbounded(Vec<T>),
}

/// The state of a solve after a step, as an observer sees it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The objective at the current point.
    pub objective: f64,
    /// How near the current point is to optimal.
    pub accuracy: Accuracy,
    /// The rows at a kink.
    pub active_rows: usize,
    /// The variables that are not at a kink or a bound.
    pub free_columns: usize,
    /// The work so far.
    pub work: Work,
    /// The time so far.
    pub elapsed: Duration,
}

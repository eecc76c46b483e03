//! A starting point from outside.

use crate::solver::caps::flatten;
use crate::solver::newton::Penalties;
use crate::solver::state::iterate::Point;
use crate::solver::state::stacked::Stacked;
use crate::{Error, Multipliers, Problem, Scalar};

#[derive(Clone, Debug)]
pub(crate) struct Start<T> {
    x: Vec<T>,
    y: Duals<T>,
    /// The penalties of a run that is being resumed.
    pub(crate) penalties: Option<Penalties>,
    /// Whether a sample of tall data would place the optimum better.
    pub(super) is_rough: bool,
}

#[derive(Clone, Debug)]
enum Duals<T> {
    Unknown,
    /// Those of a problem that may since have gained terms and caps.
    Earlier(Multipliers<T>),
    /// All of them, as [`flatten`] lists them.
    Listed(Vec<T>),
}

impl<T: Scalar> Start<T> {
    pub(crate) fn at(x: Vec<T>) -> Self {
        Self { x, y: Duals::Unknown, penalties: None, is_rough: false }
    }

    pub(super) fn of(x: &[T], multipliers: &Multipliers<T>) -> Self {
        Self { y: Duals::Earlier(multipliers.clone()), ..Self::at(x.to_vec()) }
    }

    pub(super) fn from_point(point: &Point<T>) -> Self {
        Self::at(point.x.clone()).with_list(Some(point.y.clone()))
    }

    pub(crate) fn with_list(self, y: Option<Vec<T>>) -> Self {
        Self { y: y.map_or(Duals::Unknown, Duals::Listed), ..self }
    }

    /// The same point without multipliers.
    pub(super) fn bare(&self) -> Self {
        Self::at(self.x.clone())
    }

    /// The multipliers of a start that has been [checked](Self::checked).
    pub(super) fn list(&self) -> Option<&[T]> {
        if let Duals::Listed(y) = &self.y { Some(y) } else { None }
    }

    /// The same start, if it fits `problem`.
    pub(super) fn checked(mut self, problem: &Problem<'_, T>) -> Result<Self, Error> {
        Error::check_size("variables in the starting point", problem.variables, self.x.len())?;
        Error::check_finite("starting point", &self.x)?;
        if let Duals::Earlier(multipliers) = &self.y {
            self.y = Duals::Listed(flatten(problem, multipliers)?);
        }
        if let Some(y) = self.list() {
            let len = problem.rows() + problem.caps.iter().map(|cap| 1 + cap.len()).sum::<usize>();
            Error::check_size("multipliers in the starting point", len, y.len())?;
            Error::check_finite("starting multipliers", y)?;
        }
        Ok(self)
    }

    /// Checks the start, and makes it the `x` and `y` of `point`.
    pub(super) fn place(self, stacked: &Stacked<'_, T>, point: &mut Point<T>) -> Result<(), Error> {
        let Self { x, y, .. } = self.checked(stacked.problem)?;
        let y = if let Duals::Listed(y) = y { y } else { vec![T::zero(); stacked.rows()] };
        (point.x, point.y) = (x, y);
        Ok(())
    }
}

//! The proximal method of multipliers.

use std::ops::ControlFlow;

use super::{Progress, Settings, Solution};
use crate::{Error, Problem, Scalar};

/// The proximal method of multipliers, with semismooth Newton inside.
#[derive(Debug)]
pub struct Pmm<T: Scalar = f64> {
    settings: Settings,
    last: Option<Vec<T>>,
}

impl<T: Scalar> Pmm<T> {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        Self { settings, last: None }
    }

    /// Replaces the settings for later solves.
    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Makes the next solve start from `x`.
    pub fn start_at(&mut self, x: &[T]) -> &mut Self {
        self.last = Some(x.to_vec());
        self
    }

    /// Makes the next solve start from the point and multipliers of `solution`.
    pub fn start_from(&mut self, solution: &Solution<T>) -> &mut Self {
        self.start_at(&solution.x)
    }

    /// Solves `problem` from cold, or from the start that was given.
    pub fn solve(&mut self, problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
        self.solve_observed(problem, |_| ControlFlow::Continue(()))
    }

    /// Like `solve`, and shows each step to `observer`, which can stop the solve.
    pub fn solve_observed(
        &mut self,
        problem: &Problem<'_, T>,
        _observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        problem.validate()?;
        problem.validate_operators()?;
        self.settings.checked_tolerance::<T>()?;
        Err(Error::invalid("solver", "the method is not built yet"))
    }

    /// Solves the changed `problem` from the last solution; from cold if there is none.
    pub fn solve_again(&mut self, problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
        self.solve(problem)
    }

    /// Like `solve_again`, with an observer.
    pub fn solve_again_observed(
        &mut self,
        problem: &Problem<'_, T>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        self.solve_observed(problem, observer)
    }
}

impl<T: Scalar> Problem<'_, T> {
    /// Solves the problem with the default settings.
    pub fn solve(&self) -> Result<Solution<T>, Error> {
        Pmm::new(Settings::default()).solve(self)
    }
}

//! The loop that all solvers share.

use crate::{Error, Problem, Progress, Scalar, Solution, Status};

/// A solve that has begun.
pub(crate) trait Steps<T: Scalar> {
    /// Takes one step. Returns a status if the solve is over.
    fn step(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error>;

    fn progress(&self, problem: &Problem<'_, T>) -> Progress;

    /// The result of the solve, which ends with `status`.
    fn finish(&mut self, problem: &Problem<'_, T>, status: Status) -> Result<Solution<T>, Error>;

    /// Steps until there is a status, or `goes_on` says no.
    fn run_to_end(
        &mut self,
        problem: &Problem<'_, T>,
        mut status: Option<Status>,
        goes_on: &mut dyn FnMut(&Self) -> bool,
    ) -> Result<Solution<T>, Error> {
        loop {
            if let Some(status) = status {
                return self.finish(problem, status);
            }
            status = self.step(problem)?;
            if !goes_on(self) {
                status = status.or(Some(Status::Interrupted));
            }
        }
    }
}

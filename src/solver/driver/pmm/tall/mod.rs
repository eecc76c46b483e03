//! A solve of tall data in a few passes over it.
//!
//! A sample places the optimum roughly. The rows are [sifted](crate::solver::working::sieve) there,
//! and another solver takes the *reduced* problem, which is nowhere above the whole one. So its
//! bound is a bound on the whole, and its optimum is the true one if no folded row has crossed a
//! kink. If some have, they are kept as well, and the next step tries again. Whatever does not end
//! with such a proof is handed to the solver of the whole problem, as its start.

mod multipliers;
mod part;
mod reduction;
mod rounds;

pub(super) use self::rounds::Tall;

use self::part::Lender;
use self::reduction::Reduction;
use super::Pmm;
use crate::monitor::Monitor;
use crate::solver::driver::start::Start;
use crate::{Error, Problem, Scalar, Solution, Status, WarmStart};

impl<T: Scalar> Pmm<T> {
    /// Begins to solve `problem` in passes, if it is tall. If not, returns the `monitor`.
    pub(super) fn begin_tall(
        &mut self,
        problem: &Problem<'_, T>,
        monitor: Monitor,
    ) -> Option<Monitor> {
        let old = self.tall.take().filter(|old| old.operators_id == problem.operators_id);
        let is_free = self.run.is_none() && self.start.as_ref().is_none_or(|start| start.is_rough);
        if !is_free || self.settings.warm_start != WarmStart::Auto || !Reduction::suits(problem) {
            self.start = self.start.take().or_else(|| old?.start());
            return Some(monitor);
        }
        let mut tall = match Tall::new(problem, old, monitor) {
            Ok(tall) => tall,
            Err(monitor) => return Some(*monitor),
        };
        let lender = Lender { settings: &self.settings, kkt: &mut self.custom_kkt };
        if tall.begin(problem, self.start.as_ref().map(Start::bare), lender) {
            (self.tall, self.start) = (Some(tall), None);
            return None;
        }
        self.start = tall.start().or(self.start.take());
        Some(tall.into_monitor())
    }

    /// Solves one reduced problem. Returns a status if the solve is over.
    pub(super) fn step_tall(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let tall = self.tall.as_mut().expect("the problem is tall");
        if tall.step(problem, Lender { settings: &self.settings, kkt: &mut self.custom_kkt }) {
            return Ok(tall.is_solved.then_some(Status::Solved));
        }
        self.leave_tall(problem)
    }

    /// The solution, if the passes have found one. Otherwise the whole problem takes over.
    pub(super) fn finish_tall(
        &mut self,
        problem: &Problem<'_, T>,
    ) -> Result<Option<Solution<T>>, Error> {
        match &mut self.tall {
            Some(tall) if tall.is_solved => Ok(tall.solution()),
            Some(_) => self.leave_tall(problem).map(|_| None),
            None => Ok(None),
        }
    }

    fn leave_tall(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let tall = self.tall.take().expect("the problem is tall");
        self.start = tall.start();
        let monitor = tall.into_monitor();
        problem.validate_operators()?;
        self.set_up(problem, monitor)
    }
}

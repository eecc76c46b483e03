//! Solving a part of a tall problem, a sample or a reduced one, with a solver of its own.

use crate::monitor::Monitor;
use crate::solver::driver::pmm::Pmm;
use crate::solver::driver::start::Start;
use crate::solver::driver::steps::Steps;
use crate::{Error, KktSolver, Problem, Scalar, Settings, Solution, Status, Work};

/// The outer steps of a solve of the sample or of a reduced problem. Most take fewer than ten.
const MAX_INNER_STEPS: usize = 40;

/// What the solver of a tall problem lends to those of its parts.
pub(super) struct Lender<'a, T: Scalar> {
    pub(super) settings: &'a Settings,
    pub(super) kkt: &'a mut Option<Box<dyn KktSolver<T>>>,
}

/// How the solve of a part has ended.
pub(super) enum Ended<T> {
    Solved(Box<Solution<T>>),
    /// It has run away, for want of some rows, and come to this point.
    Astray(Vec<T>),
}

impl<T> Ended<T> {
    pub(super) fn x(&self) -> &[T] {
        match self {
            Self::Solved(solution) => &solution.x,
            Self::Astray(x) => x,
        }
    }
}

impl<T: Scalar> Lender<'_, T> {
    pub(super) fn tolerance(&self) -> f64 {
        self.settings.checked_tolerance::<T>().unwrap_or(0.0)
    }

    /// Solves `part` in the time that `monitor` has left. `None` if the whole problem must decide:
    /// after an error, which it words better, at a limit, or if the part is infeasible.
    pub(super) fn solve(
        &mut self,
        part: &Problem<'_, T>,
        mut settings: Settings,
        start: Option<Start<T>>,
        monitor: &Monitor,
    ) -> Option<Ended<T>> {
        settings.max_steps = Some(MAX_INNER_STEPS);
        settings.time_limit =
            settings.time_limit.map(|limit| limit.saturating_sub(monitor.elapsed()));
        let mut solver = Pmm { custom_kkt: self.kkt.take(), start, ..Pmm::new(settings) };
        let ended = solver.solve_part(part).ok().flatten();
        if let Some(own) = solver.monitor() {
            monitor.count(|work| *work += Work { outer_steps: 0, ..own.work() });
        }
        *self.kkt = solver.custom_kkt;
        ended
    }
}

impl<T: Scalar> Pmm<T> {
    fn solve_part(&mut self, part: &Problem<'_, T>) -> Result<Option<Ended<T>>, Error> {
        let mut status = self.begin(part)?;
        // New variables would magnify the rounding error of the fold, beyond what the proof allows for.
        while !self.run.as_ref().is_some_and(|run| run.outer.verdict.is_suspect) {
            match status {
                None => status = self.step(part)?,
                Some(Status::Solved) => {
                    return Ok(Some(Ended::Solved(Box::new(self.finish(part, Status::Solved)?))));
                }
                Some(Status::Unbounded | Status::Stalled | Status::IterationLimit) => {
                    return Ok(self.position().map(|(point, _)| Ended::Astray(point.x.clone())));
                }
                Some(_) => break,
            }
        }
        Ok(None)
    }
}

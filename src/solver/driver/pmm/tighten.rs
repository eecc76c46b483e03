//! Going on from a solution, to a smaller tolerance.

use std::ops::ControlFlow;

use super::Pmm;
use crate::solver::driver::steps::Steps;
use crate::{Error, Problem, Progress, Scalar, Solution};

impl<T: Scalar> Pmm<T> {
    /// As [`solve_again_observed`](Self::solve_again_observed), for a `problem` that has not changed
    /// since the last solve. So an interior iteration can go on, where a restart would lose it.
    pub(crate) fn go_on_observed(
        &mut self,
        problem: &Problem<'_, T>,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        let (monitor, tolerance) = (self.new_monitor(), self.settings.checked_tolerance::<T>()?);
        let Some(run) = self.run.as_mut().filter(|run| {
            run.is_reusable()
                && run.outer.methods.choice.is_interior()
                && !run.outer.verdict.is_suspect
        }) else {
            return self.solve_again_observed(problem, observer);
        };
        (run.frame.monitor, run.ended) = (monitor, None);
        let outer = &mut run.outer;
        outer.verdict.tolerance =
            self.capped.as_mut().map_or(tolerance, |capped| capped.aim_at(tolerance));
        let view = self.capped.as_ref().map(|capped| capped.pricing.view(problem));
        let stacked = run.frame.view(view.as_ref().unwrap_or(problem));
        outer.verdict.restart(&stacked, &outer.scaling, &mut outer.iterate);
        drop(stacked);
        drop(view);
        let mut goes_on = |solver: &Self| observer(&solver.progress(problem)).is_continue();
        self.run_to_end(problem, self.reached_limit(), &mut goes_on)
    }
}

//! Moving the point: the subproblem on a working set, and the check of the rows left out of it.

use super::{Origin, Outer};
use crate::kernel::Scratch;
use crate::solver::inexact::{self, Effort};
use crate::solver::leap;
use crate::solver::reach::Rows;
use crate::solver::sample::Sample;
use crate::solver::ssn::Subproblem;
use crate::solver::stacked::Stacked;
use crate::{Error, KktSolver, Scalar};

/// Tries with ever more rows, before a step is taken with all of them.
const MAX_WIDENINGS: usize = 3;

/// Newton steps for one subproblem. Most take fewer than ten.
const MAX_NEWTON_STEPS: usize = 300;

impl<T: Scalar> Outer<T> {
    /// Moves `x` and the multipliers, and brings their products up to date.
    pub(super) fn move_point(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let origin = std::mem::replace(&mut self.origin, Origin::Step);
        if origin != Origin::Step {
            self.plan_columns(stacked, 0.0);
        }
        if origin == Origin::Cold
            && let Some(sample) = self.working.take_sample(stacked, &self.scaling, self.probes)
        {
            return self.move_on_sample(stacked, &sample, kkt);
        }
        let mut arguments = Scratch::unset(stacked.rows());
        let patience = self.experience.patience().filter(|_| origin == Origin::Warm);
        let mut effort = self.move_on_live_rows(stacked, patience, kkt, &mut arguments)?;
        if patience.is_some() && !effort.converged && !stacked.monitor.should_stop() {
            self.iterate.point.x.copy_from_slice(&self.previous.x);
            self.experience.boldness = 1.0;
            self.choose_warm_penalties(stacked);
            effort = self.move_on_live_rows(stacked, None, kkt, &mut arguments)?;
        }
        self.accept(stacked, &arguments);
        if origin == Origin::Warm {
            self.experience.note(effort, &self.reach);
        }
        Ok(effort)
    }

    /// Moves `x`, and sets its `arguments`. If frozen rows cross their kinks and cost more than the
    /// whole gap, it tries again with more rows, unless it has run out of `patience`.
    fn move_on_live_rows(
        &mut self,
        stacked: &Stacked<'_, T>,
        patience: Option<usize>,
        kkt: &mut dyn KktSolver<T>,
        arguments: &mut [T],
    ) -> Result<Effort, Error> {
        let penalty = self.penalties.rows;
        let bearable = self.assessment.accuracy.gap.min(1.0) * self.assessment.objective.abs();
        let mut widenings = 0..MAX_WIDENINGS;
        loop {
            let rows = Rows::new(stacked, &self.scaling, &self.iterate, penalty);
            self.working.choose(rows, &self.reach, self.probes);
            let effort = self.solve_subproblem(stacked, &[], patience, kkt)?;
            stacked.arguments(&self.iterate.point.x, arguments);
            let rows = Rows::new(stacked, &self.scaling, &self.iterate, penalty);
            let cost = rows.cost_of_strays(&self.working.rows, arguments);
            let gives_up = patience.is_some() && !effort.converged;
            if cost == 0.0 || cost <= bearable || gives_up || stacked.monitor.should_stop() {
                return Ok(effort);
            }
            match widenings.next() {
                Some(_) => self.reach.widen(rows, arguments),
                None => self.reach.forget(),
            }
            self.iterate.point.x.copy_from_slice(&self.previous.x);
        }
    }

    /// Completes the move to an `x` with these `arguments`.
    fn accept(&mut self, stacked: &Stacked<'_, T>, arguments: &[T]) {
        self.newton.write_multipliers(&self.working, &mut self.iterate.point);
        self.iterate.interior = self.barrier.is_on();
        let rows = Rows::new(stacked, &self.scaling, &self.iterate, self.penalties.rows);
        self.reach.measure(rows, arguments);
        self.iterate.arguments.copy_from_slice(arguments);
        stacked.apply_quadratic(&self.iterate.point.x, &mut self.iterate.curved);
        self.iterate.update_pull(stacked, &self.previous.y);
    }

    /// The working set holds the rows of `sample`.
    fn move_on_sample(
        &mut self,
        stacked: &Stacked<'_, T>,
        sample: &Sample,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let penalty = self.penalties.rows;
        let effort = self.solve_subproblem(stacked, &sample.strides, None, kkt)?;
        self.newton.write_multipliers(&self.working, &mut self.iterate.point);
        self.iterate.refresh_primal(stacked);
        sample.extend(stacked, &self.scaling, penalty, &self.previous.y, &mut self.iterate);
        self.iterate.refresh_pull(stacked);
        self.reach.guess(Rows::new(stacked, &self.scaling, &self.iterate, penalty));
        Ok(effort)
    }

    /// Sets `x` to the solution of the subproblem on the working set. A row of term `k` stands for
    /// `strides[k]` rows, if that is given.
    fn solve_subproblem(
        &mut self,
        stacked: &Stacked<'_, T>,
        strides: &[usize],
        patience: Option<usize>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let Self { scaling, working, newton, barrier, assessment, .. } = self;
        newton.start(stacked, scaling, working, &self.iterate, self.penalties);
        newton
            .envelope
            .set_barrier(stacked.problem, T::of(barrier.weight(stacked, scaling, assessment)));
        newton.envelope.magnify(strides);
        let effort = working.with_blocks(stacked, |block, quadratic| {
            let subproblem = Subproblem {
                stacked,
                block,
                quadratic,
                revision: working.revision,
                gradient_target: inexact::gradient_target(
                    assessment,
                    self.tolerance,
                    barrier.applies,
                ),
                max_steps: patience.or(barrier.patience()).unwrap_or(MAX_NEWTON_STEPS),
                may_leap: !barrier.is_on() && leap::applies(stacked, scaling, &working.columns),
            };
            newton.solve(subproblem, kkt)
        })?;
        newton.write_x(working, &mut self.iterate.point.x);
        Ok(effort)
    }
}

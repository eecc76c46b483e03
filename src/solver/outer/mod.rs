//! One step of the proximal method of multipliers (Algorithm PMM), and the state that it acts on.

mod ending;
mod experience;
mod movement;
mod start;

use experience::Experience;
use start::Origin;

use super::ascent::Ascent;
use super::barrier::Continuation;
use super::inexact::Effort;
use super::iterate::{Iterate, Point};
use super::reach::Reach;
use super::record::Record;
use super::scaling::Scaling;
use super::schedule::{Lags, Penalties};
use super::ssn::Newton;
use super::stacked::Stacked;
use super::termination::Assessment;
use super::working_set::{Demand, WorkingSet};
use super::{Certificate, Status};
use crate::kernel::Scratch;
use crate::{Error, KktSolver, Scalar, Values};

/// The state of the method between outer steps.
#[derive(Debug)]
pub(super) struct Outer<T: Scalar> {
    pub(super) scaling: Scaling<T>,
    pub(super) iterate: Iterate<T>,
    pub(super) penalties: Penalties,
    pub(super) tolerance: f64,
    /// The most products that copying out an opaque operator's block may take.
    pub(super) probes: usize,
    pub(super) newton: Newton<T>,
    /// The terms' offsets, as they are in the iterate's arguments.
    offsets: Vec<Values<T>>,
    assessment: Assessment,
    reach: Reach,
    working: WorkingSet<T>,
    origin: Origin,
    experience: Experience,
    ascent: Ascent<T>,
    /// Whether the coordinate method takes the steps.
    is_ascending: bool,
    barrier: Continuation,
    /// The point before the current step.
    previous: Point<T>,
    record: Record<T>,
    certificate: Option<Certificate<T>>,
}

impl<T: Scalar> Outer<T> {
    /// Takes one step. Returns a status if the solve is over.
    pub(super) fn step(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Option<Status>, Error> {
        self.previous.copy_from(&self.iterate.point);
        if self.ascend(stacked) {
            return Ok(self.is_solved().then_some(Status::Solved));
        }
        stacked.monitor.count(|work| work.outer_steps += 1);
        let before = self.assessment;
        let effort = self.move_point(stacked, kkt)?;
        let columns = &self.working.columns;
        let old_z = Scratch::from_fn(columns.len(), |k| self.iterate.z[columns[k]]);
        self.reassess(stacked);
        if let Some(status) = self.verdict(stacked, &before) {
            return Ok(Some(status));
        }

        let lags = self.lags(stacked, effort);
        let reach = self.scaling.typical_change(&self.working.columns, &old_z, &self.iterate.z);
        self.working.keeps_columns |= !effort.converged;
        let demand = self.plan_columns(stacked, reach);
        if demand.is_overwhelming() {
            self.reach.forget();
        }
        // While many columns wait, the subproblem is the wrong one, and tightening it is no use.
        if demand.is_met() {
            self.penalties.advance::<T>(effort, lags, self.tolerance);
        }
        self.barrier.advance(effort, lags, &self.assessment, self.tolerance);
        Ok(self.record.note(self.assessment, &mut self.previous).then_some(Status::Stalled))
    }

    /// In a program of constraints alone, frozen columns make a subproblem infeasible more often
    /// than cheap.
    fn plan_columns(&mut self, stacked: &Stacked<'_, T>, reach: f64) -> Demand {
        if self.barrier.applies {
            self.working.plan_all_columns(stacked)
        } else {
            self.working.plan_columns(stacked, &self.scaling, &self.iterate, reach)
        }
    }

    /// Splits the error by its causes.
    fn lags(&self, stacked: &Stacked<'_, T>, effort: Effort) -> Lags {
        let Assessment { accuracy, primal_error, dual_error, dual_unit, violation_gap, .. } =
            self.assessment;
        let general = stacked.general_quadratic().is_some();
        let [proximal, projection] =
            self.newton.residual_parts(&self.working, &self.scaling, general);
        let share = |norm: f64| dual_error.min(norm / dual_unit);
        // No penalty reduces the barrier's own share of the gap.
        let primal = if self.iterate.interior {
            accuracy.infeasibility.max(violation_gap)
        } else {
            primal_error
        };
        Lags {
            primal: primal.max(share(projection)),
            dual: share(proximal),
            inner: share(effort.gradient),
        }
    }
}

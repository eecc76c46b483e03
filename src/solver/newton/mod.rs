//! An outer step of the proximal method of multipliers, whose subproblem the semismooth Newton
//! method solves on a working set (Algorithms PMM and SSN).

mod coupling;
mod envelope;
mod history;
mod inexact;
mod line_search;
mod schedule;
mod selection;
mod ssn;
mod subproblem;

use history::History;
use inexact::Effort;
use schedule::Errors;
pub(crate) use schedule::Penalties;
use ssn::Ssn;

use super::method::{Context, Method, Origin, Pace, Step};
use super::state::iterate::{Iterate, Point};
use super::verdict::termination::Assessment;
use super::working::radius::{Radii, Rows};
use super::working::set::{Demand, WorkingSet};
use crate::{Error, KktSolver, Scalar};

/// What the next outer step starts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Cold,
    Warm,
    /// The point and penalties of an interrupted solve.
    Resumed,
    /// An earlier outer step of the same solve.
    Running,
}

/// The state of the method between outer steps, and between solves.
#[derive(Debug, Default)]
pub(super) struct Newton<T: Scalar> {
    stage: Stage,
    penalties: Penalties,
    ssn: Ssn<T>,
    radii: Radii,
    working: WorkingSet<T>,
    history: History,
    /// Whether the problem has constraints, and no loss.
    is_program: bool,
    /// The [cost](crate::monitor::Monitor::spent) of the solve at which the method counts as slow.
    pub(super) allowance: f64,
    /// The bytes that rows fetched from an opaque operator may take.
    pub(super) copy_limit: f64,
    /// How the last subproblem ended, and the `z` of its columns when it began.
    effort: Effort,
    old_z: Vec<T>,
}

impl<T: Scalar> Method<T> for Newton<T> {
    fn start(&mut self, context: Context<'_, T>, iterate: &Iterate<T>, origin: Origin) {
        self.is_program = is_program(context);
        self.radii.forget();
        self.working.begin(context.stacked.columns());
        (self.stage, self.penalties) = (Stage::Cold, Penalties::COLD);
        if origin == Origin::Warm {
            self.stage = Stage::Warm;
            self.choose_warm_penalties(context, iterate);
        }
    }

    fn step(
        &mut self,
        context: Context<'_, T>,
        previous: &Point<T>,
        iterate: &mut Iterate<T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Step, Error> {
        context.stacked.monitor.count(|work| work.outer_steps += 1);
        self.effort = self.move_point(context, previous, iterate, kkt)?;
        self.old_z.clear();
        self.old_z.extend(self.working.columns.iter().map(|&j| iterate.z[j]));
        Ok(Step::Full)
    }

    fn review(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) -> Pace {
        let (effort, errors) = (self.effort, self.errors(context));
        let margin = context.scaling.typical_change(&self.working.columns, &self.old_z, &iterate.z);
        let is_slow = context.stacked.monitor.spent() >= self.allowance;
        let demand = self.plan_columns(context, iterate, margin);
        if demand.is_overwhelming() {
            self.radii.forget();
        }
        // While many columns wait, the subproblem is the wrong one, and tightening it is no use.
        if demand.is_met() {
            self.penalties.advance::<T>(effort, errors, context.tolerance);
        }
        if is_slow { Pace::Slow } else { Pace::Steady }
    }

    fn active_set(&self, _context: Context<'_, T>, _iterate: &Iterate<T>) -> (usize, usize) {
        (self.ssn.active_rows(), self.ssn.free_columns())
    }
}

impl<T: Scalar> Newton<T> {
    pub(super) fn penalties(&self) -> Penalties {
        self.penalties
    }

    /// Goes on with the `penalties` of an interrupted solve.
    pub(super) fn resume(&mut self, penalties: Penalties) {
        (self.stage, self.penalties) = (Stage::Resumed, penalties);
    }

    /// Forgets the working block, after a change to the operator between two steps.
    pub(super) fn forget_operator(&mut self) {
        self.working.revision = 0;
        self.ssn.fetched = Default::default();
    }

    /// Whether the last subproblem was solved, and not cut short.
    pub(super) fn has_converged(&self) -> bool {
        self.effort.converged
    }

    /// Keeps the next penalty within this multiple of the first, for a point that has far to go.
    pub(super) fn limit_penalty(&mut self, growth: f64) {
        self.penalties.rows = self.penalties.rows.min(growth.max(1.0) * Penalties::COLD.rows);
    }

    /// Forgets that the linear solver holds a system.
    pub(super) fn forget_system(&mut self) {
        self.ssn.forget_system();
    }

    /// Skips the penalties that an iterate as accurate as this one has no need of.
    fn choose_warm_penalties(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        self.penalties =
            Penalties::for_error(context.assessment.accuracy.worst(), self.history.boost);
        if self.penalties != Penalties::COLD {
            self.radii.guess(rows(context, iterate, self.penalties));
            self.radii.cover(&self.history.radii);
        }
    }

    /// In a program of constraints alone, frozen columns make a subproblem infeasible more often
    /// than cheap.
    fn plan_columns(
        &mut self,
        context: Context<'_, T>,
        iterate: &Iterate<T>,
        margin: f64,
    ) -> Demand {
        if self.is_program {
            self.working.plan_all_columns(context.stacked)
        } else {
            self.working.plan_columns(context.stacked, context.scaling, iterate, margin)
        }
    }

    /// Splits the error by its causes.
    fn errors(&self, context: Context<'_, T>) -> Errors {
        let Assessment { primal_error, dual_error, dual_unit, .. } = *context.assessment;
        let general = context.stacked.general_quadratic().is_some();
        let [proximal, projection] =
            self.ssn.residual_parts(&self.working, context.scaling, general);
        let share = |norm: f64| dual_error.min(norm / dual_unit);
        Errors {
            primal: primal_error.max(share(projection)),
            dual: share(proximal),
            inner: share(self.effort.gradient),
        }
    }
}

fn rows<'a, T: Scalar>(
    context: Context<'a, T>,
    iterate: &'a Iterate<T>,
    penalties: Penalties,
) -> Rows<'a, T> {
    Rows::new(context.stacked, context.scaling, iterate, penalties.rows)
}

/// Whether only constraints hold the variables: there is no loss, and `h` has no kinks but bounds.
pub(super) fn is_program<T: Scalar>(Context { stacked, scaling, .. }: Context<'_, T>) -> bool {
    let penalty = &stacked.problem.penalty;
    !scaling.is_loss.contains(&true)
        && penalty.custom.is_none()
        && penalty.l1.weights.stored().iter().all(T::is_zero)
}

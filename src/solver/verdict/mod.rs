//! Whether a point is solved, whether there is no solution, and which point is best.
//!
//! Nothing here knows which method made a point. After each step, three cheap measures screen it
//! (`termination`). A point that passes gets an `examination`: the exact `finish`, and a
//! `proof` of a lower bound.

mod certificate;
mod ending;
mod examination;
mod face;
mod finish;
mod pairs;
mod proof;
mod record;
mod repair;
pub(super) mod residuals;
pub(super) mod termination;
mod weak;

use certificate::Finding;
use examination::{Occasion, is_small};
use record::Record;
pub(super) use record::is_better;
use termination::{Assessment, assess};

use super::state::change::Change;
use super::state::iterate::{Iterate, Point};
use super::state::scaling::Scaling;
use super::state::stacked::Stacked;
use crate::{Certificate, Scalar, Settings, Status};

/// From this error on, the exact finish of a small problem is tried before the tolerance is reached.
const EARLY_FINISH: f64 = 1e-4;

/// A model that takes this many steps is searched for ill-conditioned columns.
const MANY_STEPS: usize = 30;

/// The problem whose points are judged.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a, T: Scalar> {
    pub(super) stacked: &'a Stacked<'a, T>,
    pub(super) scaling: &'a Scaling<T>,
}

/// What is asked of a solution, beside the tolerance.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Demands {
    /// Whether it is finished exactly, where that is cheap.
    finishes: bool,
    /// Whether the method's steps are so few that it may take some more for that.
    pub(super) may_go_on: bool,
    /// Whether only a lower bound makes it solved.
    needs_bound: bool,
    /// Whether the three measures alone do.
    is_rough: bool,
    /// The size of the objective's parts in the variables that the problem was stated in.
    pub(super) reference: f64,
}

impl Demands {
    pub(super) fn of(settings: &Settings) -> Self {
        let Settings { skips_finish, needs_bound, is_rough, .. } = *settings;
        Self { finishes: !skips_finish, may_go_on: true, needs_bound, is_rough, reference: 0.0 }
    }
}

/// A solved point, kept while the solve tries for a better one.
#[derive(Debug)]
struct Held<T> {
    iterate: Iterate<T>,
    assessment: Assessment,
    /// Whether it is solved however the solve ends, and not only if that stalls.
    is_certain: bool,
}

/// What is known of the points of one solve.
#[derive(Debug, Default)]
pub(super) struct Verdict<T: Scalar> {
    pub(super) tolerance: f64,
    pub(super) demands: Demands,
    /// The error that the methods should aim for. It falls below the tolerance while a proof fails.
    pub(super) aim: f64,
    /// Of the current point.
    pub(super) assessment: Assessment,
    /// The best lower bound.
    pub(super) bound: f64,
    /// Better variables, if a search has found some and the driver has not yet taken them.
    pub(super) change: Option<Change<T>>,
    /// Whether it has found some.
    pub(super) is_suspect: bool,
    has_searched: bool,
    /// The columns that stood in the way of the last proof.
    suspects: Vec<usize>,
    is_solved: bool,
    /// Whether the point is examined only for the chance of an exact finish.
    is_early: bool,
    held: Option<Held<T>>,
    record: Record<T>,
    certificate: Option<Certificate<T>>,
    steps: usize,
    /// The step at which a point was last examined, and its error.
    examined: (usize, f64),
    /// The step from which certificates are looked for again, and how many were refuted.
    refuted: (usize, usize),
    failures: usize,
    finishing_steps: usize,
}

impl<T: Scalar> Verdict<T> {
    /// Forgets all points before `iterate`, and assesses it on the products that it has.
    pub(super) fn restart(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &mut Iterate<T>,
    ) {
        let (tolerance, demands) = (self.tolerance, self.demands);
        let assessment = assess(stacked, scaling, tolerance, iterate);
        *self = Self {
            tolerance,
            demands,
            aim: tolerance,
            assessment,
            bound: f64::NEG_INFINITY,
            record: Record::new(assessment, tolerance),
            examined: (0, f64::INFINITY),
            ..Self::default()
        };
    }

    /// Examines the point of a [`restart`](Self::restart), whose products with `x` must be fresh.
    pub(super) fn judge_start(&mut self, scene: Scene<'_, T>, iterate: &mut Iterate<T>) {
        self.is_solved = self.passes() && self.examine(scene, iterate, Occasion::Start);
    }

    /// Whether the three measures are within the tolerance.
    pub(super) fn passes(&self) -> bool {
        self.assessment.accuracy.worst() <= self.tolerance
    }

    pub(super) fn is_solved(&self) -> bool {
        self.is_solved
    }

    /// Assesses the step from `previous` to `iterate`. Returns a status if it has settled the problem.
    pub(super) fn judge(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        previous: &Point<T>,
        iterate: &mut Iterate<T>,
    ) -> Option<Status> {
        let (scene, before) = (Scene { stacked, scaling }, self.assessment);
        self.judge_point(scene, iterate)
            .or_else(|| self.judge_way(scene, (previous, &before), iterate))
    }

    /// Assesses `iterate`. Returns a status if it is solved.
    pub(super) fn judge_point(
        &mut self,
        scene: Scene<'_, T>,
        iterate: &mut Iterate<T>,
    ) -> Option<Status> {
        self.steps += 1;
        self.assess(scene, iterate);
        self.try_without_multipliers(scene, iterate);
        self.is_solved =
            self.is_due(scene, iterate) && self.examine(scene, iterate, Occasion::Step);
        if self.is_solved && iterate.interior {
            self.hold(iterate, true);
        }
        if !self.is_solved && self.steps == MANY_STEPS && self.demands.needs_bound {
            self.suspect(scene, iterate, false);
        }
        self.is_solved.then_some(Status::Solved)
    }

    /// Looks for a certificate in the way from an earlier point to `iterate`.
    pub(super) fn judge_way(
        &mut self,
        scene: Scene<'_, T>,
        (earlier, before): (&Point<T>, &Assessment),
        iterate: &Iterate<T>,
    ) -> Option<Status> {
        if self.steps < self.refuted.0 || self.held.as_ref().is_some_and(|held| held.is_certain) {
            return None;
        }
        match certificate::find(
            scene.stacked,
            scene.scaling,
            earlier,
            iterate,
            [before, &self.assessment],
        ) {
            Finding::Nothing => {}
            Finding::Refuted => {
                self.refuted = (self.steps + 1 + self.refuted.1 / 2, self.refuted.1 + 1);
                if self.refuted.1 >= 3 {
                    self.suspect(scene, iterate, false);
                }
            }
            Finding::Proof(certificate) => self.certificate = Some(certificate),
        }
        self.certificate.as_ref().map(|certificate| match certificate {
            Certificate::Infeasible(_) => Status::Infeasible,
            Certificate::Unbounded(_) => Status::Unbounded,
        })
    }

    /// Whether the current point is to be examined: it has reached the aim, or passes and has had
    /// some steps to reach it, or is near enough for an early finish.
    fn is_due(&mut self, scene: Scene<'_, T>, iterate: &Iterate<T>) -> bool {
        let (error, (step, last_error)) = (self.assessment.accuracy.worst(), self.examined);
        let is_overdue = self.steps >= step + (step / 8).max(3);
        self.is_early = !self.passes();
        let is_due = if self.is_early {
            self.demands.finishes
                && error <= EARLY_FINISH
                && (error <= 0.1 * last_error || (is_overdue && self.demands.may_go_on))
                && is_small(scene, iterate)
        } else {
            error <= self.aim || is_overdue || self.finishing_steps > 0 || self.failures == 0
        };
        if is_due {
            self.examined = (self.steps, error);
        }
        is_due
    }

    /// Notes a step away from `previous`, which is taken if it was the best point. Returns whether
    /// the solve has stalled.
    pub(super) fn record(&mut self, previous: &mut Point<T>) -> bool {
        self.record.note(self.assessment, previous)
    }

    /// Counts the steps towards a stall from here.
    pub(super) fn be_patient(&mut self) {
        self.record.be_patient();
    }

    pub(super) fn assess(&mut self, scene: Scene<'_, T>, iterate: &mut Iterate<T>) {
        self.assessment = assess(scene.stacked, scene.scaling, self.tolerance, iterate);
    }

    /// Where the objective is nothing, multipliers of zero may prove at once what ones that only
    /// tend to zero never would.
    fn try_without_multipliers(&mut self, scene: Scene<'_, T>, iterate: &mut Iterate<T>) {
        let Assessment { objective, accuracy, .. } = self.assessment;
        if self.passes()
            || accuracy.infeasibility > self.tolerance
            || objective != scene.stacked.problem.constant.widen()
        {
            return;
        }
        let mut plain = Iterate::new(iterate.point.clone());
        plain.point.y.fill(T::zero());
        plain.admit(scene.stacked, scene.scaling);
        let assessment = assess(scene.stacked, scene.scaling, self.tolerance, &mut plain);
        if assessment.accuracy.worst() <= self.tolerance {
            (*iterate, self.assessment) = (plain, assessment);
        }
    }

    /// Replaces the solved `iterate` by `other` if that is solved too. Returns whether it did.
    pub(super) fn adopt_if_solved(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        mut other: Iterate<T>,
        iterate: &mut Iterate<T>,
    ) -> bool {
        let (scene, old) = (Scene { stacked, scaling }, self.assessment);
        let was_proven = self.is_closed(scene, iterate, Occasion::Stall);
        self.assess(scene, &mut other);
        let solved =
            self.passes() && (!was_proven || self.is_closed(scene, &other, Occasion::Stall));
        if solved {
            *iterate = other
        } else {
            self.assessment = old
        }
        solved
    }
}

//! The loop of a solve with caps: a step on the [priced](crate::solver::caps) problem, and then new
//! prices.

use super::{Pmm, solve_down_to};
use crate::monitor::Monitor;
use crate::solver::caps::{Pricing, Reading, Runaway, unflatten};
use crate::solver::driver::feasibility;
use crate::solver::driver::run::Run;
use crate::solver::driver::start::Start;
use crate::solver::state::scaling::Scaling;
use crate::{Certificate, Error, Problem, Progress, Scalar, Solution, Status};

/// The share of the tolerance that the priced problem gets. The rest is for the caps' slackness.
const SHARE: f64 = 0.5;
const LEAST_SHARE: f64 = 1e-3;

/// After this many changes of the prices, they change only once the priced problem is solved to
/// [`SETTLED`] times the error in the caps.
const EAGER_CHANGES: usize = 30;
const SETTLED: f64 = 0.1;

/// Coordinate ascent has this many changes to find a price.
const SECANT_CHANGES: usize = 20;

/// The solve has stalled after this many changes of the prices without a fall of the error.
const PATIENCE: usize = 60;

/// The state of a solve with caps, between its steps and between solves.
#[derive(Debug)]
pub(super) struct Capped<T: Scalar> {
    pub(super) pricing: Pricing<T>,
    tolerance: f64,
    pub(super) current: Reading<T>,
    /// The most accurate point, unless that is the current one.
    best: Option<Reading<T>>,
    pub(super) runaway: Runaway<T>,
    /// How often the prices have changed, and whether they still do after every step.
    changes: usize,
    is_eager: bool,
    /// The error when it last fell by a clear margin, and the changes until then.
    milestone: (f64, usize),
    is_known_feasible: bool,
    certificate: Option<Certificate<T>>,
}

impl<T: Scalar> Pmm<T> {
    /// Sets up a problem with caps. Returns whether it is solved already.
    pub(super) fn set_up_capped(
        &mut self,
        problem: &Problem<'_, T>,
        monitor: Monitor,
        tolerance: f64,
    ) -> Result<bool, Error> {
        self.run.take_if(|run| !run.is_reusable());
        let old = self.capped.take().filter(|_| self.run.is_some());
        let last = old.as_ref().map(|old| Start::from_point(&old.current.point));
        let start = self.start.take().or(last).map(|start| start.checked(problem)).transpose()?;
        let kept = old.map(|old| old.pricing).filter(|pricing| pricing.still_fits(problem));
        self.run.take_if(|_| kept.is_none());
        let mut pricing = kept.unwrap_or_else(|| Pricing::new(problem, &monitor));

        let y = pricing.restart(problem, start.as_ref().and_then(Start::list));
        let (is_warm, resumed) = (y.is_some(), start.as_ref().and_then(|start| start.penalties));
        self.start = start.map(|start| start.with_list(y));
        if self.run.is_none() {
            pricing.needs_rescaling();
        }
        self.set_up_plain(&pricing.view(problem), monitor, SHARE * tolerance)?;
        let current = self.read(problem, &pricing, tolerance);
        let mut capped = Capped {
            milestone: (current.accuracy.worst(), 0),
            runaway: Runaway::new(&pricing, &current),
            is_eager: true,
            pricing,
            tolerance,
            current,
            best: None,
            changes: 0,
            is_known_feasible: false,
            certificate: None,
        };
        if is_warm {
            self.reprice(problem, &mut capped, false);
            self.start_over(&capped.pricing.view(problem))?;
            if let Some((run, penalties)) = self.run.as_mut().zip(resumed) {
                run.outer.methods.choice.newton.resume(penalties);
            }
            capped.current = self.read(problem, &capped.pricing, tolerance);
        }
        if let Some(run) = &mut self.run {
            // Each further step would move the prices, and the vertex with them.
            run.outer.verdict.demands.may_go_on = false;
        }
        let is_solved = self.running().outer.verdict.is_solved() && capped.is_solved();
        self.capped = Some(capped);
        Ok(is_solved)
    }

    /// One outer step. Returns a status if the problem is settled or the solve has stalled.
    pub(super) fn step_capped(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<Option<Status>, Error> {
        if self.running().outer.methods.choice.is_interior() {
            return self.step_inside(problem, capped);
        }
        let status = self.step_priced(problem, capped)?;
        if status == Some(Status::Solved) && capped.is_solved() {
            return Ok(status);
        }
        let has_stalled = capped.changes >= capped.milestone.1 + PATIENCE;
        let is_suspect = matches!(status, Some(Status::Infeasible | Status::Stalled))
            || has_stalled
            || capped.pricing.is_soaring();
        if is_suspect && self.finds_conflict(problem, capped)? {
            return Ok(Some(Status::Infeasible));
        }
        let ran_away = self.takes_back(problem, capped, status)?;
        if capped.takes_ray() {
            return Ok(Some(Status::Unbounded));
        }
        if !ran_away && !has_stalled && !self.running().outer.methods.choice.is_interior() {
            self.go_on(problem, capped, status)?;
            // A point that has solved one priced problem may solve the next as it stands.
            if status.is_some() && self.running().outer.verdict.is_solved() {
                capped.visit(self.read(problem, &capped.pricing, capped.tolerance));
                return Ok(capped.is_solved().then_some(Status::Solved));
            }
        }
        Ok(has_stalled.then_some(Status::Stalled))
    }

    /// One step on the priced problem. Returns the status of that.
    pub(super) fn step_priced(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<Option<Status>, Error> {
        let status = self.step_plain(&capped.pricing.view(problem))?;
        capped.visit(self.read(problem, &capped.pricing, capped.tolerance));
        if status == Some(Status::Solved) && capped.pricing.is_relaxation() && !capped.is_solved() {
            // The priced problem weighs the violation of a tangent by a small part of the price.
            let verdict = &mut self.running_mut().outer.verdict;
            let share = verdict.assessment.accuracy.worst() / capped.current.accuracy.worst();
            let needed = (SHARE * share).max(LEAST_SHARE) * capped.tolerance;
            verdict.tolerance = needed.min(verdict.tolerance);
        }
        Ok(status)
    }

    /// Whether the caps are proved to conflict. It is looked into once in a solve.
    pub(super) fn finds_conflict(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<bool, Error> {
        if !std::mem::replace(&mut capped.is_known_feasible, true) {
            let monitor = &self.running().frame.monitor;
            capped.certificate =
                feasibility::conflict(problem, &self.settings, monitor, solve_down_to)?;
        }
        Ok(capped.certificate.is_some())
    }

    /// The ray of a priced problem that has ended with `status`, if it is unbounded.
    pub(super) fn ray(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &Capped<T>,
        status: Option<Status>,
    ) -> Option<Vec<T>> {
        let ended = status.filter(|&status| status == Status::Unbounded)?;
        match capped.finish_priced(problem, self.running_mut(), ended).certificate? {
            Certificate::Unbounded(direction) => Some(direction),
            Certificate::Infeasible(_) => None,
        }
    }

    /// Takes back a step that has run away. Returns whether it did.
    fn takes_back(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
        status: Option<Status>,
    ) -> Result<bool, Error> {
        let ray = self.ray(problem, capped, status);
        if !capped.runaway.rejects(problem, &mut capped.pricing, &capped.current, ray) {
            return Ok(false);
        }
        capped.changes += 1;
        self.start_at_anchor(problem, capped).map(|()| true)
    }

    /// Starts again at the last point that was accepted, with prices that have no tangents.
    pub(super) fn start_at_anchor(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<(), Error> {
        capped.pricing.needs_rescaling();
        let (view, run) = (capped.pricing.view(problem), self.running_mut());
        run.outer.scaling = Scaling::new(&run.frame.view(&view));
        run.outer.methods.choice.newton.forget_operator();
        self.start = Some(Start::at(capped.runaway.anchor.clone()));
        self.start_over(&view)
    }

    /// Moves the prices after a step that has ended the priced problem with `status`, if it is time.
    ///
    /// Newton steps follow a change at once. Coordinate ascent must start again, so it first goes on
    /// until the error in the caps dominates.
    fn go_on(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
        status: Option<Status>,
    ) -> Result<(), Error> {
        let outer = &mut self.run.as_mut().expect("the solve has begun").outer;
        if status.is_none() && outer.verdict.passes() && capped.is_solved() {
            // The verdict wants a few more steps for its proof, and a new price would void them.
            return Ok(());
        }
        let error = outer.verdict.assessment.accuracy.worst();
        capped.is_eager &= outer.methods.choice.is_newton() && capped.changes < EAGER_CHANGES;
        if status.is_none() && capped.is_eager {
            if outer.methods.choice.newton.has_converged() {
                self.reprice(problem, capped, true);
                let newton = &mut self
                    .run
                    .as_mut()
                    .expect("the solve has begun")
                    .outer
                    .methods
                    .choice
                    .newton;
                // A price that still moves will move the point, across more kinks the stiffer they are.
                if 2 * capped.changes < EAGER_CHANGES {
                    newton.limit_penalty(capped.pricing.unrest().recip());
                }
            }
        } else if status.is_some() || error <= SETTLED * capped.current.cap_error.min(SETTLED) {
            self.reprice(problem, capped, true);
            self.start_over(&capped.pricing.view(problem))?;
        }
        Ok(())
    }

    fn read(&self, problem: &Problem<'_, T>, pricing: &Pricing<T>, tolerance: f64) -> Reading<T> {
        let (run, view) = (self.running(), pricing.view(problem));
        let accuracy = run.outer.verdict.assessment.accuracy;
        pricing.read(problem, &run.frame.view(&view), &run.outer.iterate, (accuracy, tolerance))
    }

    /// Goes over to the next priced problem. The prices move only if the point has `stepped`.
    fn reprice(&mut self, problem: &Problem<'_, T>, capped: &mut Capped<T>, stepped: bool) {
        let run = self.run.as_mut().expect("the solve has begun");
        let (Capped { pricing, current, changes, .. }, outer) = (&mut *capped, &mut run.outer);
        // A tangent is a constraint, and would take the turn from coordinate ascent.
        let ascends = outer.methods.choice.is_ascent() && *changes < SECANT_CHANGES;
        let y = &mut outer.iterate.point.y;
        if !ascends || (stepped && !pricing.follow_secant(problem, current, y)) {
            let touches =
                pricing.touch(problem, &run.frame.view(&pricing.view(problem)), &outer.iterate);
            pricing.reprice(problem, touches, (current, stepped), &mut outer.iterate);
        }
        let rescales = pricing.needs_rescaling();
        let view = pricing.view(problem);
        let stacked = run.frame.view(&view);
        if rescales {
            outer.scaling = Scaling::new(&stacked);
        }
        outer.iterate.refresh_term_gradient(&stacked);
        pricing.scale_tangents(current, &mut outer.scaling);
        outer.verdict.restart(&stacked, &outer.scaling, &mut outer.iterate);
        outer.methods.choice.newton.forget_operator();
        drop(stacked);
        drop(view);
        capped.changes += 1;
    }
}

impl<T: Scalar> Capped<T> {
    /// What an observer is shown, given how to get the progress `of` a problem without caps.
    pub(super) fn progress(
        &self,
        problem: &Problem<'_, T>,
        of: impl Fn(&Problem<'_, T>) -> Progress,
    ) -> Progress {
        let Reading { objective, accuracy, .. } = self.current;
        Progress { objective, accuracy, ..of(&self.pricing.view(problem)) }
    }

    /// The result of a solve that ends with `status`. After a limit it holds the best point.
    pub(super) fn finish(
        &mut self,
        problem: &Problem<'_, T>,
        run: &mut Run<T>,
        status: Status,
    ) -> Solution<T> {
        let priced = self.finish_priced(problem, run, status);
        let has_none = matches!(status, Status::Infeasible | Status::Unbounded);
        if let Some(best) = self.best.take().filter(|_| status != Status::Solved && !has_none) {
            self.current = best;
        }
        let Reading { point, z, objective, accuracy, .. } = &self.current;
        Solution {
            status,
            x: point.x.clone(),
            objective: T::of(*objective),
            lower_bound: priced.lower_bound.filter(|_| self.pricing.is_relaxation() && !has_none),
            accuracy: *accuracy,
            certificate: self.certificate.take(),
            multipliers: unflatten((&problem.terms, &problem.caps), &point.y, z.clone()),
            ..priced
        }
    }

    fn finish_priced(
        &self,
        problem: &Problem<'_, T>,
        run: &mut Run<T>,
        status: Status,
    ) -> Solution<T> {
        run.outer.finish(&run.frame.view(&self.pricing.view(problem)), status)
    }

    /// Whether a solved point of the priced problem solves the capped one.
    pub(super) fn is_solved(&self) -> bool {
        self.pricing.is_relaxation()
            && !self.runaway.is_lost(&self.current)
            && self.current.accuracy.worst() <= self.tolerance
    }

    /// Takes a new `tolerance`. Returns that of the priced problem.
    pub(super) fn aim_at(&mut self, tolerance: f64) -> f64 {
        self.tolerance = tolerance;
        SHARE * tolerance
    }

    /// Whether there is a proof that the problem is unbounded, which then becomes the certificate.
    pub(super) fn takes_ray(&mut self) -> bool {
        self.certificate = self.runaway.proof.take().map(Certificate::Unbounded);
        self.certificate.is_some()
    }

    fn visit(&mut self, reading: Reading<T>) {
        let (error, last) =
            (reading.accuracy.worst(), std::mem::replace(&mut self.current, reading));
        let best = self.best.take().unwrap_or(last);
        self.best = (best.accuracy.worst() < error).then_some(best);
        if error < 0.9 * self.milestone.0 {
            self.milestone = (error, self.changes);
        }
    }
}

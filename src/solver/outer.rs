//! One step of the proximal method of multipliers (Algorithm PMM), and the state that it acts on.

use super::barrier::{self, Continuation};
use super::coordinate::Ascent;
use super::inexact::Effort;
use super::iterate::{Iterate, Point};
use super::reach::{Reach, Rows};
use super::record::Record;
use super::residuals::paper_residuals;
use super::sample::Sample;
use super::scaling::Scaling;
use super::schedule::{Lags, Penalties};
use super::ssn::{Newton, Subproblem};
use super::stacked::Stacked;
use super::termination::{Assessment, assess};
use super::working_set::{Demand, WorkingSet};
use super::{Certificate, Progress, Solution, Status, certificate};
use crate::kernel::Scratch;
use crate::operator::nonzeros;
use crate::{Error, KktSolver, Scalar, tune};

/// Tries with ever more rows, before a step is taken with all of them.
const MAX_WIDENINGS: usize = 3;

/// What the next outer step starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    Cold,
    Warm,
    /// An earlier outer step of the same solve.
    Step,
}

/// The state of the method between outer steps.
#[derive(Debug)]
pub(super) struct Outer<T: Scalar> {
    pub(super) scaling: Scaling<T>,
    pub(super) iterate: Iterate<T>,
    pub(super) penalties: Penalties,
    pub(super) tolerance: f64,
    /// The most products that copying out an opaque operator's block may take.
    pub(super) probes: usize,
    pub(super) assessment: Assessment,
    pub(super) newton: Newton<T>,
    reach: Reach,
    working: WorkingSet<T>,
    /// `None` until the columns of the next step are planned.
    demand: Option<Demand>,
    pub(super) start: Start,
    /// The factor on the penalty of a warm start, learnt from how the earlier ones went.
    boldness: f64,
    /// How far the rows moved in the first step of the last warm start.
    last_change: Reach,
    ascent: Option<Ascent<T>>,
    barrier: Continuation,
    previous: Point<T>,
    record: Record<T>,
    certificate: Option<Certificate<T>>,
}

impl<T: Scalar> Outer<T> {
    /// A state at the minimum of `h`, which [`restart`](Self::restart) makes ready.
    pub(super) fn new(stacked: &Stacked<'_, T>) -> Self {
        Self {
            scaling: Scaling::new(stacked),
            iterate: Iterate::new(Point::at_rest(stacked)),
            penalties: Penalties::cold(),
            tolerance: 0.0,
            probes: 0,
            assessment: Assessment::default(),
            newton: Newton::default(),
            reach: Reach::default(),
            working: WorkingSet::default(),
            demand: None,
            start: Start::Cold,
            boldness: 1.0,
            last_change: Reach::default(),
            ascent: None,
            barrier: Continuation::default(),
            previous: Point::default(),
            record: Record::default(),
            certificate: None,
        }
    }

    /// Begins afresh from whatever `x` and `y` the iterate holds.
    pub(super) fn restart(&mut self, stacked: &Stacked<'_, T>) {
        self.iterate.admit(stacked, &self.scaling);
        self.iterate.interior = false;
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        self.record = Record::new(self.assessment);
        self.barrier = Continuation::new(barrier::applies(stacked, &self.scaling));
        (self.demand, self.ascent, self.certificate) = (None, None, None);
        self.reach.forget();
        self.newton.forget_multipliers();
    }

    /// Makes the first steps rounds of coordinate ascent, if the problem suits it.
    pub(super) fn plan_ascent(&mut self, stacked: &Stacked<'_, T>) {
        self.ascent = Ascent::new(stacked, &self.scaling);
    }

    /// Runs a round of coordinate ascent, if one is planned. Returns whether it did.
    fn ascend(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let Some(mut ascent) = self.ascent.take() else { return false };
        self.previous.copy_from(&self.iterate.point);
        let target = tune("CDEND", 0.5) * self.tolerance * self.assessment.objective.abs();
        let outcome = ascent.round(stacked, &self.scaling, target, &mut self.iterate);
        if outcome.is_some() {
            self.reassess(stacked);
            self.record.note(self.assessment, &mut self.previous);
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "cd t {:.4} {:?} {:?} {:?}",
                    stacked.monitor.elapsed().as_secs_f64(),
                    stacked.monitor.work().warm_start_steps,
                    self.assessment.accuracy,
                    outcome
                );
            }
        }
        match outcome {
            Some(true) => self.ascent = Some(ascent),
            _ if stacked.monitor.work().warm_start_steps > 0 => self.trust_start(stacked),
            _ => {}
        }
        outcome.is_some()
    }

    /// Skips the penalties that an iterate as accurate as this one has no need of.
    pub(super) fn trust_start(&mut self, stacked: &Stacked<'_, T>) {
        self.start = Start::Warm;
        self.penalties = Penalties::for_error(self.assessment.accuracy.worst(), self.boldness);
        if self.penalties != Penalties::cold() {
            self.reach.guess(
                Rows {
                    stacked,
                    scaling: &self.scaling,
                    iterate: &self.iterate,
                    penalty: self.penalties.rows,
                },
                tune("WBAND", 2.0),
            );
            self.reach.cover(&self.last_change, tune("WCOVER", 3.0));
        }
    }

    pub(super) fn is_solved(&self) -> bool {
        self.assessment.accuracy.worst() <= self.tolerance
    }

    /// Takes one step. Returns a status if the solve is over.
    pub(super) fn step(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Option<Status>, Error> {
        if self.ascend(stacked) {
            return Ok(self.is_solved().then_some(Status::Solved));
        }
        stacked.monitor.count(|work| work.outer_steps += 1);
        if self.demand.is_none() {
            self.plan_columns(stacked, 0.0);
        }
        self.previous.copy_from(&self.iterate.point);
        let before = self.assessment;
        let start = std::mem::replace(&mut self.start, Start::Step);
        let sample = (start == Start::Cold)
            .then(|| self.working.take_sample(stacked, &self.scaling, self.probes));
        let effort = match sample.flatten() {
            Some(sample) => self.move_by_sample(stacked, &sample, kkt)?,
            None => self.move_point(stacked, kkt)?,
        };
        if start == Start::Warm {
            self.last_change.clone_from(&self.reach);
            let factor = if effort.steps as f64 <= tune("WEASY", 8.0) {
                tune("WUP", 3.0)
            } else if effort.steps as f64 > tune("WHARD", 16.0) {
                1.0 / tune("WUP", 3.0)
            } else {
                1.0
            };
            self.boldness = (self.boldness * factor).clamp(1.0, tune("WBOLD", 1e3));
        }
        let old_z = Scratch::from_fn(self.working.columns.len(), |k| {
            self.iterate.z[self.working.columns[k]]
        });
        self.reassess(stacked);
        let lags = self.lags(stacked, effort);
        if tune("LOG", 0.0) > 0.0 {
            let a = &self.assessment;
            eprintln!(
                "{:3} t {:.4} b {:.1e} p {:.1e} | {:6}x{:<6} act {:5} free {:5} newt {:3} cg {:5} | obj {:.8e} gap {:.1e} inf {:.1e} sta {:.1e} | {:.1e} {:.1e} {:.1e} mu {:.1e}",
                stacked.monitor.work().outer_steps,
                stacked.monitor.elapsed().as_secs_f64(),
                self.penalties.rows,
                self.penalties.proximal,
                self.working.rows.len(),
                self.working.columns.len(),
                self.newton.active_rows(),
                self.demand.unwrap_or_default().free,
                effort.steps,
                stacked.monitor.work().cg_steps,
                a.objective,
                a.accuracy.gap,
                a.accuracy.infeasibility,
                a.accuracy.stationarity,
                lags.primal,
                lags.dual,
                lags.inner,
                self.barrier.share.unwrap_or(0.0)
            );
        }
        if self.is_solved()
            && (!self.iterate.interior || self.snap(stacked) || self.barrier.gives_up_snapping())
        {
            return Ok(Some(Status::Solved));
        }
        self.certificate = certificate::find(
            stacked,
            &self.scaling,
            &self.previous,
            &self.iterate,
            [&before, &self.assessment],
        );
        match self.certificate {
            Some(Certificate::Infeasible(_)) => return Ok(Some(Status::Infeasible)),
            Some(Certificate::Unbounded(_)) => return Ok(Some(Status::Unbounded)),
            None => {}
        }

        let moves = self
            .working
            .columns
            .iter()
            .zip(&*old_z)
            .map(|(&j, &old)| (self.iterate.z[j] - old).powi(2) / self.scaling.column[j]);
        let typical = (moves.sum::<T>().widen() / old_z.len().max(1) as f64).sqrt();
        let Demand { free, waiting } = self.plan_columns(stacked, tune("RCOL", 1.0) * typical);
        if waiting > tune("FORGET", 8.0) as usize * free && free < 16 {
            self.reach.forget();
        }
        // While many columns wait, the subproblem is the wrong one, and solving it better is no use.
        if waiting as f64 <= tune("HOLD", 0.2) * free as f64 + tune("HOLD0", 0.0) {
            self.penalties.advance::<T>(effort, lags, self.tolerance);
        }
        self.barrier.advance(effort, lags, &self.assessment, self.tolerance);
        Ok(self.record.note(self.assessment, &mut self.previous).then_some(Status::Stalled))
    }

    /// Where the barrier applies, frozen columns make a subproblem infeasible more often than cheap.
    fn plan_columns(&mut self, stacked: &Stacked<'_, T>, reach: f64) -> Demand {
        *self.demand.insert(if self.barrier.applies {
            self.working.plan_all_columns(stacked)
        } else {
            self.working.plan_columns(stacked, &self.scaling, &self.iterate, reach)
        })
    }

    /// Solves the subproblem on a working set and moves the point there. If too many frozen rows
    /// turn out to have crossed a kink, it tries again with more rows.
    fn move_point(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let mut arguments = Scratch::zeros(stacked.rows());
        let mut widenings = 0..MAX_WIDENINGS;
        let effort = loop {
            let rows = Rows {
                stacked,
                scaling: &self.scaling,
                iterate: &self.iterate,
                penalty: self.penalties.rows,
            };
            self.working.choose(rows, &self.reach, self.probes);
            let effort = self.solve_subproblem(stacked, &[], kkt)?;
            stacked.arguments(&self.iterate.point.x, &mut arguments);
            let rows = Rows {
                stacked,
                scaling: &self.scaling,
                iterate: &self.iterate,
                penalty: self.penalties.rows,
            };
            let cost = rows.cost_of_strays(&self.working.rows, &arguments);
            let Assessment { accuracy, objective, .. } = self.assessment;
            if cost <= tune("STRAYC", 1.0) * accuracy.gap.min(1.0) * objective.abs()
                || stacked.monitor.should_stop()
            {
                break effort;
            }
            match widenings.next() {
                Some(_) => self.reach.widen(rows, &arguments),
                None => self.reach.forget(),
            }
            self.iterate.point.x.copy_from_slice(&self.previous.x);
        };
        self.newton.write_multipliers(&self.working, &mut self.iterate.point);
        self.iterate.interior = self.barrier.share.is_some();
        self.iterate.arguments.swap_with_slice(&mut arguments);
        stacked.apply_quadratic(&self.iterate.point.x, &mut self.iterate.curved);
        self.iterate.update_pull(stacked, &self.previous.y);
        self.reach.measure(
            Rows {
                stacked,
                scaling: &self.scaling,
                iterate: &self.iterate,
                penalty: self.penalties.rows,
            },
            &arguments,
        );
        Ok(effort)
    }

    /// Moves the point to the solution of the subproblem on the working set, which is `sample`.
    fn move_by_sample(
        &mut self,
        stacked: &Stacked<'_, T>,
        sample: &Sample,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let effort = self.solve_subproblem(stacked, &sample.strides, kkt)?;
        self.newton.write_multipliers(&self.working, &mut self.iterate.point);
        self.iterate.refresh_primal(stacked);
        sample.extend(
            stacked,
            &self.scaling,
            self.penalties.rows,
            &self.previous.y,
            &mut self.iterate,
        );
        self.iterate.refresh_pull(stacked);
        self.reach.guess(
            Rows {
                stacked,
                scaling: &self.scaling,
                iterate: &self.iterate,
                penalty: self.penalties.rows,
            },
            tune("SBAND", 2.0),
        );
        Ok(effort)
    }

    /// Sets `x` to the solution of the subproblem on the working set. A row of term `k` stands for
    /// `strides[k]` rows, if that is given.
    fn solve_subproblem(
        &mut self,
        stacked: &Stacked<'_, T>,
        strides: &[usize],
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        if tune("COST", 0.0) > 0.0 {
            let (m, n) = (stacked.rows(), stacked.columns());
            let nz = nonzeros(stacked.operator()).unwrap_or(0);
            let f = if nz * 3 > m * n { 3 } else { 1 };
            stacked.monitor.count(|w| {
                w.products += 3 * nz / 2 / f
                    + 50 * (m + n)
                    + self.working.rows.len() * (2 * nz / m / f + 40)
                    + 20000
            });
        }
        let barrier = self.barrier.weight(stacked, &self.scaling, &self.assessment);
        self.newton.start(
            stacked,
            &self.scaling,
            &self.working,
            &self.iterate,
            self.penalties,
            barrier,
        );
        self.newton.envelope.magnify(strides);
        // What the subproblem leaves undone must stay well below the error that the step starts from.
        let Assessment { accuracy, dual_unit, .. } = self.assessment;
        let error = accuracy.worst().min(1.0);
        let gradient_target = dual_unit
            * (if self.barrier.applies { tune("GS", 0.1) } else { tune("GSL", 1.0) } * error)
                .max(tune("GT", 0.1) * self.tolerance);
        let (revision, max_steps) = (self.working.revision, self.barrier.patience().unwrap_or(300));
        // Full Newton steps need every direction held by curvature, and are meant for local kinks.
        let may_leap = barrier == 0.0
            && self.working.columns.iter().all(|&j| !self.scaling.curvature[j].is_zero())
            && stacked.terms().all(|(term, _)| term.block_size() == 1)
            && nonzeros(stacked.operator()).is_some_and(|entries| {
                entries as f64 <= tune("LOCAL", 8.0) * stacked.columns().min(stacked.rows()) as f64
            });
        let effort = self.working.with_blocks(stacked, |block, quadratic| {
            self.newton.solve(
                Subproblem {
                    stacked,
                    block,
                    quadratic,
                    revision,
                    gradient_target,
                    max_steps,
                    may_leap,
                },
                kkt,
            )
        })?;
        self.newton.write_x(&self.working, &mut self.iterate.point.x);
        Ok(effort)
    }

    fn reassess(&mut self, stacked: &Stacked<'_, T>) {
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        if self.is_solved() && !self.iterate.pull_is_fresh {
            self.iterate.refresh_pull(stacked);
            self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        }
        // Where the objective is nothing, multipliers of zero may prove at once what ones that only
        // tend to zero never would.
        let Assessment { objective, accuracy, .. } = self.assessment;
        if !self.is_solved()
            && accuracy.infeasibility <= self.tolerance
            && objective == stacked.problem.constant.widen()
        {
            let mut plain = Iterate::new(self.iterate.point.clone());
            plain.point.y.fill(T::zero());
            plain.admit(stacked, &self.scaling);
            self.adopt_if_solved(stacked, plain);
        }
    }

    /// Puts each variable that only the barrier keeps off its bound there, if the point stays solved.
    fn snap(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let mut snapped = Iterate::new(self.iterate.point.clone());
        barrier::snap(&self.newton.envelope, &self.scaling, &self.assessment, &mut snapped.point.x);
        snapped.interior = true;
        snapped.refresh_primal(stacked);
        snapped.refresh_pull(stacked);
        self.adopt_if_solved(stacked, snapped)
    }

    fn adopt_if_solved(&mut self, stacked: &Stacked<'_, T>, mut other: Iterate<T>) -> bool {
        let assessment = assess(stacked, &self.scaling, self.tolerance, &mut other);
        let solved = assessment.accuracy.worst() <= self.tolerance;
        if tune("LOG", 0.0) > 0.0 {
            eprintln!("adopt {solved} {:?}", assessment.accuracy);
        }
        if solved {
            (self.iterate, self.assessment) = (other, assessment);
        }
        solved
    }

    /// Splits the error by its causes.
    fn lags(&self, stacked: &Stacked<'_, T>, effort: Effort) -> Lags {
        let Assessment { accuracy, primal_error, dual_error, dual_unit, violation_gap, .. } =
            self.assessment;
        let [proximal, projection] = self.newton.residual_parts(
            &self.working,
            &self.scaling,
            stacked.general_quadratic().is_some(),
        );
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

    pub(super) fn progress(&self, stacked: &Stacked<'_, T>) -> Progress {
        Progress {
            objective: self.assessment.objective,
            accuracy: self.assessment.accuracy,
            active_rows: self.newton.active_rows(),
            free_columns: self.newton.free_columns(),
            work: stacked.monitor.work(),
            elapsed: stacked.monitor.elapsed(),
        }
    }

    /// The result of a solve that ends with `status`. After a limit, the state returns to its best point.
    pub(super) fn finish(&mut self, stacked: &Stacked<'_, T>, status: Status) -> Solution<T> {
        if !matches!(status, Status::Solved | Status::Infeasible | Status::Unbounded)
            && let Some(point) = self.record.best.take()
        {
            self.iterate.point = point;
            self.iterate.refresh_primal(stacked);
            self.iterate.refresh_pull(stacked);
            self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        }
        Solution {
            status,
            x: self.iterate.point.x.clone(),
            objective: T::of(self.assessment.objective),
            accuracy: self.assessment.accuracy,
            residuals: paper_residuals(stacked, &self.iterate),
            certificate: self.certificate.take(),
            multipliers: stacked.multipliers(&self.iterate.point.y, self.iterate.z.clone()),
            work: stacked.monitor.work(),
            elapsed: stacked.monitor.elapsed(),
        }
    }
}

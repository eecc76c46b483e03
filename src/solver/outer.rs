//! One step of the proximal method of multipliers (Algorithm PMM), and the state that it acts on.

use super::certificate;
use super::iterate::{Iterate, Point};
use super::residuals::paper_residuals;
use super::scaling::Scaling;
use super::schedule::{Lags, Penalties};
use super::ssn::{Effort, Newton, Subproblem};
use super::stacked::Stacked;
use super::termination::{Assessment, assess};
use super::working_set::{Reach, WorkingSet};
use super::{Certificate, Progress, Solution, Status};
use crate::kernel::Scratch;
use crate::{Error, KktSolver, Scalar, tune};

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
    pub(super) reach: Reach<T>,
    pub(super) working: WorkingSet<T>,
    pub(super) newton: Newton<T>,
    previous: Point<T>,
    /// The barrier's share of the gap, once there is one.
    barrier: Option<f64>,
    rough: usize,
    best: Best<T>,
    certificate: Option<Certificate<T>>,
}

/// The most accurate point so far.
#[derive(Debug, Default)]
struct Best<T> {
    error: f64,
    /// The point, unless it is the current one.
    point: Option<Point<T>>,
    /// The error when it last fell by a clear margin, and the steps since.
    milestone: (f64, usize),
}

impl<T: Scalar> Outer<T> {
    /// A state at zero, which [`restart`](Self::restart) makes ready.
    pub(super) fn new(stacked: &Stacked<'_, T>) -> Self {
        Self {
            scaling: Scaling::new(stacked),
            iterate: Iterate::new(Point::zeros(stacked)),
            penalties: Penalties::cold(),
            tolerance: 0.0,
            probes: 0,
            assessment: Assessment::default(),
            reach: Reach::default(),
            working: WorkingSet::default(),
            newton: Newton::default(),
            previous: Point::default(),
            barrier: None,
            rough: 0,
            best: Best::default(),
            certificate: None,
        }
    }

    /// Begins afresh from whatever `x` and `y` the iterate holds.
    pub(super) fn restart(&mut self, stacked: &Stacked<'_, T>) {
        self.iterate.admit(stacked, &self.scaling);
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        let error = self.assessment.accuracy.worst();
        self.iterate.zz.clone_from(&self.iterate.z);
        self.best = Best { error, point: None, milestone: (error, 0) };
        self.certificate = None;
        self.barrier = None;
        self.rough = 0;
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
        stacked.monitor.count(|work| work.outer_steps += 1);
        self.previous.copy_from(&self.iterate.point);
        let effort = self.move_point(stacked, kkt)?;
        self.iterate.update_pull(stacked, &self.previous.y);
        let before = self.assessment;
        self.iterate.interior = self.newton.envelope.barrier.is_on();
        self.reassess(stacked);
        self.iterate.zz.clone_from(&self.iterate.z);
        let (mut proximal, mut lag) = (0.0, 0.0);
        for (k, &j) in self.working.columns.iter().enumerate() {
            let k = k + self.working.rows.len();
            let e = &self.newton.envelope;
            self.iterate.zz[j] = e.multiplier[k];
            let (unit, q) = (self.scaling.column[j].widen(), self.scaling.curvature[j].widen());
            proximal +=
                ((self.penalties.proximal * unit - q).max(0.0) * e.moved[k].widen()).powi(2) / unit;
            lag += (if stacked.general_quadratic().is_some() { unit } else { q }
                * (e.shortfall(k) + e.w[k] - e.smoothed(k)).widen())
            .powi(2)
                / unit;
        }
        let a = &self.assessment;
        let primal = if self.barrier.is_some() {
            a.accuracy.infeasibility.max(a.violation_gap)
        } else {
            a.primal_error
        };
        let share = |norm: f64| a.dual_error.min(norm / a.dual_unit);
        let lags = Lags {
            primal: primal.max(share(lag.sqrt())),
            dual: share(proximal.sqrt()),
            inner: share(effort.gradient),
        };
        let aim = tune("SM", 0.1) * a.accuracy.infeasibility.max(lags.dual);
        self.barrier = match self.barrier {
            Some(old) => Some(
                aim.clamp(old * tune("SMDOWN", 0.03), old * tune("SMUP", 0.5))
                    .max(tune("SMMIN", 1e-6) * self.tolerance),
            ),
            None if effort.steps as f64 >= tune("PATIENCE", 20.0)
                && !self.scaling.is_loss.contains(&true)
                && super::barrier::applies(stacked) =>
            {
                Some(
                    (tune("SM1", 0.1) * a.accuracy.worst()).clamp(self.tolerance, tune("SM0", 0.1)),
                )
            }
            None => None,
        };
        if tune("LOG", 0.0) > 0.0 {
            let a = &self.assessment;
            eprintln!(
                "{:3} t {:.4} b {:.1e} p {:.1e} | {:6}x{:<6} act {:5} free {:5}{} newt {:3} cg {:5} | obj {:.8e} gap {:.1e} inf {:.1e} sta {:.1e} | pe {:.1e} de {:.1e} ne {:.1e} mu {:.1e}",
                stacked.monitor.work().outer_steps,
                stacked.monitor.elapsed().as_secs_f64(),
                self.penalties.rows,
                self.penalties.proximal,
                self.working.rows.len(),
                self.working.columns.len(),
                self.newton.active_rows(),
                self.working.free,
                if self.working.crowded { "*" } else { " " },
                effort.steps,
                stacked.monitor.work().cg_steps,
                a.objective,
                a.accuracy.gap,
                a.accuracy.infeasibility,
                a.accuracy.stationarity,
                lags.primal,
                lags.dual,
                lags.inner,
                self.barrier.unwrap_or(0.0)
            );
        }
        if self.is_solved() {
            if self.newton.envelope.barrier.is_on() && !self.snap(stacked) && self.rough < 3 {
                self.rough += 1;
            } else {
                return Ok(Some(Status::Solved));
            }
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
        if !self.working.crowded {
            self.penalties.advance::<T>(effort, lags, self.tolerance);
        }
        Ok(self.record().then_some(Status::Stalled))
    }

    /// Solves the subproblem on a working set and moves the point there. If too many frozen rows
    /// turn out to have crossed a kink, it tries again with more rows.
    fn move_point(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Effort, Error> {
        let can_soften = !self.scaling.is_loss.contains(&true) && super::barrier::applies(stacked);
        let old_arguments = Scratch::from_fn(stacked.rows(), |i| self.iterate.arguments[i]);
        let mut arguments = Scratch::zeros(stacked.rows());
        loop {
            self.working.choose(
                stacked,
                &self.scaling,
                &self.iterate,
                self.penalties.rows,
                &self.reach,
                self.probes,
            );
            let barrier = self.barrier.unwrap_or(0.0)
                * self
                    .assessment
                    .parts
                    .max(tune("SMF", 1e-3) * self.scaling.objective * self.barrier.unwrap_or(0.0))
                / (stacked.rows() + stacked.columns()) as f64;
            self.newton.start(
                stacked,
                &self.scaling,
                &self.working,
                &self.iterate,
                self.penalties,
                barrier,
            );
            let revision = self.working.revision;
            let a = &self.assessment;
            let gradient_target = tune("GT", 0.1)
                * a.dual_unit
                * (tune("GS", 0.1) * a.accuracy.worst().min(1.0)).max(self.tolerance);
            let effort = self.working.with_blocks(stacked, |block, quadratic| {
                self.newton.solve(
                    Subproblem { stacked, block, quadratic, revision, gradient_target },
                    kkt,
                    if self.barrier.is_none() && can_soften {
                        tune("PATIENCE", 20.0)
                    } else {
                        tune("INNER", 300.0)
                    } as usize,
                )
            })?;
            let (envelope, point) = (&self.newton.envelope, &mut self.iterate.point);
            let of_rows = &envelope.w;
            self.working
                .columns
                .iter()
                .zip(self.working.rows.len()..)
                .for_each(|(&j, k)| point.x[j] = envelope.smoothed(k));
            stacked.arguments(&point.x, &mut arguments);
            let strays = self.count_strays(stacked, &arguments);
            if tune("LOG", 0.0) > 0.0 && strays > 0 {
                eprintln!("      strays {strays} newton {}", effort.steps);
            }
            let point = &mut self.iterate.point;
            if strays as f64 > tune("STRAY", 0.5) * self.newton.active_rows() as f64
                && !stacked.monitor.should_stop()
            {
                point.x.copy_from_slice(&self.previous.x);
                self.widen_reach(&old_arguments, &arguments);
                continue;
            }
            for (k, &i) in self.working.rows.iter().enumerate() {
                (point.y[i], point.w[i]) = (self.newton.envelope.multiplier[k], of_rows[k]);
                point.w[i] =
                    self.newton.envelope.barrier.end_for(k, point.y[i]).unwrap_or(of_rows[k]);
            }
            stacked.apply_quadratic(&point.x, &mut self.iterate.curved);
            self.iterate.arguments.copy_from_slice(&arguments);
            self.measure_reach(stacked, &old_arguments);
            return Ok(effort);
        }
    }

    /// The frozen rows whose multipliers would be other ones at `arguments`.
    fn count_strays(&self, stacked: &Stacked<'_, T>, arguments: &[T]) -> usize {
        if self.working.rows.len() == stacked.rows() {
            return 0;
        }
        let mut drift = Scratch::zeros(stacked.rows());
        for (term, span) in stacked.terms() {
            let (arguments, y, unit) = (
                &arguments[span.clone()],
                &self.iterate.point.y[span.clone()],
                &self.scaling.row[span.clone()],
            );
            let step =
                Scratch::from_fn(y.len(), |i| (unit[i] * T::of(self.penalties.rows)).recip());
            let u = Scratch::from_fn(y.len(), |i| arguments[i] + step[i] * y[i]);
            let weighted = Scratch::from_fn(y.len(), |i| term.weighted_step(i, step[i]));
            let drift = &mut drift[span];
            term.function.prox(stacked.select(0..y.len()), &u, &weighted, drift);
            for i in 0..y.len() {
                drift[i] = (drift[i] - arguments[i]).abs()
                    - T::of(16.0) * T::epsilon() * (u[i].abs() + arguments[i].abs());
            }
        }
        self.working.rows.iter().for_each(|&i| drift[i] = T::zero());
        drift.iter().filter(|&&drift| drift > T::zero()).count()
    }

    fn widen_reach(&mut self, old: &[T], new: &[T]) {
        let factor = T::of(tune("WIDEN", 3.0));
        for ((reach, &old), &new) in self.reach.rows.iter_mut().zip(old).zip(new) {
            *reach = (factor * *reach).max(T::of(tune("WIDEN2", 0.01)) * (new - old).abs());
        }
    }

    /// Expects the next step to move each row about as the last one moved it and its term.
    fn measure_reach(&mut self, stacked: &Stacked<'_, T>, old: &[T]) {
        let reach = &mut self.reach.rows;
        reach.clear();
        reach.extend(self.iterate.arguments.iter().zip(old).map(|(&new, &old)| (new - old).abs()));
        for (_, span) in stacked.terms() {
            let reach = &mut reach[span];
            let typical = (crate::kernel::dot(reach, reach) / T::of(reach.len() as f64)).sqrt();
            let (own, shared) = (T::of(tune("ROWN", 0.5)), T::of(tune("RALL", 1.0)) * typical);
            reach.iter_mut().for_each(|reach| *reach = own * *reach + shared);
        }
    }

    fn reassess(&mut self, stacked: &Stacked<'_, T>) {
        let old_z = Scratch::from_fn(self.working.columns.len(), |k| {
            self.iterate.z[self.working.columns[k]]
        });
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        let Assessment { objective, accuracy, .. } = self.assessment;
        if !self.is_solved()
            && accuracy.infeasibility <= self.tolerance
            && objective == stacked.problem.constant.widen()
        {
            let mut plain = Iterate::new(self.iterate.point.clone());
            plain.point.y.fill(T::zero());
            plain.admit(stacked, &self.scaling);
            let assessment = assess(stacked, &self.scaling, self.tolerance, &mut plain);
            if assessment.accuracy.worst() <= self.tolerance {
                (self.iterate, self.assessment) = (plain, assessment);
            }
        }
        if self.is_solved() && !self.iterate.pull_is_fresh {
            self.iterate.refresh_pull(stacked);
            self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        }
        let moves =
            self.working.columns.iter().zip(&*old_z).map(|(&j, &old)| {
                ((self.iterate.z[j] - old).powi(2) / self.scaling.column[j]).widen()
            });
        self.reach.gradient =
            tune("RCOL", 1.0) * (moves.sum::<f64>() / old_z.len().max(1) as f64).sqrt();
    }

    /// Puts on its bound each variable that only the barrier keeps off it, if the point stays solved.
    fn snap(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let (envelope, mut snapped) =
            (&self.newton.envelope, Iterate::new(self.iterate.point.clone()));
        snapped.interior = true;
        let reach = super::termination::typical_size(&snapped.point.x, &self.scaling);
        for (k, &j) in (self.working.rows.len()..).zip(&self.working.columns) {
            let (x, z) = (&mut snapped.point.x[j], envelope.multiplier[k]);
            let Some(end) = envelope.barrier.end_for(k, z) else { continue };
            if ((*x - end).abs() * self.scaling.column[j]).widen()
                * self.assessment.dual_unit
                * tune("SNAP", 1.0)
                < z.abs().widen() * reach
            {
                *x = end;
            }
        }
        snapped.refresh_primal(stacked);
        snapped.refresh_pull(stacked);
        let assessment = assess(stacked, &self.scaling, self.tolerance, &mut snapped);
        let solved = assessment.accuracy.worst() <= self.tolerance;
        if tune("LOG", 0.0) > 0.0 {
            eprintln!("snap {solved} {:?}", assessment.accuracy);
        }
        if solved {
            (self.iterate, self.assessment) = (snapped, assessment);
        }
        solved
    }

    /// Keeps track of the best point. Returns whether the method has stalled.
    fn record(&mut self) -> bool {
        let (error, best) = (self.assessment.accuracy.worst(), &mut self.best);
        if error < best.error {
            (best.error, best.point) = (error, None);
        } else if best.point.is_none() {
            best.point = Some(std::mem::take(&mut self.previous));
        }
        best.milestone = if error < 0.9 * best.milestone.0 {
            (error, 0)
        } else {
            (best.milestone.0, best.milestone.1 + 1)
        };
        best.milestone.1 >= tune("STALL", 100.0) as usize
    }

    pub(super) fn progress(&self, stacked: &Stacked<'_, T>) -> Progress {
        Progress {
            objective: self.assessment.objective,
            accuracy: self.assessment.accuracy,
            active_rows: self.newton.active_rows(),
            free_columns: self.working.free,
            work: stacked.monitor.work(),
            elapsed: stacked.monitor.elapsed(),
        }
    }

    /// The result of a solve that ends with `status`. After a limit, the state returns to its best point.
    pub(super) fn finish(&mut self, stacked: &Stacked<'_, T>, status: Status) -> Solution<T> {
        if !matches!(status, Status::Solved | Status::Infeasible | Status::Unbounded)
            && let Some(point) = self.best.point.take()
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

//! The public face of the proximal method of multipliers: its set-up, its loop and its result.

mod capped;
mod inside;
mod tall;
mod tighten;

use std::ops::ControlFlow;

use self::capped::Capped;
use self::tall::Tall;
use super::outer::Outer;
use super::run::{Run, built_in_kkt, probes};
use super::start::Start;
use super::steps::Steps;
use super::{choice, feasibility, methods};
use crate::monitor::Monitor;
use crate::solver::caps::unflatten;
use crate::solver::method::Origin;
use crate::solver::newton::Penalties;
use crate::solver::state::iterate::Point;
use crate::solver::state::stacked::Stacked;
use crate::solver::verdict::Demands;
use crate::{
    Error, KktSolver, LinearSolver, Problem, Progress, Scalar, Settings, Solution, Status,
    WarmStart,
};

/// Outer steps allowed where the settings name no limit. A solve that stalls ends long before.
const DEFAULT_MAX_STEPS: usize = 2000;

/// The proximal method of multipliers, with a semismooth Newton method inside.
///
/// A `Pmm` keeps its scaling, work space and last solution, so that
/// [`solve_again`](Self::solve_again) is cheap after a change to the problem.
///
/// ```
/// use plq::operator::Diagonal;
/// use plq::{Pmm, Problem, Settings, Status};
///
/// // Soft thresholding: minimise (x − 3)²/2 + λ|x|.
/// let mut problem = Problem::<f64>::new(1).linear(-3.0).quadratic(Diagonal::identity(1)).l1(1.0);
/// let mut solver = Pmm::new(Settings::default().tolerance(1e-9));
/// assert!((solver.solve(&problem)?.x[0] - 2.0).abs() < 1e-6);
///
/// problem.set_l1(4.0);
/// let solution = solver.solve_again(&problem)?;
/// assert_eq!((solution.status, solution.x[0]), (Status::Solved, 0.0));
/// # Ok::<(), plq::Error>(())
/// ```
pub struct Pmm<T: Scalar = f64> {
    settings: Settings,
    /// The user's linear solver, if there is one.
    custom_kkt: Option<Box<dyn KktSolver<T>>>,
    /// Where the next solve is to start.
    start: Option<Start<T>>,
    /// With caps, this works on the priced problem.
    run: Option<Run<T>>,
    capped: Option<Capped<T>>,
    /// While this stands, there is no `run`.
    tall: Option<Tall<T>>,
    /// The lineage of the last problem, and how many terms and caps it had.
    last: (u64, usize, usize),
}

impl<T: Scalar> Pmm<T> {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        let (run, capped, tall) = (None, None, None);
        Self { settings, custom_kkt: None, start: None, run, capped, tall, last: (0, 0, 0) }
    }

    /// Solves the Newton systems with `solver`.
    #[must_use]
    pub fn kkt(mut self, solver: impl KktSolver<T> + 'static) -> Self {
        self.custom_kkt = Some(Box::new(solver));
        self.run = None;
        self
    }

    /// Replaces the settings for later solves.
    pub fn set_settings(&mut self, settings: Settings) {
        if let Some(run) =
            self.run.as_mut().filter(|_| settings.linear_solver != self.settings.linear_solver)
        {
            run.built_in_kkt = built_in_kkt(settings.linear_solver);
            run.outer.methods.choice.newton.forget_system();
        }
        self.settings = settings;
    }

    /// Makes the next solve start from `x`.
    pub fn start_at(&mut self, x: &[T]) -> &mut Self {
        self.start = Some(Start::at(x.to_vec()));
        self
    }

    /// Makes the next solve start from the point and the multipliers of `solution`. The problem may
    /// have gained terms and caps since.
    pub fn start_from(&mut self, solution: &Solution<T>) -> &mut Self {
        self.start = Some(Start::of(&solution.x, &solution.multipliers));
        self
    }

    /// Solves `problem` from cold, or from the start that was given.
    ///
    /// # Errors
    /// If the problem, the settings or the start are malformed. A problem without a solution and a
    /// reached limit are no errors: see [`Solution::status`].
    pub fn solve(&mut self, problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
        self.solve_observed(problem, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), and shows each step to `observer`, which can stop the solve.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_observed(
        &mut self,
        problem: &Problem<'_, T>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        self.reset(None);
        self.solve_again_observed(problem, observer)
    }

    /// Solves `problem` from the last solution, after changes through its `set_` methods, or after
    /// it has gained terms, constraints or caps.
    ///
    /// It starts cold if there is no last solution, or if that was of another problem.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_again(&mut self, problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
        self.solve_again_observed(problem, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve_again`](Self::solve_again), with an observer.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_again_observed(
        &mut self,
        problem: &Problem<'_, T>,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        let status = self.begin(problem)?;
        let mut goes_on = |solver: &Self| observer(&solver.progress(problem)).is_continue();
        self.run_to_end(problem, status, &mut goes_on)
    }

    fn new_monitor(&self) -> Monitor {
        Monitor::new(self.settings.time_limit, self.settings.interrupt.clone())
    }

    /// Validates `problem` and makes ready for [`step`](Self::step). Returns a status if no step is needed.
    pub(crate) fn begin(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let monitor = self.new_monitor();
        problem.validate()?;
        if self.run.as_ref().is_some_and(|run| run.frame.operators_id != problem.operators_id) {
            self.start = self.start.take().or_else(|| self.inherited_start(problem));
            self.run = None;
        }
        self.settings.checked_tolerance::<T>()?;
        let Some(monitor) = self.begin_tall(problem, monitor) else {
            return Ok(self.reached_limit());
        };
        if self.run.is_none() {
            problem.validate_operators()?;
        }
        self.set_up(problem, monitor)
    }

    /// The last solution, if `problem` has grown out of the last problem.
    fn inherited_start(&self, problem: &Problem<'_, T>) -> Option<Start<T>> {
        let (lineage, terms, caps) = self.last;
        self.run.as_ref().filter(|run| run.is_reusable() && lineage == problem.lineage)?;
        let (point, _) = self.position()?;
        let parts = (&problem.terms[..terms], &problem.caps[..caps]);
        Some(Start::of(&point.x, &unflatten(parts, &point.y, Vec::new())))
    }

    fn set_up(
        &mut self,
        problem: &Problem<'_, T>,
        monitor: Monitor,
    ) -> Result<Option<Status>, Error> {
        let tolerance = self.settings.checked_tolerance::<T>()?;
        self.last = (problem.lineage, problem.terms.len(), problem.caps.len());
        let is_solved = if problem.caps.is_empty() {
            self.capped = None;
            self.set_up_plain(problem, monitor, tolerance)?
        } else {
            self.set_up_capped(problem, monitor, tolerance)?
        };
        Ok(is_solved.then_some(Status::Solved).or_else(|| self.reached_limit()))
    }

    /// Sets up a problem without caps. Returns whether it is solved already.
    fn set_up_plain(
        &mut self,
        problem: &Problem<'_, T>,
        monitor: Monitor,
        tolerance: f64,
    ) -> Result<bool, Error> {
        let old = self.run.take().filter(Run::is_reusable);
        let is_cold = old.is_none() && self.start.is_none();
        let mut run = match old {
            Some(run) => run.reuse(problem, monitor),
            None => Run::new(problem, monitor, self.settings.linear_solver),
        };
        run.outer.methods.choice.expect_caps(self.last.2);
        run.outer.verdict.tolerance = tolerance;
        run.outer.verdict.demands = Demands::of(&self.settings);
        run.outer.probes =
            if self.custom_kkt.is_some() { 0 } else { probes(&self.settings, problem) };
        self.take_start(&run.frame.view(problem), &mut run.outer, is_cold)?;
        Ok(self.run.insert(run).outer.verdict.is_solved())
    }

    /// Chooses a method anew, at the current point of a `problem` that has changed within a solve.
    fn start_over(&mut self, problem: &Problem<'_, T>) -> Result<(), Error> {
        let mut run = self.run.take().expect("the solve has begun");
        self.take_start(&run.frame.view(problem), &mut run.outer, false)?;
        self.run = Some(run);
        Ok(())
    }

    /// Moves `outer` to the given start, or from cold to that of an ADMM, and plans its first steps.
    fn take_start(
        &mut self,
        stacked: &Stacked<'_, T>,
        outer: &mut Outer<T>,
        is_cold: bool,
    ) -> Result<(), Error> {
        let goes_on = !is_cold && self.start.is_none();
        let resumed = self.start.as_ref().and_then(|start| start.penalties);
        if let Some(start) = self.start.take() {
            start.place(stacked, &mut outer.iterate.point)?;
        }
        if let Some(variant) = methods::admm_for(self.settings.warm_start).filter(|_| is_cold) {
            let mut built_in = built_in_kkt(self.settings.linear_solver);
            let kkt = self.custom_kkt.as_deref_mut().unwrap_or(&mut *built_in);
            outer.run_admm(variant, stacked, kkt)?;
        }
        outer.restart(stacked, goes_on);
        let is_warm = !is_cold || stacked.monitor.work().warm_start_steps > 0;
        let origin = if is_warm && resumed.is_none() { Origin::Warm } else { Origin::Cold };
        let freedom = choice::Freedom {
            algorithm: self.settings.algorithm,
            may_ascend: self.settings.warm_start == WarmStart::Auto && resumed.is_none(),
            copy_limit: self.settings.copy_bytes(),
            may_factorize: self.custom_kkt.is_none()
                && self.settings.linear_solver != LinearSolver::Cg,
        };
        outer.start(stacked, origin, freedom);
        if let Some(penalties) = resumed {
            outer.methods.choice.newton.resume(penalties);
        }
        Ok(())
    }

    fn step_plain(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let run = self.run.as_mut().expect("the solve has begun");
        let kkt = self.custom_kkt.as_deref_mut().unwrap_or(&mut *run.built_in_kkt);
        run.outer.step(&run.frame.view(problem), kkt)
    }

    fn running(&self) -> &Run<T> {
        self.run.as_ref().expect("the solve has begun")
    }

    fn running_mut(&mut self) -> &mut Run<T> {
        self.run.as_mut().expect("the solve has begun")
    }

    /// The monitor of a solve that has [begun](Self::begin).
    fn monitor(&self) -> Option<&Monitor> {
        let of_run = self.run.as_ref().map(|run| &run.frame.monitor);
        of_run.or(self.tall.as_ref().map(|tall| &tall.monitor))
    }

    fn reached_limit(&self) -> Option<Status> {
        let monitor = self.monitor().expect("the solve has begun");
        let max_steps = self.settings.max_steps.unwrap_or(DEFAULT_MAX_STEPS);
        Status::of_limits(monitor, monitor.work().outer_steps >= max_steps)
    }

    /// Forgets the last solve. The next one begins at `start`, if there is one.
    pub(crate) fn reset(&mut self, start: Option<Start<T>>) {
        (self.run, self.tall, self.start) = (None, None, start.or(self.start.take()));
    }

    /// The point and the penalties of a solve that has [begun](Self::begin).
    pub(crate) fn position(&self) -> Option<(&Point<T>, Penalties)> {
        if let Some(tall) = &self.tall {
            return Some((tall.position()?, Penalties::default()));
        }
        let outer = &self.run.as_ref()?.outer;
        let point =
            self.capped.as_ref().map_or(&outer.iterate.point, |capped| &capped.current.point);
        Some((point, outer.methods.choice.newton.penalties()))
    }
}

impl<T: Scalar> Steps<T> for Pmm<T> {
    fn step(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let status = if self.tall.is_some() {
            self.step_tall(problem)?
        } else if let Some(mut capped) = self.capped.take() {
            let status = self.step_capped(problem, &mut capped);
            self.capped = Some(capped);
            status?
        } else {
            self.step_plain(problem)?
        };
        Ok(status.or_else(|| self.reached_limit()))
    }

    fn progress(&self, problem: &Problem<'_, T>) -> Progress {
        if let Some(tall) = &self.tall {
            return tall.progress();
        }
        let run = self.running();
        let of = |problem: &Problem<'_, T>| run.outer.progress(&run.frame.view(problem));
        self.capped.as_ref().map_or_else(|| of(problem), |capped| capped.progress(problem, of))
    }

    fn finish(&mut self, problem: &Problem<'_, T>, status: Status) -> Result<Solution<T>, Error> {
        if let Some(solution) = self.finish_tall(problem)? {
            return Ok(solution);
        }
        let run = self.run.as_mut().expect("the solve has begun");
        let solution = match &mut self.capped {
            Some(capped) => capped.finish(problem, run, status),
            None => run.outer.finish(&run.frame.view(problem), status),
        };
        run.ended = Some(status);
        feasibility::confirm(problem, &self.settings, solution, solve_valid)
    }
}

/// Solves a problem that needs no validation.
pub(super) fn solve_valid<T: Scalar>(
    problem: &Problem<'_, T>,
    settings: Settings,
) -> Result<Solution<T>, Error> {
    solve_down_to(problem, settings, f64::NEG_INFINITY)
}

/// Like [`solve_valid`], but a nearly feasible point below `enough` interrupts the solve.
pub(super) fn solve_down_to<T: Scalar>(
    problem: &Problem<'_, T>,
    settings: Settings,
    enough: f64,
) -> Result<Solution<T>, Error> {
    const NEARLY_FEASIBLE: f64 = 1e-5;
    let mut solver = Pmm::new(settings);
    let status = solver.set_up(problem, solver.new_monitor())?;
    solver.run_to_end(problem, status, &mut |solver| {
        let Progress { objective, accuracy, .. } = solver.progress(problem);
        !(objective < enough && accuracy.infeasibility <= NEARLY_FEASIBLE)
    })
}

impl<T: Scalar> std::fmt::Debug for Pmm<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pmm").field("settings", &self.settings).finish_non_exhaustive()
    }
}

impl<T: Scalar> Problem<'_, T> {
    /// Solves the problem with the default settings. [`Pmm`] offers the rest.
    ///
    /// # Errors
    /// As for [`Pmm::solve`].
    pub fn solve(&self) -> Result<Solution<T>, Error> {
        Pmm::new(Settings::default()).solve(self)
    }
}

//! The public face of the two ADMMs: their set-up, their loop and their limits.

use std::ops::ControlFlow;

use super::admm_run::Run;
use super::feasibility;
use super::pmm;
use super::run::{built_in_kkt, probes};
use super::start::Start;
use super::steps::Steps;
use crate::monitor::Monitor;
use crate::solver::padmm::Variant;
use crate::solver::state::iterate::Point;
use crate::solver::state::stacked::{Stacked, counting};
use crate::solver::verdict::Demands;
use crate::{Error, KktSolver, Problem, Progress, Scalar, Settings, Solution, Status};

/// Steps allowed where the settings name no limit.
const DEFAULT_MAX_STEPS: usize = 1_000_000;

/// A proximal alternating direction method of multipliers: [factorized](Self::factorized) or
/// [prox-linear](Self::prox_linear).
///
/// Its steps are cheap and many, so it suits a tolerance of about 10⁻⁴; for more digits use
/// [`Pmm`](crate::Pmm). [`Status::Solved`] means the same for both. The steps are counted in
/// [`Work::warm_start_steps`](crate::Work::warm_start_steps).
///
/// ```
/// use plq::operator::{Dense, Diagonal};
/// use plq::{Admm, Problem, Settings, Status};
///
/// // The point of the unit simplex that is nearest to (1, 0.5, -1).
/// let problem = Problem::<f64>::new(3)
///     .linear([-1.0, -0.5, 1.0])
///     .quadratic(Diagonal::identity(3))
///     .equality(Dense::from_fn(1, 3, |_, _| 1.0), 1.0)
///     .bounds(0.0, f64::INFINITY);
/// let solution = Admm::prox_linear(Settings::default().tolerance(1e-4)).solve(&problem)?;
/// assert_eq!(solution.status, Status::Solved);
/// assert!((solution.x[0] - 0.75).abs() < 1e-3);
/// # Ok::<(), plq::Error>(())
/// ```
pub struct Admm<T: Scalar = f64> {
    settings: Settings,
    variant: Variant,
    /// The user's linear solver, if there is one.
    custom_kkt: Option<Box<dyn KktSolver<T>>>,
    /// Where the next solve is to start.
    start: Option<Start<T>>,
    attempt: Option<Attempt<T>>,
}

/// Everything that a solve holds between its steps, none of it borrowed from the problem.
struct Attempt<T: Scalar> {
    monitor: Monitor,
    counting: Vec<usize>,
    built_in_kkt: Box<dyn KktSolver<T>>,
    run: Run<T>,
}

impl<T: Scalar> Admm<T> {
    /// The ADMM that solves a linear system in all rows and columns at each step. It factorizes
    /// again only when it changes its penalty.
    pub fn factorized(settings: Settings) -> Self {
        Self::new(Variant::Factorized, settings)
    }

    /// The ADMM that needs only products and copies no matrix. It takes more steps.
    pub fn prox_linear(settings: Settings) -> Self {
        Self::new(Variant::ProxLinear, settings)
    }

    fn new(variant: Variant, settings: Settings) -> Self {
        Self { settings, variant, custom_kkt: None, start: None, attempt: None }
    }

    /// Solves the linear systems with `solver`. The prox-linear ADMM has none.
    #[must_use]
    pub fn kkt(mut self, solver: impl KktSolver<T> + 'static) -> Self {
        self.custom_kkt = Some(Box::new(solver));
        self
    }

    /// Replaces the settings for later solves.
    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Makes the next solve start from `x`.
    pub fn start_at(&mut self, x: &[T]) -> &mut Self {
        self.start = Some(Start::at(x.to_vec()));
        self
    }

    /// Makes the next solve start from the point and the multipliers of `solution`.
    pub fn start_from(&mut self, solution: &Solution<T>) -> &mut Self {
        self.start = Some(Start::of(&solution.x, &solution.multipliers));
        self
    }

    /// Solves `problem` from cold, or from the start that was given.
    ///
    /// # Errors
    /// If the problem, the settings or the start are malformed, or the problem has a [`Cap`](crate::Cap).
    /// A problem without a solution and a reached limit are no errors: see [`Solution::status`].
    pub fn solve(&mut self, problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
        self.solve_while(problem, |_| true)
    }

    /// Like [`solve`](Self::solve), and shows each step to `observer`, which can stop the solve.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_observed(
        &mut self,
        problem: &Problem<'_, T>,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        self.solve_while(problem, |solver| observer(&solver.progress(problem)).is_continue())
    }

    fn solve_while(
        &mut self,
        problem: &Problem<'_, T>,
        mut goes_on: impl FnMut(&Self) -> bool,
    ) -> Result<Solution<T>, Error> {
        let status = self.begin(problem)?;
        let solution = self.run_to_end(problem, status, &mut goes_on);
        self.attempt = None;
        solution
    }

    /// Validates `problem` and makes ready for [`step`](Self::step). Returns a status if no step is needed.
    pub(crate) fn begin(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let settings = &self.settings;
        let monitor = Monitor::new(settings.time_limit, settings.interrupt.clone());
        problem.validate()?;
        if !problem.caps.is_empty() {
            return Err(Error::invalid("caps", "an ADMM takes none; solve the problem with `Pmm`"));
        }
        problem.validate_operators()?;
        let tolerance = settings.checked_tolerance::<T>()?;
        let probes = if self.custom_kkt.is_some() { 0 } else { probes(settings, problem) };
        let counting = counting(problem);
        let stacked = Stacked::new(problem, &counting, &monitor);
        let mut start = Point::zeros(&stacked);
        if let Some(given) = self.start.take() {
            given.place(&stacked, &mut start)?;
        }
        let run =
            Run::new(self.variant, &stacked, start, (tolerance, Demands::of(settings)), probes);
        drop(stacked);
        let (solved, built_in_kkt) = (run.is_solved(), built_in_kkt(settings.linear_solver));
        self.attempt = Some(Attempt { monitor, counting, built_in_kkt, run });
        Ok(if solved { Some(Status::Solved) } else { self.reached_limit() })
    }

    fn reached_limit(&self) -> Option<Status> {
        let monitor = &self.attempt.as_ref()?.monitor;
        let max_steps = self.settings.max_steps.unwrap_or(DEFAULT_MAX_STEPS);
        Status::of_limits(monitor, monitor.work().warm_start_steps >= max_steps)
    }
}

impl<T: Scalar> Steps<T> for Admm<T> {
    fn step(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let Attempt { monitor, counting, built_in_kkt, run } =
            self.attempt.as_mut().expect("the solve has begun");
        let kkt = self.custom_kkt.as_deref_mut().unwrap_or(&mut **built_in_kkt);
        let status = run.step(&Stacked::new(problem, counting, monitor), kkt)?;
        Ok(status.or_else(|| self.reached_limit()))
    }

    fn progress(&self, problem: &Problem<'_, T>) -> Progress {
        let Attempt { monitor, counting, run, .. } =
            self.attempt.as_ref().expect("the solve has begun");
        run.progress(&Stacked::new(problem, counting, monitor))
    }

    fn finish(&mut self, problem: &Problem<'_, T>, status: Status) -> Result<Solution<T>, Error> {
        let Attempt { monitor, counting, run, .. } =
            self.attempt.as_mut().expect("the solve has begun");
        let solution = run.finish(&Stacked::new(problem, counting, monitor), status);
        feasibility::confirm(problem, &self.settings, solution, pmm::solve_valid)
    }
}

/// What argmin's executor and its checkpoints need beyond the plain loop.
impl<T: Scalar> Admm<T> {
    pub(crate) fn is_factorized(&self) -> bool {
        self.variant == Variant::Factorized
    }

    /// Like [`begin`](Self::begin), from `start` and with `penalty` where they are given.
    pub(crate) fn begin_at(
        &mut self,
        problem: &Problem<'_, T>,
        start: Option<Start<T>>,
        penalty: Option<f64>,
    ) -> Result<Option<Status>, Error> {
        self.start = start.or(self.start.take());
        let status = self.begin(problem)?;
        if let Some((attempt, penalty)) = self.attempt.as_mut().zip(penalty) {
            attempt.run.method.set_penalty(penalty);
        }
        Ok(status)
    }

    /// The point and the penalty of a solve that has [begun](Self::begin).
    pub(crate) fn position(&self) -> Option<(&Point<T>, f64)> {
        let run = &self.attempt.as_ref()?.run;
        Some((&run.iterate.point, run.method.penalty))
    }
}

impl<T: Scalar> std::fmt::Debug for Admm<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Admm")
            .field("variant", &self.variant)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

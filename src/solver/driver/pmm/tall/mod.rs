//! A solve of tall data in a few passes over it.
//!
//! A sample places the optimum roughly. The rows are [sifted](crate::solver::working::sieve) there,
//! and another solver takes the *reduced* problem, which is nowhere above the whole one. So its
//! bound is a bound on the whole, and its optimum is the true one if no folded row has crossed a
//! kink. If some have, they are kept as well, and the next step tries again. Whatever does not end
//! with such a proof is handed to the solver of the whole problem, as its start.

mod reduction;

use std::sync::OnceLock;

use self::reduction::{Check, Reduction};
use super::Pmm;
use crate::monitor::Monitor;
use crate::solver::driver::start::Start;
use crate::solver::driver::steps::Steps;
use crate::solver::state::iterate::Point;
use crate::{
    Error, KktSolver, Multipliers, Problem, Progress, Scalar, Settings, Solution, Status, WarmStart,
};

/// The sample is solved to this error, which tells the rows that are tied from those near a kink.
const SAMPLE_TOLERANCE: f64 = 3e-4;

/// The outer steps of a solve of the sample or of a reduced problem. Most take fewer than ten.
const MAX_INNER_STEPS: usize = 40;

/// Reduced problems that are tried.
const MAX_ROUNDS: usize = 6;

/// A solve that is itself that of a sample may end with a crossed row for this many kept ones.
const KEPT_PER_STRAY: usize = 100;

/// The factor on the band after a reduced problem that has gone far astray.
const WIDENING: f64 = 3.0;

/// The solve of a tall problem. It is kept for the next solve on the same operators.
pub(super) struct Tall<T: Scalar> {
    pub(super) monitor: Monitor,
    operators_id: u64,
    reduction: Reduction<T>,
    widening: f64,
    /// The optimum of the sample.
    sampled: Option<Solution<T>>,
    /// The last point, with the multipliers of the kept rows.
    last: Option<Solution<T>>,
    /// That point with the multipliers of all rows, once it is asked for.
    position: OnceLock<Point<T>>,
    progress: Progress,
    /// Whether the last point comes from the solution of nearly the same problem.
    is_near: bool,
    is_solved: bool,
}

/// What the solver of a tall problem lends to those of its parts.
struct Lender<'a, T: Scalar> {
    settings: &'a Settings,
    kkt: &'a mut Option<Box<dyn KktSolver<T>>>,
}

impl<T: Scalar> Pmm<T> {
    /// Begins to solve `problem` in passes, if it is tall. If not, returns the `monitor`.
    pub(super) fn begin_tall(
        &mut self,
        problem: &Problem<'_, T>,
        monitor: Monitor,
    ) -> Option<Monitor> {
        let old = self.tall.take().filter(|old| old.operators_id == problem.operators_id);
        let is_free = self.run.is_none() && self.start.as_ref().is_none_or(|start| start.is_rough);
        if !is_free || self.settings.warm_start != WarmStart::Auto || !Reduction::suits(problem) {
            self.start = self.start.take().or_else(|| old?.start());
            return Some(monitor);
        }
        let mut tall = match old.filter(|old| old.is_solved && old.reduction.fits(problem)) {
            Some(old) => Tall { monitor, widening: 1.0, is_solved: false, ..old },
            None => match Reduction::new(problem, &monitor) {
                Some(reduction) => Tall::new(problem, reduction, monitor),
                None => return Some(monitor),
            },
        };
        let lender = Lender { settings: &self.settings, kkt: &mut self.custom_kkt };
        if tall.begin(problem, self.start.as_ref().map(Start::bare), lender) {
            (self.tall, self.start) = (Some(tall), None);
            return None;
        }
        self.start = tall.start().or(self.start.take());
        Some(tall.monitor)
    }

    /// Solves one reduced problem. Returns a status if the solve is over.
    pub(super) fn step_tall(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let tall = self.tall.as_mut().expect("the problem is tall");
        if tall.step(problem, Lender { settings: &self.settings, kkt: &mut self.custom_kkt }) {
            return Ok(tall.is_solved.then_some(Status::Solved));
        }
        self.leave_tall(problem)
    }

    /// The solution, if the passes have found one. Otherwise the whole problem takes over.
    pub(super) fn finish_tall(
        &mut self,
        problem: &Problem<'_, T>,
    ) -> Result<Option<Solution<T>>, Error> {
        match &mut self.tall {
            Some(tall) if tall.is_solved => Ok(tall.solution()),
            Some(_) => self.leave_tall(problem).map(|_| None),
            None => Ok(None),
        }
    }

    fn leave_tall(&mut self, problem: &Problem<'_, T>) -> Result<Option<Status>, Error> {
        let tall = self.tall.take().expect("the problem is tall");
        self.start = tall.start();
        drop(tall.reduction);
        problem.validate_operators()?;
        self.set_up(problem, tall.monitor)
    }
}

impl<T: Scalar> Tall<T> {
    fn new(problem: &Problem<'_, T>, reduction: Reduction<T>, monitor: Monitor) -> Self {
        Self {
            monitor,
            operators_id: problem.operators_id,
            reduction,
            widening: 1.0,
            sampled: None,
            last: None,
            position: OnceLock::new(),
            progress: Progress::default(),
            is_near: false,
            is_solved: false,
        }
    }

    /// Solves the sample, and sifts the rows. Returns whether few enough are kept.
    fn begin(
        &mut self,
        problem: &Problem<'_, T>,
        start: Option<Start<T>>,
        mut lender: Lender<'_, T>,
    ) -> bool {
        let (before, last) = (self.sampled.take(), self.last.take());
        let samples = self.reduction.samples(problem, &self.monitor);
        let sample = Reduction::sampled(problem, &samples);
        let again = before.as_ref().map(|before| match before.multipliers.fit(&sample) {
            true => Start::of(&before.x, &before.multipliers),
            false => Start::at(before.x.clone()),
        });
        let settings = lender.settings.clone().tolerance(SAMPLE_TOLERANCE).exact_finish(false);
        let (settings, start) = (settings.roughly(), again.or(start));
        let Some(Ended::Solved(sampled)) = lender.solve(&sample, settings, start, &self.monitor)
        else {
            return false;
        };
        // After a small change to the problem, the sample errs as it did before.
        let known = before.zip(last).filter(|(before, last)| {
            self.reduction.distance(&before.x, &sampled.x)
                < self.reduction.distance(&before.x, &last.x)
        });
        let centre = known.as_ref().map_or_else(
            || sampled.x.clone(),
            |(before, last)| {
                (0..last.x.len()).map(|j| last.x[j] + (sampled.x[j] - before.x[j])).collect()
            },
        );
        self.is_near = known.is_some();
        let goes_on = self.sift(problem, centre, &sampled, known.as_ref().map(|(_, last)| last));
        self.progress.accuracy.gap =
            (1.0 - sampled.objective.widen() / self.progress.objective).abs();
        self.sampled = Some(*sampled);
        goes_on
    }

    /// Sifts the rows at `centre`, and makes that the last point, with the prices of `like`. Rows
    /// that were kept for the solution `known` start from its multipliers.
    fn sift(
        &mut self,
        problem: &Problem<'_, T>,
        centre: Vec<T>,
        like: &Solution<T>,
        known: Option<&Solution<T>>,
    ) -> bool {
        let known = known.map(|known| self.reduction.label(&known.multipliers));
        let (objective, is_few) =
            self.reduction.sift(problem, centre, self.widening, &self.monitor);
        let multipliers = self.reduction.starting_multipliers(&like.multipliers, known.as_deref());
        let x = self.reduction.centre.clone();
        self.visit(Solution { x, multipliers, lower_bound: None, ..like.clone() }, objective);
        is_few
    }

    /// Solves the reduced problem and checks its optimum. Returns whether to go on in this way.
    fn step(&mut self, problem: &Problem<'_, T>, mut lender: Lender<'_, T>) -> bool {
        self.monitor.count(|work| work.outer_steps += 1);
        let last = self.last.as_ref().expect("the rows are sifted");
        let (tolerance, prices) =
            (lender.tolerance(), Reduction::price_ceilings(&last.multipliers));
        let mut start = Start::of(&last.x, &last.multipliers);
        start.is_rough = !self.is_near;
        let reduced = self.reduction.reduced(problem, &prices);
        let ended = lender.solve(&reduced, lender.settings.clone(), Some(start), &self.monitor);
        drop(reduced);
        let Some(ended) = ended else { return false };
        let Check { objective, cap_violation, crossed } =
            self.reduction.check(problem, ended.x(), &self.monitor);
        let count: usize = crossed.iter().map(Vec::len).sum();
        let may_retry = self.monitor.work().outer_steps < MAX_ROUNDS;
        if count > self.reduction.kept() {
            self.widening *= WIDENING;
            let (centre, like) = (self.reduction.centre.clone(), last.clone());
            return may_retry && self.sift(problem, centre, &like, None);
        }
        if let Ended::Solved(mut solution) = ended {
            let slack = self.reduction.slack(&solution.x, &prices);
            let is_priced = Reduction::are_below(&solution.multipliers, &prices);
            let bound =
                solution.lower_bound.filter(|_| is_priced).map(|bound| bound.widen() - slack);
            solution.lower_bound =
                bound.map(|bound| T::of(bound) - T::epsilon() * T::of(bound).abs());
            solution.accuracy.gap =
                bound.map_or(f64::INFINITY, |bound| (objective - bound).abs() / objective.abs());
            solution.accuracy.infeasibility = solution.accuracy.infeasibility.max(cap_violation);
            self.is_solved = match lender.settings.is_rough {
                true => count <= self.reduction.kept() / KEPT_PER_STRAY,
                false => count == 0 && solution.accuracy.worst() <= tolerance,
            };
            self.visit(*solution, objective);
            if self.is_solved || (!is_priced && count == 0) {
                return self.is_solved || may_retry;
            }
        }
        if count > 0 {
            let last = self.last.as_mut().expect("the rows are sifted");
            let known = self.reduction.label(&last.multipliers);
            self.reduction.unfold(problem, crossed, &self.monitor);
            last.multipliers = self.reduction.starting_multipliers(&last.multipliers, Some(&known));
        }
        count > 0 && may_retry
    }

    fn visit(&mut self, solution: Solution<T>, objective: f64) {
        let free_columns = solution.x.iter().filter(|x| !x.is_zero()).count();
        let (accuracy, active_rows) = (solution.accuracy, self.reduction.kept());
        self.progress =
            Progress { objective, accuracy, active_rows, free_columns, ..self.progress };
        self.last = Some(Solution { objective: T::of(objective), ..solution });
        self.position = OnceLock::new();
    }

    pub(super) fn progress(&self) -> Progress {
        Progress { work: self.monitor.work(), elapsed: self.monitor.elapsed(), ..self.progress }
    }

    /// The last point, with the multipliers of all rows.
    pub(super) fn position(&self) -> Option<&Point<T>> {
        let last = self.last.as_ref()?;
        let y = || self.reduction.spread(&last.multipliers, Vec::new()).listed();
        Some(self.position.get_or_init(|| Point { x: last.x.clone(), y: y(), w: Vec::new() }))
    }

    fn start(&self) -> Option<Start<T>> {
        self.position().map(Start::from_point)
    }

    fn solution(&mut self) -> Option<Solution<T>> {
        let (last, spares) = (self.last.as_ref()?, self.reduction.take_spares());
        let multipliers: Multipliers<T> = self.reduction.spread(&last.multipliers, spares);
        let (work, elapsed) = (self.monitor.work(), self.monitor.elapsed());
        Some(Solution { multipliers, work, elapsed, ..last.clone() })
    }
}

/// How the solve of a part has ended.
enum Ended<T> {
    Solved(Box<Solution<T>>),
    /// It has run away, for want of some rows, and come to this point.
    Astray(Vec<T>),
}

impl<T> Ended<T> {
    fn x(&self) -> &[T] {
        match self {
            Self::Solved(solution) => &solution.x,
            Self::Astray(x) => x,
        }
    }
}

impl<T: Scalar> Lender<'_, T> {
    fn tolerance(&self) -> f64 {
        self.settings.checked_tolerance::<T>().unwrap_or(0.0)
    }

    /// Solves `part` in the time that `monitor` has left. `None` if the whole problem must decide:
    /// after an error, which it words better, at a limit, or if the part is infeasible.
    fn solve(
        &mut self,
        part: &Problem<'_, T>,
        mut settings: Settings,
        start: Option<Start<T>>,
        monitor: &Monitor,
    ) -> Option<Ended<T>> {
        settings.max_steps = Some(MAX_INNER_STEPS);
        settings.time_limit =
            settings.time_limit.map(|limit| limit.saturating_sub(monitor.elapsed()));
        let mut solver = Pmm { custom_kkt: self.kkt.take(), start, ..Pmm::new(settings) };
        let ended = solver.solve_part(part).ok().flatten();
        if let Some(own) = solver.monitor() {
            monitor.count(|work| *work += crate::Work { outer_steps: 0, ..own.work() });
        }
        *self.kkt = solver.custom_kkt;
        ended
    }
}

impl<T: Scalar> Pmm<T> {
    fn solve_part(&mut self, part: &Problem<'_, T>) -> Result<Option<Ended<T>>, Error> {
        let mut status = self.begin(part)?;
        // New variables would magnify the rounding error of the fold, beyond what the proof allows for.
        while !self.run.as_ref().is_some_and(|run| run.outer.verdict.is_suspect) {
            match status {
                None => status = self.step(part)?,
                Some(Status::Solved) => {
                    return Ok(Some(Ended::Solved(Box::new(self.finish(part, Status::Solved)?))));
                }
                Some(Status::Unbounded | Status::Stalled | Status::IterationLimit) => {
                    return Ok(self.position().map(|(point, _)| Ended::Astray(point.x.clone())));
                }
                Some(_) => break,
            }
        }
        Ok(None)
    }
}

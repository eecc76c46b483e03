//! The steps of a tall solve: a sample, and then one reduced problem after another.

use std::sync::OnceLock;

use super::multipliers::{are_below, price_ceilings};
use super::part::{Ended, Lender};
use super::reduction::{Check, Reduction};
use crate::monitor::Monitor;
use crate::solver::driver::start::Start;
use crate::solver::state::iterate::Point;
use crate::{Problem, Progress, Scalar, Solution};

/// The sample is solved to this error, which tells the rows that are tied from those near a kink.
const SAMPLE_TOLERANCE: f64 = 3e-4;

/// Reduced problems that are tried.
const MAX_ROUNDS: usize = 6;

/// A solve that is itself that of a sample may end with a crossed row for this many kept ones.
const KEPT_PER_STRAY: usize = 100;

/// The factor on the band after a reduced problem that has gone far astray.
const WIDENING: f64 = 3.0;

/// The solve of a tall problem. It is kept for the next solve on the same operators.
pub(in crate::solver::driver::pmm) struct Tall<T: Scalar> {
    pub(in crate::solver::driver::pmm) monitor: Monitor,
    pub(super) operators_id: u64,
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
    pub(super) is_solved: bool,
}

impl<T: Scalar> Tall<T> {
    /// Takes up an `old` solve on the same operators, or else reads the sizes of the rows. Gives the
    /// `monitor` back if an entry is not finite.
    pub(super) fn new(
        problem: &Problem<'_, T>,
        old: Option<Self>,
        monitor: Monitor,
    ) -> Result<Self, Box<Monitor>> {
        let old = old.filter(|old| old.is_solved && old.reduction.fits(problem));
        let (reduction, sampled, last) = match old {
            Some(old) => (Some(old.reduction), old.sampled, old.last),
            None => (Reduction::new(problem, &monitor), None, None),
        };
        let Some(reduction) = reduction else { return Err(Box::new(monitor)) };
        Ok(Self {
            monitor,
            operators_id: problem.operators_id,
            reduction,
            widening: 1.0,
            sampled,
            last,
            position: OnceLock::new(),
            progress: Progress::default(),
            is_near: false,
            is_solved: false,
        })
    }

    /// Frees the long vectors, before the whole problem takes over.
    pub(super) fn into_monitor(self) -> Monitor {
        self.monitor
    }

    /// Solves the sample, and sifts the rows. Returns whether few enough are kept.
    pub(super) fn begin(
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
    pub(super) fn step(&mut self, problem: &Problem<'_, T>, mut lender: Lender<'_, T>) -> bool {
        self.monitor.count(|work| work.outer_steps += 1);
        let last = self.last.as_ref().expect("the rows are sifted");
        let prices = price_ceilings(&last.multipliers);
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
            let is_priced = are_below(&solution.multipliers, &prices);
            let bound =
                solution.lower_bound.filter(|_| is_priced).map(|bound| bound.widen() - slack);
            solution.lower_bound =
                bound.map(|bound| T::of(bound) - T::epsilon() * T::of(bound).abs());
            solution.accuracy.gap =
                bound.map_or(f64::INFINITY, |bound| (objective - bound).abs() / objective.abs());
            solution.accuracy.infeasibility = solution.accuracy.infeasibility.max(cap_violation);
            self.is_solved = match lender.settings.is_rough {
                true => count <= self.reduction.kept() / KEPT_PER_STRAY,
                false => count == 0 && solution.accuracy.worst() <= lender.tolerance(),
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

    pub(in crate::solver::driver::pmm) fn progress(&self) -> Progress {
        Progress { work: self.monitor.work(), elapsed: self.monitor.elapsed(), ..self.progress }
    }

    /// The last point, with the multipliers of all rows.
    pub(in crate::solver::driver::pmm) fn position(&self) -> Option<&Point<T>> {
        let last = self.last.as_ref()?;
        let y = || self.reduction.spread(&last.multipliers, Vec::new()).listed();
        Some(self.position.get_or_init(|| Point { x: last.x.clone(), y: y(), w: Vec::new() }))
    }

    pub(super) fn start(&self) -> Option<Start<T>> {
        self.position().map(Start::from_point)
    }

    pub(super) fn solution(&mut self) -> Option<Solution<T>> {
        let (last, spares) = (self.last.as_ref()?, self.reduction.take_spares());
        let multipliers = self.reduction.spread(&last.multipliers, spares);
        let (work, elapsed) = (self.monitor.work(), self.monitor.elapsed());
        Some(Solution { multipliers, work, elapsed, ..last.clone() })
    }
}

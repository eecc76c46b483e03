//! The solves within one call of the presolving solver.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::model::Model;
use super::recovery::{Last, Recovery};
use super::{Findings, Program};
use crate::{Error, Pmm, Problem, Progress, Settings, Solution, Status, Work};

/// How often a solved point that misses the tolerance as stated is refined, and by how many steps.
const REFINEMENTS: usize = 3;
const REFINING_STEPS: usize = 2;

/// One call of a [`Solver`](super::Solver), whose solves share the clock, the limits and the observer.
pub(super) struct Run<'a> {
    settings: &'a Settings,
    observer: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    start: Instant,
    work: Work,
}

// Whatever leads to the `Pmm` is inline, or a release build would compile it here and again in its user.
impl<'a> Run<'a> {
    /// Starts the clock.
    pub(super) fn new(
        settings: &'a Settings,
        observer: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Self {
        Self { settings, observer, start: Instant::now(), work: Work::default() }
    }

    pub(super) fn spent(&self) -> (Work, Duration) {
        (self.work, self.start.elapsed())
    }

    /// Goes on with `solver`, which has seen no other problem, within what is left of the limits in `settings`.
    #[inline]
    pub(super) fn solve(
        &mut self,
        solver: &mut Pmm,
        problem: &Problem<'_>,
        mut settings: Settings,
    ) -> Result<Solution, Error> {
        let spent = self.start.elapsed();
        settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(spent));
        settings.max_steps =
            settings.max_steps.map(|most| most.saturating_sub(self.work.outer_steps));
        solver.set_settings(settings);
        let solution = solver.go_on_observed(problem, |progress| {
            let mut progress = *progress;
            progress.work += self.work;
            progress.elapsed += spent;
            (self.observer)(&progress)
        })?;
        self.work += solution.work;
        Ok(solution)
    }

    /// Solves the reduced problem. An error there is left for the stated problem to report, in the
    /// program's own numbering.
    #[inline]
    pub(super) fn reduced(
        &mut self,
        program: &Program<'_>,
        model: &Model<'_>,
        last: Option<&Last>,
        tolerance: f64,
    ) -> Option<(Last, Findings)> {
        let (problem, layout, mut findings) = model.emit(program);
        let mut solver = Pmm::new(self.settings.clone());
        if let Some(Last { solution, reduced: Some(point) }) = last {
            let (x, multipliers) = layout.start(model, point);
            solver.start_from(&Solution { x, multipliers, ..solution.clone() });
        }
        let back = Recovery::new(program, model, layout);
        let reduced = self.solve(&mut solver, &problem, self.settings.clone()).ok()?;
        let (mut reached, lower_bound) = (reduced.accuracy.worst(), reduced.lower_bound);
        let (mut last, mut holds) = back.solution(reduced, tolerance);
        for _ in 0..REFINEMENTS {
            if holds || last.solution.status != Status::Solved {
                break;
            }
            // The multiplier of a curved row is only as good as the root of the gap.
            let share = (0.5 * tolerance / last.solution.accuracy.worst()).powi(2);
            let steps = self.settings.max_steps.unwrap_or(usize::MAX);
            let settings = (self.settings.clone().tolerance((share * reached).max(f64::EPSILON)))
                .max_steps(steps.min(self.work.outer_steps + REFINING_STEPS));
            let refined = self.solve(&mut solver, &problem, settings).ok()?;
            let (status, is_better) = (refined.status, refined.accuracy.worst() < reached);
            if is_better && refined.certificate.is_none() {
                reached = refined.accuracy.worst();
                let lower_bound = refined.lower_bound.or(lower_bound);
                let refined = Solution { status: Status::Solved, lower_bound, ..refined };
                (last, holds) = back.solution(refined, tolerance);
            }
            if !holds && matches!(status, Status::Interrupted | Status::TimeLimit) {
                (last.solution.status, holds) = (status, true);
            } else if !is_better {
                break;
            }
        }
        findings.fell_back = !holds;
        Some((last, findings))
    }
}

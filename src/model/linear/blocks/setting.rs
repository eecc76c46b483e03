//! What the searches of a fit share.

use super::cut::Cut;
use super::frame::Frame;
use super::sample::{Role, Sample};
use crate::model::linear::training::{Penalty, Training};
use crate::model::run::Run;
use crate::{Error, Problem, Solution};

/// The solves on the kept rows aim at this share of the tolerance, and so does an exact finish.
pub(super) const PRECISION: f64 = 1e-3;

pub(super) struct Setting<'a> {
    pub training: &'a Training<'a, f64>,
    pub run: &'a Run<'a>,
    pub frame: Frame,
    pub finishes: bool,
    /// The rows that a pass keeps for a function at first, and at most.
    pub budget: f64,
    pub most_rows: f64,
}

impl Setting<'_> {
    /// Solves until the objective is below `enough`.
    #[inline]
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: Option<&Solution>,
        enough: f64,
    ) -> Result<Solution, Error> {
        let mut solver = self.training.solver(self.run);
        if let Some(start) = start {
            solver.start_from(start);
        }
        self.run.plan(1);
        let mut solution = self.run.solve_down_to(enough, &mut solver, problem)?;
        self.run.refine(
            PRECISION * self.training.tolerance,
            &mut solver,
            problem,
            &mut solution,
        )?;
        Ok(solution)
    }

    pub fn penalty(&self, x: &[f64]) -> f64 {
        let Penalty { l1, l2 } = self.training.penalty;
        let sizes = self.training.penalties(|scale| scale).into_iter().zip(x).map(|(s, x)| s * x);
        sizes.map(|size| l1 * size.abs() + 0.5 * l2 * size * size).sum()
    }

    /// As in a solve, an objective that has no digits beside its `parts` is measured against those.
    pub fn size(&self, objective: f64, parts: f64) -> f64 {
        let least = (100.0 * f64::EPSILON / self.training.tolerance).min(f64::EPSILON.powf(0.25));
        objective.max(least * parts)
    }

    /// Bounds around the point of `cut`, within which each variable can move its rows far beyond
    /// their usual distance from the kink.
    pub fn trust_region(&self, sample: &Sample<'_>, cut: &Cut) -> (Vec<f64>, Vec<f64>) {
        const DISTANCES: f64 = 100.0;
        let squares = sample.map(|record, chance| {
            let argument = cut.read(record, self.training.width()).argument;
            Role::Estimate.weight(record, chance) * argument * argument
        });
        let radius = DISTANCES * squares.iter().sum::<f64>().sqrt().max(cut.tie_width);
        let (lower, upper) = self.training.bounds();
        let radii = self.frame.leverage.spreads().chain([1.0]).map(|spread| radius / spread);
        let around = cut.point.iter().zip(radii).enumerate();
        around.map(|(j, (x, r))| ((x - r).max(lower.get(j)), (x + r).min(upper.get(j)))).unzip()
    }
}

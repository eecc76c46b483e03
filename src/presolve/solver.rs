//! The public solver: which problem it solves, and from where.

use std::ops::ControlFlow;

use super::model::{Model, Role};
use super::recovery::Last;
use super::run::Run;
use super::{Findings, Program};
use crate::{Error, LinearOperator, Pmm, Progress, Settings, Solution};

/// A program is solved as stated unless it loses this share of its constraints and variables.
const LEAST_GAIN: f64 = 0.1;

/// Solves a [`Program`] with a [`Pmm`], between a presolve and a postsolve.
///
/// The [`Solution`] is that of [`Program::problem`]: it has all variables and multipliers, and its
/// status, accuracy and certificate hold for the program as stated. Its time, and the limits of the
/// [`Settings`], cover the presolve too.
#[derive(Debug)]
pub struct Solver {
    settings: Settings,
    presolves: bool,
    findings: Option<Findings>,
    last: Option<Last>,
}

impl Solver {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        Self { settings, presolves: true, findings: None, last: None }
    }

    /// Whether to presolve, which is the default, or to solve each program as it is stated.
    #[must_use]
    pub fn presolve(self, presolves: bool) -> Self {
        Self { presolves, ..self }
    }

    /// Replaces the settings for later solves.
    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// What the presolve made of the last program, unless that was solved as stated.
    pub fn findings(&self) -> Option<Findings> {
        self.findings
    }

    /// Solves `program` from cold.
    ///
    /// # Errors
    /// As for [`Pmm::solve`] on [`Program::problem`].
    #[inline]
    pub fn solve(&mut self, program: &Program<'_>) -> Result<Solution, Error> {
        self.solve_observed(program, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), and shows each step on the reduced problem to `observer`, which
    /// can stop the solve.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_observed(
        &mut self,
        program: &Program<'_>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.last = None;
        self.solve_again_observed(program, observer)
    }

    /// Solves `program` from the last solution. Any of its numbers may have changed, those in the
    /// matrices too. It starts cold if there is no last solution of this shape.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    #[inline]
    pub fn solve_again(&mut self, program: &Program<'_>) -> Result<Solution, Error> {
        self.solve_again_observed(program, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve_again`](Self::solve_again), with an observer.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_again_observed(
        &mut self,
        program: &Program<'_>,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let (settings, observer) = (&self.settings, &mut observer);
        let mut run = Run::new(settings, observer);
        let (tolerance, stated) = (settings.checked_tolerance::<f64>()?, program.problem());
        stated.validate()?;
        let rows = program.constraints.map(|matrix| matrix.shape().0);
        let mut last = self.last.take().filter(|Last { solution, .. }| {
            solution.x.len() == program.variables
                && solution.multipliers.terms.first().map(Vec::len) == rows
        });
        self.findings = None;
        let mut is_final = false;
        if let Some(model) = self.presolves.then(|| reduce(program)).flatten()
            && let Some((found, findings)) = run.reduced(program, &model, last.as_ref(), tolerance)
        {
            (self.findings, last, is_final) = (Some(findings), Some(found), !findings.fell_back);
        }
        let mut last = match last {
            Some(last) if is_final => last,
            last => {
                let mut solver = Pmm::new(settings.clone());
                if let Some(last) = last.as_ref().filter(|last| has_point(&last.solution)) {
                    solver.start_from(&last.solution);
                }
                let solution = run.solve(&mut solver, &stated, settings.clone())?;
                Last { solution, reduced: last.and_then(|last| last.reduced) }
            }
        };
        (last.solution.work, last.solution.elapsed) = run.spent();
        let solution = last.solution.clone();
        self.last = has_point(&solution).then_some(last);
        Ok(solution)
    }
}

fn has_point(solution: &Solution) -> bool {
    let numbers = solution.multipliers.terms.iter().flatten().chain(&solution.x);
    solution.certificate.is_none() && numbers.fold(true, |all, number| all & number.is_finite())
}

/// The reduced model, if it is enough smaller than the program.
fn reduce<'a>(program: &Program<'a>) -> Option<Model<'a>> {
    let mut model = Model::new(program)?;
    let before = model.rows.len() + model.columns.len();
    model.reduce();
    // A constraint that has become a loss counts as gone.
    let rows = model.rows.iter().filter(|row| row.role != Role::Gone && row.curve.is_interval());
    let after = rows.count() + model.columns_left();
    ((after as f64) < (1.0 - LEAST_GAIN) * before as f64).then_some(model)
}

//! Solving one model at one l1 weight after another.

use super::{Fit, Training};
use crate::model::run::Run;
use crate::{Error, Pmm, Problem, Scalar, Solution};

/// A model's problems, each solved from its last solution.
///
/// Only one function at a time holds a solver and its work space, so a model with a single function
/// keeps them throughout, and one with many needs no more memory for them.
pub(super) struct Sweep<'t, T: Scalar> {
    pub(super) training: &'t Training<'t, T>,
    pub(super) run: &'t Run<'t>,
    current: Option<Current<'t, T>>,
    /// Where each function's next solve starts, unless its solver is still there.
    starts: Vec<Option<Solution<T>>>,
}

struct Current<'t, T: Scalar> {
    function: usize,
    problem: Problem<'t, T>,
    solver: Pmm<T>,
}

impl<'t, T: Scalar> Sweep<'t, T> {
    pub(super) fn new(training: &'t Training<'t, T>, run: &'t Run<'t>) -> Self {
        Self { training, run, current: None, starts: vec![None; training.functions()] }
    }

    /// Makes the next solve of `function` start from `solution`.
    pub(super) fn start_from(&mut self, function: usize, solution: Solution<T>) {
        self.starts[function] = Some(solution);
    }

    fn select(&mut self, function: usize) -> &mut Current<'t, T> {
        self.current.take_if(|current| current.function != function);
        let current = self.current.get_or_insert_with(|| {
            let problem = self.training.problem(function, T::zero());
            Current { function, problem, solver: self.run.solver() }
        });
        if let Some(start) = self.starts[function].take() {
            current.solver.start_from(&start);
        }
        current
    }

    pub(super) fn problem(&mut self, function: usize) -> &mut Problem<'t, T> {
        &mut self.select(function).problem
    }

    /// Solves at the weight `l1`, or until the objective is below `enough`.
    pub(super) fn solve(
        &mut self,
        function: usize,
        l1: T,
        enough: f64,
    ) -> Result<Solution<T>, Error> {
        let (run, weights) = (self.run, self.training.l1_weights(l1));
        let Current { problem, solver, .. } = self.select(function);
        problem.set_l1(weights);
        run.solve_down_to(enough, solver, problem)
    }

    /// Hands `visit` the fit at each weight, up to the first that is interrupted or out of time.
    pub(super) fn along(
        &mut self,
        weights: &[T],
        mut visit: impl FnMut(Fit<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let functions = self.training.functions();
        for &l1 in weights {
            let mut parts = Vec::with_capacity(functions);
            for function in 0..functions {
                let solution = self.solve(function, l1, f64::NEG_INFINITY)?;
                parts.push(self.training.read(&solution));
                if functions > 1 {
                    self.start_from(function, solution);
                }
            }
            let fit = self.training.assemble(l1, parts);
            let is_last = fit.outcome.was_cut_short();
            visit(fit)?;
            if is_last {
                break;
            }
        }
        Ok(())
    }
}

//! Solving a `plq.Problem`, and solving it again.

mod statement;

use std::sync::{Mutex, PoisonError};

use plq::{Certificate, Error, Multipliers, Pmm, Problem, Solution};
use pyo3::prelude::*;
use self_cell::self_cell;

use self::statement::Statement;
use crate::arrays::{Array, floats};
use crate::call::call;
use crate::options::Options;
use crate::results::{Record, each, outcome};

self_cell!(
    /// A problem, with the arrays that it borrows.
    struct Stated {
        owner: Statement,
        #[not_covariant]
        dependent: Problem,
    }
);

/// What a solve leaves for the next.
struct Kept {
    stated: Stated,
    fingerprint: Vec<Vec<f64>>,
    solver: Pmm,
    solution: Solution,
}

/// Each solve goes on from the one before.
#[pyclass(frozen, module = "plq._core")]
#[derive(Default)]
pub struct ProblemSolver(Mutex<Option<Kept>>);

#[pymethods]
impl ProblemSolver {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        statement: Statement,
        start: Option<Array>,
        options: Options,
    ) -> Record<'py> {
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // It is out for the length of the call, so a call that fails leaves nothing half changed.
        let last = slot().take();
        let kept = call(py, &options, || {
            solve(statement, start.as_deref(), last, &options).map_err(in_python_terms)
        })?;
        let record = kept.record(py);
        let _replaced = slot().replace(kept);
        record
    }
}

fn solve(
    statement: Statement,
    start: Option<&[f64]>,
    last: Option<Kept>,
    options: &Options,
) -> Result<Kept, Error> {
    let fingerprint = statement.fingerprint()?;
    let (stated, mut solver) = match last {
        Some(Kept { mut stated, fingerprint: before, solver, .. })
            if statement.follows_from(stated.borrow_owner())
                && fingerprint == before
                && stated.borrow_owner().fingerprint()? == before =>
        {
            stated.with_dependent_mut(|_, problem| statement.update(problem))?;
            (stated, solver)
        }
        last => {
            let mut solver = Pmm::new(options.settings.clone());
            let stated = Stated::try_new(statement, Statement::problem)?;
            if let Some(last) = last {
                last.hand_over(&mut solver, &stated, &fingerprint);
            }
            (stated, solver)
        }
    };
    solver.set_settings(options.settings.clone());
    if let Some(x) = start {
        solver.start_at(x);
    }
    let solution = stated.with_dependent(|_, problem| {
        solver.solve_again_observed(problem, |progress| options.observe(progress))
    })?;
    Ok(Kept { stated, fingerprint, solver, solution })
}

/// The message of `error`, with the parts of a problem named as Python's arguments.
fn in_python_terms(error: Error) -> String {
    let message = error.to_string();
    let numbered = |part: &str| {
        let rest = message.strip_prefix(part)?.strip_prefix(' ')?;
        let (index, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
        (!index.is_empty()).then(|| format!("{part}s[{index}]{rest}"))
    };
    let quadratic = || message.strip_prefix('Q').map(|rest| format!("quadratic{rest}"));
    numbered("term").or_else(|| numbered("cap")).or_else(quadratic).unwrap_or(message)
}

impl Kept {
    /// Starts `solver` from as much of this solution as fits a problem with other matrices.
    fn hand_over(&self, solver: &mut Pmm, stated: &Stated, fingerprint: &[Vec<f64>]) {
        let Self { solution, .. } = self;
        let variables = stated.with_dependent(|_, problem| problem.variables());
        let has_point = solution.certificate.is_none() && solution.accuracy.worst().is_finite();
        if !has_point || variables != solution.x.len() {
            return;
        }
        let same_rows = fingerprint.iter().map(Vec::len).eq(self.fingerprint.iter().map(Vec::len));
        if same_rows && stated.borrow_owner().layout() == self.stated.borrow_owner().layout() {
            solver.start_from(solution);
        } else {
            solver.start_at(&solution.x);
        }
    }

    fn record<'py>(&self, py: Python<'py>) -> Record<'py> {
        let Self { solution, .. } = self;
        let (conflict, direction) = match &solution.certificate {
            Some(Certificate::Infeasible(weights)) => (Some(self.multipliers(py, weights)?), None),
            Some(Certificate::Unbounded(direction)) => (None, Some(floats(py, direction)?)),
            _ => (None, None),
        };
        record!(py, {
            outcome: outcome(py, &solution.into())?,
            ill_conditioned: &solution.ill_conditioned,
            x: floats(py, &solution.x)?,
            multipliers: self.multipliers(py, &solution.multipliers)?,
            conflict: conflict,
            direction: direction,
        })
    }

    fn multipliers<'py>(&self, py: Python<'py>, multipliers: &Multipliers) -> Record<'py> {
        let (terms, caps) =
            self.stated.with_dependent(|_, problem| (problem.term_ids(), problem.cap_ids()));
        let cap = |(id, size)| {
            let terms = (0..size).map(|k| floats(py, multipliers.of_cap_term(id, k)));
            record!(py, {
                price: multipliers.of_cap(id),
                terms: terms.collect::<PyResult<Vec<_>>>()?,
            })
        };
        record!(py, {
            terms: terms.map(|id| floats(py, multipliers.of(id))).collect::<PyResult<Vec<_>>>()?,
            penalty: floats(py, multipliers.of_penalty())?,
            caps: each(caps.zip(self.stated.borrow_owner().cap_sizes()), cap)?,
        })
    }
}

//! What all results have in common, as dictionaries.

use plq::model::Outcome;
use plq::{Accuracy, Progress, Work};
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub type Record<'py> = PyResult<Bound<'py, PyDict>>;

/// A dictionary, written like a struct.
macro_rules! record {
    ($py:expr, { $($key:ident: $value:expr),* $(,)? }) => {{
        let record = pyo3::types::PyDict::new($py);
        $(record.set_item(stringify!($key), $value)?;)*
        PyResult::Ok(record)
    }};
}

pub fn outcome<'py>(py: Python<'py>, outcome: &Outcome) -> Record<'py> {
    record!(py, {
        status: outcome.status.name(),
        objective: outcome.objective,
        lower_bound: outcome.lower_bound,
        accuracy: accuracy(py, outcome.accuracy)?,
        work: work(py, outcome.work)?,
        seconds: outcome.elapsed.as_secs_f64(),
    })
}

pub fn progress<'py>(py: Python<'py>, progress: &Progress) -> Record<'py> {
    record!(py, {
        objective: progress.objective,
        active_rows: progress.active_rows,
        free_columns: progress.free_columns,
        accuracy: accuracy(py, progress.accuracy)?,
        work: work(py, progress.work)?,
        seconds: progress.elapsed.as_secs_f64(),
    })
}

fn accuracy(py: Python<'_>, accuracy: Accuracy) -> Record<'_> {
    record!(py, {
        gap: accuracy.gap,
        infeasibility: accuracy.infeasibility,
        stationarity: accuracy.stationarity,
    })
}

fn work(py: Python<'_>, work: Work) -> Record<'_> {
    record!(py, {
        warm_start_steps: work.warm_start_steps,
        outer_steps: work.outer_steps,
        newton_steps: work.newton_steps,
        factorizations: work.factorizations,
        proof_factorizations: work.proof_factorizations,
        cg_steps: work.cg_steps,
        products: work.products,
    })
}

/// The records of all `items`.
pub fn each<'py, T>(
    items: impl IntoIterator<Item = T>,
    record: impl FnMut(T) -> Record<'py>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    items.into_iter().map(record).collect()
}

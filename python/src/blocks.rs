//! The two halves of a fit on blocks. Python carries their messages as bytes.

use std::sync::Arc;

use plq::Error;
use plq::model::blocks::{Block, Reduced, Request};
use plq::model::{Quantile, Svm};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::{Array, Numbers};
use crate::call::{call, on_caller};
use crate::linear::{Objective, fit};
use crate::matrix::Matrix;
use crate::options::Options;
use crate::results::Record;

/// A [`Reduced`], and the number of its rows.
type Answer = (Vec<u8>, usize);

fn answer(reduced: Reduced) -> Answer {
    (reduced.to_bytes(), reduced.rows())
}

#[derive(FromPyObject)]
pub struct Rows(Matrix, Array, Numbers);

#[pyfunction]
pub fn reduce_block(
    py: Python<'_>,
    index: usize,
    rows: Rows,
    request: &[u8],
    options: Options,
) -> PyResult<Answer> {
    let Rows(features, labels, weights) = &rows;
    call(py, &options, || {
        let block = Block::new(index, features.operator()?, labels);
        block.sample_weights(weights.values()).reduce(&Request::from_bytes(request)?).map(answer)
    })
}

#[pyfunction]
pub fn merge_reduced(
    py: Python<'_>,
    first: &[u8],
    others: Vec<PyBackedBytes>,
    options: Options,
) -> PyResult<Answer> {
    let merge = |merged: Reduced, other: &PyBackedBytes| merged.merge(Reduced::from_bytes(other)?);
    call(py, &options, || others.iter().try_fold(Reduced::from_bytes(first)?, merge).map(answer))
}

/// The fit on a `shape` of blocks and features. `run` takes a request and a line on the progress,
/// and returns the merged answers.
#[pyfunction]
pub fn fit_blocks(
    py: Python<'_>,
    objective: Objective,
    shape: (usize, usize),
    penalty: (f64, f64),
    run: Py<PyAny>,
    options: Options,
) -> Record<'_> {
    let ((blocks, features), (l1, l2), pass) = (shape, penalty, Arc::new(run));
    let ask = |request: &Request| -> Result<Reduced, Error> {
        let (pass, arguments) = (pass.clone(), (request.to_bytes(), request.to_string()));
        let bytes: PyBackedBytes =
            on_caller(move |py| Ok(pass.call1(py, arguments)?.extract(py)?));
        Reduced::from_bytes(&bytes)
    };
    let found = call(py, &options, || {
        if objective.classifies() {
            let svm = objective.svm(Svm::without_samples(features), &options);
            svm.l1(l1).l2(l2).fit_blocks(blocks, ask)
        } else {
            let quantile = objective.quantile(Quantile::without_samples(features), &options);
            quantile.l1(l1).l2(l2).fit_blocks(blocks, ask)
        }
    })?;
    fit(py, &found)
}

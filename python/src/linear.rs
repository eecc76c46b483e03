//! Support vector machines and quantile regression.

use plq::Error;
use plq::model::{
    Affine, Estimate, Estimates, Fit, Grid, Linear, Loss, Quantile, StandardErrors, Svm,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Numbers, floats, indices};
use crate::call::{call, value_error};
use crate::matrix::Matrix;
use crate::options::{Options, Set};
use crate::results::{Record, each, outcome};

/// A model without its data and its penalty.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Objective {
    intercept: bool,
    /// Those of a quantile regression. A support vector machine has none.
    levels: Option<Vec<f64>>,
    non_crossing: bool,
    squared_hinge: bool,
}

impl Objective {
    pub fn classifies(&self) -> bool {
        self.levels.is_none()
    }

    pub fn svm<'a>(&self, svm: Svm<'a>, options: &'a Options) -> Svm<'a> {
        self.complete(svm.squared_hinge(self.squared_hinge), options)
    }

    pub fn quantile<'a>(&self, quantile: Quantile<'a>, options: &'a Options) -> Quantile<'a> {
        let quantile = quantile.set(self.levels.clone(), Quantile::levels);
        self.complete(quantile.non_crossing(self.non_crossing), options)
    }

    fn complete<'a, L: Loss>(&self, model: Linear<'a, L>, options: &'a Options) -> Linear<'a, L> {
        model
            .intercept(self.intercept)
            .settings(options.settings.clone())
            .observer(|_, progress| options.observe(progress))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Model {
    features: Matrix,
    labels: Array,
    weights: Numbers,
    objective: Objective,
}

impl Model {
    fn svm<'a>(&'a self, options: &'a Options) -> Result<Svm<'a>, Error> {
        let svm = Svm::new(self.features.operator()?, &self.labels);
        Ok(self.objective.svm(svm.sample_weights(self.weights.values()), options))
    }

    fn quantile<'a>(&'a self, options: &'a Options) -> Result<Quantile<'a>, Error> {
        let quantile = Quantile::new(self.features.operator()?, &self.labels);
        Ok(self.objective.quantile(quantile.sample_weights(self.weights.values()), options))
    }

    fn path(&self, grid: &Grid, options: &Options) -> Result<Vec<Fit>, Error> {
        match self.objective.levels {
            None => self.svm(options)?.path(grid),
            Some(_) => self.quantile(options)?.path(grid),
        }
    }

    fn fit(&self, (l1, l2): (f64, f64), options: &Options) -> Result<Fit, Error> {
        match self.objective.levels {
            None => self.svm(options)?.l1(l1).l2(l2).fit(),
            Some(_) => self.quantile(options)?.l1(l1).l2(l2).fit(),
        }
    }
}

/// The fits at the pairs `(l1, l2)`, each from the one before.
#[pyfunction]
pub fn fit_path(
    py: Python<'_>,
    model: Model,
    penalties: Vec<(f64, f64)>,
    options: Options,
) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let fits = call(py, &options, || match penalties[..] {
        [penalty] => Ok(vec![model.fit(penalty, &options)?]),
        _ => model.path(&Grid::of_pairs(penalties), &options),
    })?;
    each(&fits, |found| fit(py, found))
}

pub fn fit<'py>(py: Python<'py>, fit: &Fit) -> Record<'py> {
    record!(py, {
        functions: each(fit.predictor.functions(), |function| affine(py, function))?,
        outcomes: each(&fit.outcomes, |solve| outcome(py, solve))?,
        ill_conditioned: &fit.ill_conditioned,
    })
}

/// The l1 weight at which a path begins, which zeroes all coefficients.
#[pyfunction]
pub fn first_l1(py: Python<'_>, model: Model, options: Options) -> PyResult<f64> {
    call(py, &options, || model.path(&Grid::new(1), &options).map(|path| path[0].l1))
}

pub fn affine<'py>(py: Python<'py>, function: &Affine) -> Record<'py> {
    let (features, values): (Vec<usize>, Vec<f64>) = function.coefficients.iter().copied().unzip();
    record!(py, {
        features: indices(py, features)?,
        values: floats(py, &values)?,
        intercept: function.intercept,
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Errors {
    method: String,
    replicates: usize,
    seed: u64,
    confidence: f64,
    clusters: Option<Array<usize>>,
}

#[pyfunction]
pub fn infer(py: Python<'_>, model: Model, errors: Errors, options: Options) -> Record<'_> {
    let method = match &*errors.method {
        "nid" => StandardErrors::nid(),
        "kernel" => StandardErrors::kernel(),
        "bootstrap" => StandardErrors::bootstrap(errors.replicates),
        other => {
            let known = "\"nid\", \"kernel\" or \"bootstrap\"";
            return Err(value_error(format!("method: it is {other:?}; it must be {known}")));
        }
    };
    let errors = (method.seed(errors.seed).confidence(errors.confidence))
        .set(errors.clusters.as_deref(), StandardErrors::clusters);
    let inference = call(py, &options, || model.quantile(&options)?.infer(&errors))?;
    record!(py, {
        levels: each(&inference.levels, |level| estimates(py, level))?,
        degrees_of_freedom: inference.degrees_of_freedom,
        warnings: &inference.warnings,
        outcome: outcome(py, &inference.outcome)?,
    })
}

fn estimates<'py>(py: Python<'py>, level: &Estimates) -> Record<'py> {
    let column =
        |field: fn(&Estimate) -> f64| floats(py, &level.iter().map(field).collect::<Vec<_>>());
    record!(py, {
        coef: column(|estimate| estimate.value)?,
        std_err: column(|estimate| estimate.standard_error)?,
        t: column(|estimate| estimate.t)?,
        p_value: column(|estimate| estimate.p_value)?,
        lower: column(|estimate| estimate.lower)?,
        upper: column(|estimate| estimate.upper)?,
        covariance: floats(py, &level.covariance)?,
    })
}

//! The command's model files.

use std::path::PathBuf;

use plq::io::{Columns, Source, write_whole};
use plq::model::{Affine, Predictor, Targets};
use plq::{Error, Status};
use pyo3::prelude::*;

use crate::arrays::{Array, floats};
use crate::call::{call, value_error};
use crate::linear::affine;
use crate::matrix::Matrix;
use crate::options::{Options, Set};
use crate::results::{Record, each};

/// The names of the columns, or the index of the first and their number.
#[derive(FromPyObject)]
enum Naming {
    Indexed(u32, usize),
    Named(Vec<String>),
}

impl From<Naming> for Columns {
    fn from(naming: Naming) -> Self {
        match naming {
            Naming::Indexed(first, count) => Self::indexed(first, count),
            Naming::Named(names) => Self::named(names),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Fitted {
    /// The coefficient of every feature, and the intercept.
    functions: Vec<(Array, f64)>,
    /// The classes, if they have names, and otherwise the levels.
    targets: Vec<f64>,
    class_names: Option<Vec<String>>,
    columns: Naming,
    target: Option<String>,
    penalty: (f64, f64),
    status: String,
}

impl Fitted {
    fn file(self) -> Result<plq::io::ModelFile, Error> {
        let features = self.functions.first().map_or(0, |(values, _)| values.len());
        let functions = self.functions.iter().map(|(values, at)| Affine::from_dense(values, *at));
        let targets = match self.class_names {
            Some(_) => Targets::Classes(self.targets),
            None => Targets::Levels(self.targets),
        };
        let predictor = Predictor::new(features, targets, functions.collect())?;
        let ends = [Status::Solved, Status::IterationLimit, Status::TimeLimit, Status::Interrupted];
        let status = ends.into_iter().find(|status| status.name() == self.status);
        let status = status.unwrap_or(Status::Stalled);
        plq::io::ModelFile::of(&predictor, &self.columns.into(), self.penalty, status)?
            .set(self.target, plq::io::ModelFile::with_target)
            .with_class_names(self.class_names.unwrap_or_default())
    }
}

#[pyfunction]
pub fn save_model(py: Python<'_>, path: PathBuf, fitted: Fitted) -> PyResult<()> {
    let file = fitted.file().map_err(value_error)?;
    let named = |error: std::io::Error| {
        std::io::Error::new(error.kind(), format!("{}: {error}", path.display()))
    };
    Ok(py.detach(|| write_whole(&path, |out| file.write(out))).map_err(named)?)
}

#[pyclass(frozen, module = "plq._core")]
pub struct ModelFile(plq::io::ModelFile);

#[pymethods]
impl ModelFile {
    #[new]
    fn new(name: &str, contents: &[u8]) -> PyResult<Self> {
        plq::io::ModelFile::read(Source::from_reader(name, contents)).map(Self).map_err(value_error)
    }

    /// The model, on the fewest columns that hold its features.
    fn describe<'py>(&self, py: Python<'py>) -> Record<'py> {
        let columns = self.0.columns();
        let predictor = self.0.predictor_on(&columns).map_err(value_error)?;
        let targets = match predictor.targets() {
            Targets::Classes(targets) | Targets::Levels(targets) => targets.clone(),
            _ => Vec::new(),
        };
        record!(py, {
            names: columns.names(),
            first_index: columns.first_index(),
            width: predictor.features(),
            targets: floats(py, &targets)?,
            class_names: self.0.class_names(),
            functions: each(predictor.functions(), |function| affine(py, function))?,
            target: self.0.target(),
            status: self.0.status(),
        })
    }

    /// The predictions, or else the values of one function after another.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        features: Matrix,
        columns: Naming,
        predicts: bool,
        options: Options,
    ) -> PyResult<Bound<'py, PyAny>> {
        let values = call(py, &options, || {
            let (predictor, rows) = (self.0.predictor_on(&columns.into())?, features.operator()?);
            if predicts { predictor.predict(rows) } else { Ok(predictor.values(rows)?.concat()) }
        })?;
        floats(py, &values)
    }
}

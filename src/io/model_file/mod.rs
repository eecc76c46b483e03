//! Fitted linear models on disk.

mod columns;
mod format;

use serde::{Deserialize, Serialize};

pub use self::columns::Columns;
use super::{Samples, TableOptions};
use crate::model::{Affine, Fit, Predictor, Targets};
use crate::{Error, Status};

const FORMAT: &str = "plq-model";
const VERSION: u64 = 1;

/// A fitted linear model whose features and classes go by name, as a model file holds it.
///
/// The file is JSON with a version, and every number loads to the bits that were saved. It names
/// only the features with a nonzero coefficient, so only those are needed to predict.
///
/// ```
/// use plq::io::{ModelFile, Samples, Source, TableOptions};
/// use plq::model::Quantile;
///
/// let table = Source::from_reader("train.csv", "x,y\n0,1\n1,3\n2,5\n".as_bytes());
/// let samples = Samples::read(table, &TableOptions::default().target("y"))?;
/// let fit = Quantile::new(samples.features(), samples.labels()?.numbers()?).fit()?;
/// let mut saved = Vec::new();
/// ModelFile::new(&fit, &samples)?.write(&mut saved)?;
///
/// let model = ModelFile::read(Source::from_reader("model.json", &saved[..]))?;
/// let table = Source::from_reader("new.csv", "other,x\n7,10\n".as_bytes());
/// let new = Samples::read(table, &model.table_options())?;
/// let predictions = model.predictor_for(&new)?.predict(new.features())?;
/// assert!((predictions[0] - 21.0).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ModelFile(Stored);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    model: Kind,
    l1: f64,
    l2: f64,
    /// How the fit ended.
    status: String,
    features_by: Naming,
    /// Whether the indices of the training file started at 0 or 1. The first files did not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_index: Option<u32>,
    /// The column of a table that holds the labels.
    target: Option<String>,
    functions: Vec<Function>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Svm { classes: Vec<f64>, class_names: Vec<String> },
    Quantile { levels: Vec<f64> },
}

/// Whether the features are a LIBSVM file's indices or a table's column names.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Naming {
    Index,
    Name,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Function {
    intercept: f64,
    features: Vec<String>,
    coefficients: Vec<f64>,
}

/// The features of the data on which a model was fitted.
struct Names<'a> {
    count: usize,
    /// `None` for a table.
    first_index: Option<u32>,
    of: &'a dyn Fn(usize) -> String,
}

impl ModelFile {
    /// The model of `fit`, with the names that `samples`, on which it was fitted, give the features
    /// and the column of labels.
    ///
    /// # Errors
    /// If the numbers of features differ, or a coefficient is not finite.
    pub fn new(fit: &Fit, samples: &Samples) -> Result<Self, Error> {
        let names = Names {
            count: samples.features().shape().1,
            first_index: samples.header().is_none().then(|| samples.first_index()),
            of: &|column| samples.feature_name(column).into(),
        };
        let model = Self::named(&fit.predictor, &names, (fit.l1, fit.l2), fit.outcome.status)?;
        Ok(Self(Stored { target: samples.target_name.clone(), ..model.0 }))
    }

    /// Like [`new`](Self::new), for data that came from no file. `penalty` is `(l1, l2)`.
    ///
    /// # Errors
    /// If the numbers of features differ, two that are used share a name, or a number is not finite.
    pub fn of(
        predictor: &Predictor,
        columns: &Columns,
        penalty: (f64, f64),
        status: Status,
    ) -> Result<Self, Error> {
        let (count, first_index) = (columns.count(), columns.first_index());
        let names = Names { count, first_index, of: &|column| columns.name(column) };
        Self::named(predictor, &names, penalty, status)
    }

    fn named(
        predictor: &Predictor,
        names: &Names<'_>,
        (l1, l2): (f64, f64),
        status: Status,
    ) -> Result<Self, Error> {
        Error::check_size("number of features", predictor.features(), names.count)?;
        let model = match predictor.targets().clone() {
            Targets::Classes(classes) => {
                Kind::Svm { class_names: classes.iter().map(f64::to_string).collect(), classes }
            }
            Targets::Levels(levels) => Kind::Quantile { levels },
        };
        let named = |Affine { coefficients, intercept }: &Affine| {
            let entries = coefficients.iter().map(|&(j, value)| ((names.of)(j), value));
            let (features, coefficients) = entries.unzip();
            Function { intercept: *intercept, features, coefficients }
        };
        Self::checked(Stored {
            format: FORMAT.into(),
            version: VERSION,
            model,
            l1,
            l2,
            status: status.name().into(),
            features_by: if names.first_index.is_none() { Naming::Name } else { Naming::Index },
            first_index: names.first_index,
            target: None,
            functions: predictor.functions().iter().map(named).collect(),
        })
    }

    /// Names the column of a table that holds the labels.
    #[must_use]
    pub fn with_target(self, name: impl Into<String>) -> Self {
        Self(Stored { target: Some(name.into()), ..self.0 })
    }

    /// Names a classifier's classes, in the order of its [`Targets`]. Until then, the name of a
    /// class is its label.
    ///
    /// # Errors
    /// If there is not one name for each class.
    pub fn with_class_names(mut self, names: Vec<String>) -> Result<Self, Error> {
        Error::check_size("number of class names", self.class_names().len(), names.len())?;
        if let Kind::Svm { class_names, .. } = &mut self.0.model {
            *class_names = names;
        }
        Ok(self)
    }

    /// What the model predicts.
    pub fn targets(&self) -> Targets {
        match &self.0.model {
            Kind::Svm { classes, .. } => Targets::Classes(classes.clone()),
            Kind::Quantile { levels } => Targets::Levels(levels.clone()),
        }
    }

    /// The name of each class, in the order of the [`targets`](Self::targets); none for a
    /// regression.
    pub fn class_names(&self) -> &[String] {
        if let Kind::Svm { class_names, .. } = &self.0.model { class_names } else { &[] }
    }

    /// The column of a table that holds the labels, if the samples had one.
    pub fn target(&self) -> Option<&str> {
        self.0.target.as_deref()
    }

    /// The [name](crate::Status::name) of the status with which the fit ended.
    pub fn status(&self) -> &str {
        &self.0.status
    }

    /// The options that read from a table the model's features and, if it is there, its target.
    /// They are the defaults for a model that was fitted on a LIBSVM file.
    pub fn table_options(&self) -> TableOptions {
        if self.0.features_by == Naming::Index {
            return TableOptions::default();
        }
        let options = TableOptions::default().features(self.features());
        self.target().into_iter().fold(options, TableOptions::target)
    }
}

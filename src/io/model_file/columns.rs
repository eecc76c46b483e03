//! Matching a model's features to the columns of other data.

use std::collections::{HashMap, HashSet};

use super::{Function, ModelFile, Naming};
use crate::Error;
use crate::io::Samples;
use crate::io::error::quoted;
use crate::model::{Affine, Predictor};

/// What the columns of a matrix are called, where no [`Samples`] say so.
///
/// ```
/// use plq::io::{Columns, ModelFile};
/// use plq::model::{Affine, Predictor, Targets};
/// use plq::{Status, operator::Dense};
///
/// let median = Affine::from_dense(&[0.0, 2.0], 1.0);
/// let predictor = Predictor::new(2, Targets::Levels(vec![0.5]), vec![median])?;
/// let columns = Columns::named(["age", "area"]);
/// let model = ModelFile::of(&predictor, &columns, (0.0, 0.0), Status::Solved)?;
///
/// let new = Dense::from_row_major(1, 2, vec![10.0, 7.0])?;
/// assert_eq!(model.predictor_on(&Columns::named(["area", "floor"]))?.predict(&new)?, [21.0]);
/// # Ok::<(), plq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(Scheme);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Scheme {
    Named(Vec<String>),
    Indexed { first: u32, count: usize },
}

impl Columns {
    /// Columns that go by name, as in a table.
    pub fn named(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Scheme::Named(names.into_iter().map(Into::into).collect()))
    }

    /// So many columns with consecutive indices, as in a LIBSVM file, where `first` is 1 or 0.
    pub fn indexed(first: u32, count: usize) -> Self {
        Self(Scheme::Indexed { first, count })
    }

    /// The names, if the columns go by name.
    pub fn names(&self) -> Option<&[String]> {
        if let Scheme::Named(names) = &self.0 { Some(names) } else { None }
    }

    /// The index of the first column, if they go by index.
    pub fn first_index(&self) -> Option<u32> {
        if let Scheme::Indexed { first, .. } = self.0 { Some(first) } else { None }
    }

    pub(super) fn count(&self) -> usize {
        match &self.0 {
            Scheme::Named(names) => names.len(),
            Scheme::Indexed { count, .. } => *count,
        }
    }

    pub(super) fn name(&self, column: usize) -> String {
        match &self.0 {
            Scheme::Named(names) => names[column].clone(),
            Scheme::Indexed { first, .. } => (*first as usize + column).to_string(),
        }
    }
}

/// The column of the feature `name`, among those that count from `first`.
fn column_from(first: u32, name: &str) -> Option<usize> {
    Some(name.parse::<u32>().ok()?.checked_sub(first)? as usize)
}

impl ModelFile {
    /// The fewest columns that hold all the features that the model uses.
    pub fn columns(&self) -> Columns {
        if self.0.features_by == Naming::Name {
            return Columns::named(self.features());
        }
        let first = self.first_index();
        let last = self.features().filter_map(|name| column_from(first, name)).max();
        Columns::indexed(first, last.map_or(0, |last| last + 1))
    }

    /// The model as a predictor on the columns of `samples`.
    ///
    /// Features are matched by name, and those that the model does not know are ignored. One that a
    /// LIBSVM file never mentions is zero there.
    ///
    /// # Errors
    /// If a table lacks one of the model's features, or the model was fitted on a table and the
    /// samples are not one.
    pub fn predictor_for(&self, samples: &Samples) -> Result<Predictor, Error> {
        match samples.header() {
            Some(names) => self.on_table(names),
            None => self.on_indices(samples.features().shape().1, |name| samples.column_of(name)),
        }
    }

    /// Like [`predictor_for`](Self::predictor_for), on any matrix with these `columns`.
    ///
    /// # Errors
    /// As for [`predictor_for`](Self::predictor_for).
    pub fn predictor_on(&self, columns: &Columns) -> Result<Predictor, Error> {
        match columns.0 {
            Scheme::Named(ref names) => self.on_table(names),
            Scheme::Indexed { first, count } => {
                self.on_indices(count, |name| column_from(first, name).filter(|&j| j < count))
            }
        }
    }

    /// What looks wrong about predicting `samples`: indices that start from another base than the
    /// model's, which would give each coefficient to its neighbour.
    pub fn warnings_for(&self, samples: &Samples) -> Vec<String> {
        let doubt = match (self.0.features_by, self.first_index(), samples.first_index()) {
            (Naming::Index, 0, 1) => "the model's indices start at 0, and no sample has feature 0",
            (Naming::Index, 1, 0) => {
                "the samples' indices start at 0, and the model has no feature 0"
            }
            _ => return Vec::new(),
        };
        vec![format!("{doubt}; if the two count from another base, every feature is off by one")]
    }

    /// Each feature that a function uses, once.
    pub(super) fn features(&self) -> impl Iterator<Item = &String> {
        let mut seen = HashSet::new();
        let all = self.0.functions.iter().flat_map(|function| &function.features);
        all.filter(move |&name| seen.insert(name))
    }

    fn first_index(&self) -> u32 {
        self.0.first_index.unwrap_or_else(|| u32::from(self.features().all(|name| name != "0")))
    }

    fn on_table(&self, names: &[String]) -> Result<Predictor, Error> {
        let columns: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
        self.aligned(names.len(), |name| match columns.get(name) {
            Some(&column) => Ok(Some(column)),
            None => Err(format!("the table has no column {}, which the model uses", quoted(name))),
        })
    }

    fn on_indices(
        &self,
        count: usize,
        column_of: impl Fn(&str) -> Option<usize>,
    ) -> Result<Predictor, Error> {
        self.aligned(count, |name| match self.0.features_by {
            Naming::Index => Ok(column_of(name)),
            Naming::Name => Err(format!(
                "the model needs a table with a column {}, and this is a LIBSVM file",
                quoted(name)
            )),
        })
    }

    /// The predictor on so many `features`. One of the model's that has no column is zero.
    fn aligned(
        &self,
        features: usize,
        column_of: impl Fn(&str) -> Result<Option<usize>, String>,
    ) -> Result<Predictor, Error> {
        let aligned = |function: &Function| {
            let mut coefficients = Vec::new();
            for (name, &value) in function.features.iter().zip(&function.coefficients) {
                let column = column_of(name).map_err(|reason| Error::invalid("samples", reason))?;
                coefficients.extend(column.map(|column| (column, value)));
            }
            coefficients.sort_by_key(|&(column, _)| column);
            Ok(Affine { coefficients, intercept: function.intercept })
        };
        let functions = self.0.functions.iter().map(aligned).collect::<Result<_, Error>>()?;
        Ok(Predictor { features, targets: self.targets(), functions })
    }
}

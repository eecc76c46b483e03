//! Writing a model file, and reading and checking one.

use std::collections::HashSet;
use std::io::{self, Read, Write};

use serde::Deserialize;

use super::{FORMAT, Function, Kind, ModelFile, Naming, Stored, VERSION};
use crate::Error;
use crate::io::error::quoted;
use crate::io::{ReadError, Source};

/// What every version of the format begins with.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

impl ModelFile {
    /// Writes the file. [`write_whole`](crate::io::write_whole) gives it a safe place to go.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut out, &self.0)?;
        writeln!(out)
    }

    /// Reads a model file of this or an earlier version.
    ///
    /// # Errors
    /// If it is no model file, is damaged, or has a later version.
    pub fn read(source: Source<'_>) -> Result<Self, ReadError> {
        let mut text = source.into_text()?;
        let file = text.name().to_owned();
        let foreign =
            || ReadError::new(&file, "is not a plq model file, as ModelFile::write writes");
        if !text.peek()?.trim_ascii_start().starts_with(b"{") {
            return Err(foreign());
        }
        let mut bytes = Vec::new();
        text.into_reader().read_to_end(&mut bytes).map_err(|e| ReadError::from_io(&file, e))?;
        let damaged = |error: serde_json::Error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            ReadError::at(&file, error.line() as u64, format!("the model is damaged: {cause}"))
        };
        let header: Header = serde_json::from_slice(&bytes).map_err(damaged)?;
        match (header.format.as_deref(), header.version) {
            (Some(FORMAT), Some(VERSION)) => {}
            (Some(FORMAT), Some(version)) if version > VERSION => {
                let reason = format!(
                    "the model has version {version}, and this plq reads up to {VERSION}; \
                     install a later one"
                );
                return Err(ReadError::new(&file, reason));
            }
            _ => return Err(foreign()),
        }
        Self::checked(serde_json::from_slice(&bytes).map_err(damaged)?)
            .map_err(|error| ReadError::new(&file, format!("the model is damaged: {error}")))
    }

    pub(super) fn checked(stored: Stored) -> Result<Self, Error> {
        let model = Self(stored);
        let Stored { model: kind, l1, l2, features_by, functions, .. } = &model.0;
        Error::check_finite("penalty weights", &[*l1, *l2])?;
        let expected = model.targets().checked()?.of_functions().len();
        Error::check_size("number of functions", expected, functions.len())?;
        if let Kind::Svm { classes, class_names } = kind {
            Error::check_size("number of class names", classes.len(), class_names.len())?;
        }
        functions.iter().try_for_each(|function| function.check(*features_by))?;
        Ok(model)
    }
}

impl Function {
    fn check(&self, naming: Naming) -> Result<(), Error> {
        Error::check_size("number of coefficients", self.features.len(), self.coefficients.len())?;
        Error::check_finite("coefficients", &self.coefficients)?;
        Error::check_finite("intercept", &[self.intercept])?;
        let is_index =
            |name: &str| name.parse::<u32>().is_ok_and(|index| index.to_string() == name);
        let mut seen = HashSet::new();
        for name in &self.features {
            let fault = match naming {
                _ if !seen.insert(name) => "it appears twice",
                Naming::Index if !is_index(name) => "it is not an index",
                _ => continue,
            };
            return Err(Error::invalid(format!("feature {}", quoted(name)), fault));
        }
        Ok(())
    }
}

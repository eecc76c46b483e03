//! What goes wrong with a file, and where.

use std::{fmt, io};

/// A file that cannot be read, or does not hold what it should.
///
/// It prints as `train.svm:41: feature 7 appears twice`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    file: String,
    line: Option<u64>,
    reason: String,
}

impl ReadError {
    pub(crate) fn new(file: &str, reason: impl Into<String>) -> Self {
        Self { file: file.into(), line: None, reason: reason.into() }
    }

    pub(crate) fn at(file: &str, line: u64, reason: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(file, reason) }
    }

    /// The `ReadError` that travelled inside `error`, or else one that describes it.
    pub(crate) fn from_io(file: &str, error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::new(file, format!("cannot be read: {error}")))
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line at fault, from 1, unless the fault is with the file as a whole.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// What is wrong, without the place.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.reason),
            None => write!(f, "{}: {}", self.file, self.reason),
        }
    }
}

impl std::error::Error for ReadError {}

/// A piece of the file as it is shown in a message: quoted, short, and safe on a terminal.
pub(super) fn quoted(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 40;
    let bytes = text.as_ref();
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(8 * SHOWN)]);
    let shown: String =
        text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(SHOWN).is_some() { format!("'{shown}…'") } else { format!("'{shown}'") }
}

/// Makes room in `vector`, so that data too large for the machine is an error and not an abort.
pub(super) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), String> {
    vector.try_reserve(more).map_err(|_| "the data up to here fills the available memory".into())
}

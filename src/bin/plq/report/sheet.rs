//! CSV tables in which names stay text.

use std::borrow::Cow;
use std::io::{self, Write};

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

pub struct Sheet<'a>(csv::Writer<&'a mut dyn Write>);

/// The text of a cell.
pub struct Cell(String);

impl<'a> Sheet<'a> {
    pub fn fill(
        out: &'a mut dyn Write,
        rows: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut sheet = Self(csv::Writer::from_writer(out));
        rows(&mut sheet)?;
        sheet.0.flush()
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) -> io::Result<()> {
        Ok(self.0.write_record(cells.into_iter().map(|cell| cell.into().0))?)
    }
}

impl Cell {
    /// The name that was written as `cell`.
    pub fn name_in(cell: &str) -> &str {
        cell.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(cell)
    }
}

/// A name. An apostrophe goes before one that would be run as a formula; `-1` would not be.
impl From<&str> for Cell {
    fn from(name: &str) -> Self {
        let is_formula =
            name.starts_with(FORMULA_STARTS) && !name.parse().is_ok_and(f64::is_finite);
        Self(if is_formula { format!("'{name}") } else { name.into() })
    }
}

impl From<Cow<'_, str>> for Cell {
    fn from(name: Cow<'_, str>) -> Self {
        name.as_ref().into()
    }
}

/// A number, in the fewest digits that read back to the same bits.
impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self(if value == 0.0 { "0".into() } else { format!("{value:?}") })
    }
}

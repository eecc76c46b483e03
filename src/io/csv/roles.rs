//! What each column is for.

use super::header::Header;
use super::layout::Contents;
use super::period::Count;
use super::records::Record;
use super::{Purpose, TableOptions, cell, date, quotes};
use crate::io::error::quoted;
use crate::io::number;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A feature or an asset, and its place among those.
    Kept(usize),
    Target,
    Weight,
    Group,
    /// Names of the rows of returns, prices or holdings, and the place among such columns.
    RowName {
        slot: usize,
        /// Whether it holds dates, so that a cell without a digit marks a row that is no period.
        dated: bool,
    },
    /// The numbers of the rows.
    Index,
    /// It has no name, and must stay empty.
    Empty,
    Skipped,
}

pub(super) struct Roles {
    pub of_column: Vec<Role>,
    /// The names of the kept columns.
    pub kept: Vec<String>,
    pub warnings: Vec<String>,
}

impl Roles {
    pub fn assign(
        header: &Header,
        sample: &[&Record],
        options: &TableOptions,
        purpose: Purpose,
    ) -> Result<Self, String> {
        let mut roles = Self { of_column: Vec::new(), kept: Vec::new(), warnings: Vec::new() };
        // The columns of holdings go by their position, so a header would add nothing.
        if header.absent && purpose != Purpose::Holdings {
            roles.warnings.push(header.listing());
        }
        let is_blank = |column| sample.iter().all(|row| number::is_missing(row.cell(column)));
        let given = given_roles(header, options)?;
        if purpose.is_series() {
            let open = header.names.iter().zip(&given).filter(|(_, role)| role.is_none());
            quotes::check(open.map(|(name, _)| name))?;
        }
        for (column, given) in given.into_iter().enumerate() {
            let role = match given {
                // Samples to predict often come with a column of labels that is left empty.
                Some(Role::Target) if options.features.is_some() && is_blank(column) => {
                    Role::Skipped
                }
                Some(role) => role,
                None if options.features.is_some() => Role::Skipped,
                None => roles.infer(header, sample, column, purpose)?,
            };
            roles.of_column.push(role);
        }
        if let Some(features) = &options.features {
            roles.kept.clone_from(features);
        }
        Ok(roles)
    }

    fn infer(
        &mut self,
        header: &Header,
        sample: &[&Record],
        column: usize,
        purpose: Purpose,
    ) -> Result<Role, String> {
        let name = &header.names[column];
        let cells = || sample.iter().map(|row| row.cell(column));
        // A frame that pandas has saved twice has two columns without a name.
        let leads = (0..column)
            .all(|j| header.unnamed[j] || matches!(self.of_column[j], Role::Empty | Role::Index));
        let is_first = self.of_column.iter().all(|&role| role == Role::Empty);
        let names_rows = leads && header.unnamed[column];
        let is_series = purpose.is_series();
        let contents = match Contents::of(cells()) {
            Contents::Numbers if date::is_name_of_dates(name) => Contents::Dates,
            Contents::Numbers if is_series => {
                match Count::of(name, leads, purpose == Purpose::Prices, cells()) {
                    Some(Count::Time) => Contents::Dates,
                    Some(Count::Days) => {
                        let name = quoted(name);
                        self.warnings
                            .push(format!("{name} is taken for dates, and not for an asset"));
                        Contents::Dates
                    }
                    Some(Count::Rows { falls }) => return Ok(self.index(name, falls)),
                    None => Contents::Numbers,
                }
            }
            contents => contents,
        };
        Ok(match contents {
            _ if purpose == Purpose::Holdings
                && is_first
                && cells().any(|cell| !cell.is_empty()) =>
            {
                self.row_name(false)
            }
            Contents::Nothing if header.unnamed[column] || header.absent => Role::Empty,
            Contents::Dates if is_series => self.row_name(true),
            Contents::Text if is_series && leads => self.row_name(false),
            Contents::Dates => self.skip(format!("column {} holds dates", quoted(name))),
            _ if names_rows && !is_first => {
                self.skip(format!("column {} names the rows", column + 1))
            }
            _ if names_rows => {
                self.skip("the first column has no name, so it names the rows".into())
            }
            Contents::Text if !cells().any(looks_like_quantity) => {
                self.skip(format!("column {} holds text", quoted(name)))
            }
            Contents::Text => {
                let example =
                    quoted(cells().find(|cell| looks_like_quantity(cell)).unwrap_or_default());
                return Err(format!(
                    "column {} holds text and quantities such as {example}; make them all plain \
                     numbers, or leave the column out with TableOptions::ignore",
                    quoted(name)
                ));
            }
            Contents::Numbers | Contents::Nothing => {
                if is_series && quotes::is_volume(name) {
                    self.warnings
                        .push(format!("{} is taken for an asset; is it one?", quoted(name)));
                }
                self.kept.push(name.clone());
                Role::Kept(self.kept.len() - 1)
            }
        })
    }

    /// Only the first column of dates must be filled in.
    fn row_name(&self, dated: bool) -> Role {
        let earlier = || self.of_column.iter().filter(|role| matches!(role, Role::RowName { .. }));
        let has_dates = earlier().any(|role| matches!(role, Role::RowName { dated: true, .. }));
        Role::RowName { slot: earlier().count(), dated: dated && !has_dates }
    }

    fn index(&mut self, name: &str, falls: bool) -> Role {
        if falls {
            let name = quoted(name);
            self.warnings.push(format!(
                "{name} counts down, but is taken for an index and not for the time"
            ));
        }
        Role::Index
    }

    fn skip(&mut self, reason: String) -> Role {
        self.warnings.push(format!("{reason} and is left out"));
        Role::Skipped
    }

    /// The cells of `sample` that will be read as numbers.
    pub fn numeric_cells<'r>(&self, sample: &[&'r Record]) -> impl Iterator<Item = &'r [u8]> {
        let is_numeric = |role| matches!(role, Role::Kept(_) | Role::Target | Role::Weight);
        let cells = sample.iter().flat_map(|row| row.cells().zip(&self.of_column));
        cells.filter_map(move |(cell, &role)| is_numeric(role).then_some(cell))
    }
}

/// The roles that the options give.
fn given_roles(header: &Header, options: &TableOptions) -> Result<Vec<Option<Role>>, String> {
    let mut roles = vec![None; header.names.len()];
    let mut give = |column: usize, role| match roles[column].replace(role) {
        Some(earlier) if earlier != role => {
            Err(format!("column {} is named for two purposes", quoted(&header.names[column])))
        }
        _ => Ok(()),
    };
    match (&options.target, &options.features) {
        (Some(name), None) => give(header.column(name)?, Role::Target)?,
        (Some(name), Some(_)) => header.named(name).map_or(Ok(()), |j| give(j, Role::Target))?,
        (None, _) => {}
    }
    if let Some(name) = &options.weights {
        give(header.column(name)?, Role::Weight)?;
    }
    if let Some(name) = &options.groups {
        give(header.column(name)?, Role::Group)?;
    }
    for name in &options.ignored {
        give(header.column(name)?, Role::Skipped)?;
    }
    for (slot, name) in options.features.iter().flatten().enumerate() {
        give(header.named(name).ok_or_else(|| header.lacks(name))?, Role::Kept(slot))?;
    }
    Ok(roles)
}

/// Whether the cell is a number, perhaps with a unit or a currency code. A column with one is not
/// left out unasked.
fn looks_like_quantity(cell: &[u8]) -> bool {
    let mut words = cell.split(u8::is_ascii_whitespace);
    let without_unit =
        |word: &'_ [u8]| word.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
    let is_quantity = |word: &[u8]| cell::is_number(&word[..without_unit(word)]);
    words.next().is_some_and(is_quantity)
        || words.any(|word| is_quantity(word) && word.iter().any(|b| b".,".contains(b)))
}

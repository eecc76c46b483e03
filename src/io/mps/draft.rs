//! A program while it is being read, and the meaning of its numbers.

use std::collections::HashMap;

use super::{Bounded, Program};
use crate::io::ReadError;
use crate::io::error::{quoted, reserve};
use crate::operator::Sparse;

/// A bound of this size stands for infinity.
const INFINITE: f64 = 1e20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Row {
    Objective,
    /// A further row of type `N`, which constrains nothing.
    Free,
    Constraint(u32),
}

struct Constraint {
    name: String,
    /// `E`, `L` or `G`.
    kind: u8,
    rhs: Option<f64>,
    range: Option<f64>,
    /// The line that last shaped the bounds.
    line: u64,
}

#[derive(Default)]
struct Variable {
    name: String,
    cost: Option<f64>,
    lower: Option<f64>,
    upper: Option<f64>,
    /// The line of the last bound.
    line: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    row: u32,
    value: f64,
    line: u64,
}

#[derive(Default)]
pub(super) struct Draft {
    pub file: String,
    /// The line that is being read.
    pub line: u64,
    pub name: String,
    pub maximises: bool,
    /// The objective row, as OBJNAME or else the first `N` row names it.
    objective: Option<String>,
    objective_rhs: Option<f64>,
    rows: HashMap<String, Row>,
    constraints: Vec<Constraint>,
    columns: HashMap<String, u32>,
    variables: Vec<Variable>,
    entries: Vec<Entry>,
    quadratic: Vec<Entry>,
    warnings: Vec<(&'static str, String)>,
}

impl Draft {
    pub fn new(file: &str) -> Self {
        Self { file: file.into(), ..Self::default() }
    }

    pub fn error(&self, reason: impl Into<String>) -> ReadError {
        ReadError::at(&self.file, self.line, reason)
    }

    /// Records the first instance of each kind of warning.
    pub fn warn(&mut self, kind: &'static str, instance: impl FnOnce() -> String) {
        if self.warnings.iter().all(|(known, _)| *known != kind) {
            let text = match instance() {
                instance if instance.is_empty() => kind.into(),
                instance => format!("{kind}, first {instance}"),
            };
            self.warnings.push((kind, self.error(text).to_string()));
        }
    }

    pub fn name_objective(&mut self, name: &str) -> Result<(), String> {
        if !self.rows.is_empty() {
            return Err("OBJNAME must come before ROWS".into());
        }
        self.objective = Some(name.into());
        Ok(())
    }

    pub fn add_row(&mut self, kind: &str, name: &str) -> Result<(), String> {
        if self.rows.contains_key(name) {
            return Err(format!("row {} appears twice", quoted(name)));
        }
        let row = match *kind.to_ascii_uppercase().as_bytes() {
            [b'N'] if self.objective.get_or_insert_with(|| name.into()) == name => Row::Objective,
            [b'N'] => Row::Free,
            [kind @ (b'E' | b'L' | b'G')] => {
                let (name, line) = (name.into(), self.line);
                let constraint = Constraint { name, kind, rhs: None, range: None, line };
                Row::Constraint(append(&mut self.constraints, constraint)?)
            }
            _ => return Err(format!("{} is not a type of row: N, E, L or G", quoted(kind))),
        };
        self.rows.insert(name.into(), row);
        Ok(())
    }

    pub fn row(&self, name: &str) -> Result<Row, String> {
        self.rows.get(name).copied().ok_or_else(|| format!("row {} is not in ROWS", quoted(name)))
    }

    pub fn variable(&self, name: &str) -> Result<u32, String> {
        let unknown = || format!("variable {} is not in COLUMNS", quoted(name));
        self.columns.get(name).copied().ok_or_else(unknown)
    }

    /// The variable with this name, which is added if it is new.
    pub fn declare_variable(&mut self, name: &str) -> Result<u32, String> {
        if let Some(&column) = self.columns.get(name) {
            return Ok(column);
        }
        let variable = Variable { name: name.into(), ..Variable::default() };
        let column = append(&mut self.variables, variable)?;
        self.columns.insert(name.into(), column);
        Ok(column)
    }

    pub fn add_entry(&mut self, row: Row, column: u32, value: f64) -> Result<(), String> {
        let Variable { name, cost, .. } = &mut self.variables[column as usize];
        match row {
            Row::Objective => set_once(cost, value, "cost of", name),
            Row::Free => Ok(()),
            Row::Constraint(row) => {
                reserve(&mut self.entries, 1)?;
                self.entries.push(Entry { column, row, value, line: self.line });
                Ok(())
            }
        }
    }

    /// Adds an entry of Q, and with `mirrored` its image across the diagonal.
    pub fn add_quadratic(
        &mut self,
        row: u32,
        column: u32,
        value: f64,
        mirrored: bool,
    ) -> Result<(), String> {
        reserve(&mut self.quadratic, 2)?;
        let entry = Entry { column, row, value, line: self.line };
        self.quadratic.push(entry);
        if mirrored && row != column {
            self.quadratic.push(Entry { column: row, row: column, ..entry });
        }
        Ok(())
    }

    pub fn set_rhs(&mut self, row: Row, value: f64) -> Result<(), String> {
        match row {
            Row::Objective if value.is_infinite() => {
                Err("the objective's constant is infinite".into())
            }
            Row::Objective => set_once(&mut self.objective_rhs, value, "constant of", "objective"),
            Row::Free => Ok(()),
            Row::Constraint(row) => {
                let constraint = &mut self.constraints[row as usize];
                constraint.line = self.line;
                set_once(&mut constraint.rhs, value, "right-hand side of", &constraint.name)
            }
        }
    }

    pub fn set_range(&mut self, row: Row, value: f64) -> Result<(), String> {
        let Row::Constraint(row) = row else { return Ok(()) };
        let constraint = &mut self.constraints[row as usize];
        set_once(&mut constraint.range, value, "range of", &constraint.name)
    }

    pub fn set_bounds(&mut self, column: u32, lower: Option<f64>, upper: Option<f64>) {
        let variable = &mut self.variables[column as usize];
        variable.lower = lower.or(variable.lower);
        variable.upper = upper.or(variable.upper);
        variable.line = self.line;
    }

    pub fn finish(mut self) -> Result<Program, ReadError> {
        if self.variables.is_empty() {
            return Err(self.error("the program has no variables"));
        }
        if let Some(name) =
            self.objective.as_ref().filter(|name| self.row(name) != Ok(Row::Objective))
        {
            return Err(self.error(format!("OBJNAME names {}, which is no N row", quoted(name))));
        }
        let sign = if self.maximises { -1.0 } else { 1.0 };
        self.entries.sort_by_key(Entry::place);
        self.quadratic.sort_by_key(Entry::place);
        self.check_entries()?;
        self.check_quadratic()?;
        let (variables, rows) = (self.variable_bounds()?, self.row_bounds()?);
        let (height, width) = (rows.names.len(), variables.names.len());
        let invalid = |error: crate::Error| ReadError::new(&self.file, error.to_string());
        let (offsets, indices, values) = compress(&self.entries, width, 1.0);
        let constraints =
            Sparse::from_columns(height, offsets, indices, values).map_err(invalid)?;
        // Q is symmetric, so its columns are its rows.
        let (offsets, indices, values) = compress(&self.quadratic, width, sign);
        let quadratic =
            (!values.is_empty()).then(|| Sparse::from_rows(width, offsets, indices, values));
        Ok(Program {
            quadratic: quadratic.transpose().map_err(invalid)?,
            name: self.name,
            maximises: self.maximises,
            constant: 0.0 - sign * self.objective_rhs.unwrap_or(0.0),
            costs: self.variables.iter().map(|v| sign * v.cost.unwrap_or(0.0)).collect(),
            constraints,
            rows,
            variables,
            warnings: self.warnings.into_iter().map(|(_, text)| text).collect(),
        })
    }

    fn variable_name(&self, column: u32) -> String {
        quoted(&self.variables[column as usize].name)
    }

    fn check_entries(&self) -> Result<(), ReadError> {
        let Some(entry) = repeated(&self.entries) else { return Ok(()) };
        let row = quoted(&self.constraints[entry.row as usize].name);
        let reason =
            format!("variable {} appears twice in row {row}", self.variable_name(entry.column));
        Err(ReadError::at(&self.file, entry.line, reason))
    }

    fn check_quadratic(&self) -> Result<(), ReadError> {
        let fault = |entry: &Entry, reason: &str| {
            let (a, b) = (self.variable_name(entry.column), self.variable_name(entry.row));
            Err(ReadError::at(
                &self.file,
                entry.line,
                format!("the entry of Q for {a} and {b} {reason}"),
            ))
        };
        if let Some(entry) = repeated(&self.quadratic) {
            return fault(entry, "appears twice; QUADOBJ lists one triangle, and QMATRIX both");
        }
        let image = |entry: &Entry| {
            let found =
                self.quadratic.binary_search_by_key(&(entry.row, entry.column), Entry::place);
            found.map_or(0.0, |at| self.quadratic[at].value)
        };
        // The two triangles may have been rounded apart when they were printed.
        match self.quadratic.iter().find(|e| (e.value - image(e)).abs() > 1e-10 * e.value.abs()) {
            Some(entry) => fault(entry, "differs from its mirror image: Q is not symmetric"),
            None => Ok(()),
        }
    }

    fn variable_bounds(&mut self) -> Result<Bounded, ReadError> {
        let mut bounded = Bounded::default();
        for column in 0..self.variables.len() {
            let Variable { ref name, lower, upper, line, .. } = self.variables[column];
            let (name, upper) = (name.clone(), upper.unwrap_or(f64::INFINITY));
            self.line = line;
            if lower.is_none() && upper < 0.0 {
                let kind = "a negative upper bound makes the default lower bound minus infinity";
                self.warn(kind, || format!("for {}", quoted(&name)));
            }
            let lower = lower.unwrap_or(if upper < 0.0 { f64::NEG_INFINITY } else { 0.0 });
            bounded.push(name, lower, upper).map_err(|reason| self.error(reason))?;
        }
        Ok(bounded)
    }

    fn row_bounds(&self) -> Result<Bounded, ReadError> {
        let mut bounded = Bounded::default();
        for row in &self.constraints {
            let rhs = row.rhs.unwrap_or(0.0);
            let (below, above) = match (row.kind, row.range) {
                (b'L', range) => (range.map_or(f64::INFINITY, f64::abs), 0.0),
                (b'G', range) => (0.0, range.map_or(f64::INFINITY, f64::abs)),
                (_, range) => range.map_or((0.0, 0.0), |range| ((-range).max(0.0), range.max(0.0))),
            };
            let lower = if below >= INFINITE { f64::NEG_INFINITY } else { rhs - below };
            let upper = if above >= INFINITE { f64::INFINITY } else { rhs + above };
            let fault = |reason| ReadError::at(&self.file, row.line, reason);
            bounded.push(row.name.clone(), lower, upper).map_err(fault)?;
        }
        Ok(bounded)
    }
}

impl Bounded {
    fn push(&mut self, name: String, lower: f64, upper: f64) -> Result<(), String> {
        if lower > upper || lower >= INFINITE || upper <= -INFINITE {
            let name = quoted(name);
            return Err(format!(
                "no value of {name} lies between its lower bound {lower:?} and upper bound {upper:?}"
            ));
        }
        self.names.push(name);
        self.lower.push(if lower <= -INFINITE { f64::NEG_INFINITY } else { lower });
        self.upper.push(if upper >= INFINITE { f64::INFINITY } else { upper });
        Ok(())
    }
}

impl Entry {
    fn place(&self) -> (u32, u32) {
        (self.column, self.row)
    }
}

/// Appends `item` and returns its position.
fn append<T>(items: &mut Vec<T>, item: T) -> Result<u32, String> {
    let position = u32::try_from(items.len()).map_err(|_| "there are more than 2³² names")?;
    reserve(items, 1)?;
    items.push(item);
    Ok(position)
}

fn set_once(slot: &mut Option<f64>, value: f64, what: &str, name: &str) -> Result<(), String> {
    match *slot.get_or_insert(value) {
        first if first == value => Ok(()),
        first => Err(format!("the {what} {} is given twice: {first} and {value}", quoted(name))),
    }
}

/// The later of two sorted entries at the same place.
fn repeated(entries: &[Entry]) -> Option<&Entry> {
    entries.windows(2).find(|pair| pair[0].place() == pair[1].place()).map(|pair| &pair[1])
}

/// The nonzeros of sorted entries, times `factor`, as compressed columns.
fn compress(entries: &[Entry], columns: usize, factor: f64) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
    let nonzeros = || entries.iter().filter(|entry| entry.value != 0.0);
    let mut offsets = vec![0; columns + 1];
    nonzeros().for_each(|entry| offsets[entry.column as usize + 1] += 1);
    (0..columns).for_each(|column| offsets[column + 1] += offsets[column]);
    let (rows, values) = nonzeros().map(|entry| (entry.row, factor * entry.value)).unzip();
    (offsets, rows, values)
}

//! The returns of assets, from a table of returns or of prices.

use super::csv::{Order, Purpose, Table, repeated_date};
use super::error::quoted;
use super::{ReadError, Source, TableOptions};
use crate::operator::Dense;

/// A matrix of returns with a row for each period and a column for each asset.
///
/// A column of dates is not an asset, and neither is the [`target`](TableOptions::target), which
/// is the benchmark here, or the column of [`weights`](TableOptions::weights), which are the
/// probabilities of the rows.
///
/// ```
/// use plq::io::{Returns, Source, TableOptions};
///
/// let text = "Date,Gold,Oil\n2 Feb 2024,125,30\n1 Feb 2024,100,40\n";
/// let source = Source::from_reader("prices.csv", text.as_bytes());
/// let returns = Returns::read_prices(source, &TableOptions::default())?;
/// assert_eq!(returns.assets(), ["Gold", "Oil"]);
/// assert_eq!(returns.matrix().row(0), [0.25, -0.25]);
/// # Ok::<(), plq::io::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Returns {
    assets: Vec<String>,
    matrix: Dense<'static>,
    benchmark: Option<Vec<f64>>,
    probabilities: Option<Vec<f64>>,
    warnings: Vec<String>,
}

impl Returns {
    /// Reads a table of returns, in which 0.01 and `1%` mean the same.
    ///
    /// # Errors
    /// If the table is malformed or empty, or lacks a column that `options` name.
    pub fn read(source: Source<'_>, options: &TableOptions) -> Result<Self, ReadError> {
        let mut table = Table::read(source.into_text()?, options, Purpose::Returns)?;
        let benchmark = benchmark(&table, options)?;
        table.warnings.extend(doubt(&table));
        Self::new(table, benchmark)
    }

    /// Reads a table of prices, and gives the simple returns from each date to the next. Rows
    /// whose dates plainly fall are reversed, and rows whose dates leave no doubt are sorted, with
    /// a warning. Otherwise the oldest must come first.
    ///
    /// # Errors
    /// As for [`read`](Self::read), and if a price is not positive or there is only one row.
    pub fn read_prices(source: Source<'_>, options: &TableOptions) -> Result<Self, ReadError> {
        let mut table = Table::read(source.into_text()?, options, Purpose::Prices)?;
        if table.rows < 2 {
            return Err(ReadError::new(&table.file, "has one row of prices; a return needs two"));
        }
        let order = oldest_first(&mut table);
        let benchmark = benchmark(&table, options)?.map(|prices| changes(&prices, 1, &order));
        table.cells = changes(&table.cells, table.names.len(), &order);
        table.weights = table.weights.map(|all| order[1..].iter().map(|&row| all[row]).collect());
        table.rows -= 1;
        Self::new(table, benchmark)
    }

    fn new(mut table: Table, benchmark: Option<Vec<f64>>) -> Result<Self, ReadError> {
        if table.names.is_empty() {
            return Err(ReadError::new(&table.file, "has no column that could be an asset"));
        }
        if let Some(date) = repeated_date(&table.row_names).map(quoted) {
            let rule = "each row is taken for a period, and each column for an asset";
            table.warnings.push(format!("{}: the date {date} appears twice; {rule}", table.file));
        }
        let matrix = Dense::from_row_major(table.rows, table.names.len(), table.cells)
            .map_err(|error| ReadError::new(&table.file, error.to_string()))?;
        Ok(Self {
            assets: table.names,
            matrix,
            benchmark,
            probabilities: table.weights,
            warnings: table.warnings,
        })
    }

    /// The names of the assets, in the file's order.
    pub fn assets(&self) -> &[String] {
        &self.assets
    }

    /// The returns, periods by assets.
    pub fn matrix(&self) -> &Dense<'static> {
        &self.matrix
    }

    /// The returns of the benchmark, if one was named.
    pub fn benchmark(&self) -> Option<&[f64]> {
        self.benchmark.as_deref()
    }

    /// The probabilities of the rows as they were given, if a column was named. The return between
    /// two prices has that of the later.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.probabilities.as_deref()
    }

    /// What was skipped or assumed, and what looks like a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn benchmark(table: &Table, options: &TableOptions) -> Result<Option<Vec<f64>>, ReadError> {
    if !options.has_target() {
        return Ok(None);
    }
    Ok(Some(table.labels.as_ref().map_err(Clone::clone)?.numbers()?.to_vec()))
}

/// The rows in the order of time. Any that move, or may be out of order, draw a warning.
fn oldest_first(table: &mut Table) -> Vec<usize> {
    let rows = 0..table.rows;
    let (order, warning) = match Order::of(&table.row_names) {
        Order::Rising => return rows.collect(),
        Order::Unclear if table.row_names.is_empty() => return rows.collect(),
        Order::Unclear => (
            rows.collect(),
            "the order of the dates is unclear; the first row is taken as the oldest",
        ),
        Order::Falling => (rows.rev().collect(), "the dates fall, so the rows are reversed"),
        Order::Mixed(order) => (order, "the dates are out of order, so the rows are sorted"),
    };
    table.warnings.push(format!("{}: {warning}", table.file));
    order
}

/// The relative changes between rows of `prices`, taken in `order`.
fn changes(prices: &[f64], width: usize, order: &[usize]) -> Vec<f64> {
    let row = |index: usize| &prices[index * width..][..width];
    let pairs = order.windows(2).flat_map(|step| row(step[0]).iter().zip(row(step[1])));
    pairs.map(|(before, after)| (after - before) / before).collect()
}

/// A warning if the numbers cannot well be returns.
fn doubt(table: &Table) -> Option<String> {
    let (file, width) = (&table.file, table.names.len());
    let column = |j: usize| table.cells.iter().skip(j).step_by(width);
    // No asset gains in every period, and by half on average.
    let is_price = |&j: &usize| {
        column(j).all(|&cell| cell > 0.0) && column(j).sum::<f64>() > 0.5 * table.rows as f64
    };
    if let Some(name) = (0..width).find(is_price).map(|j| quoted(&table.names[j])) {
        return Some(format!(
            "{file}: {name} looks like prices, not returns; if so, use Returns::read_prices"
        ));
    }
    let with_cell = |is_wild: fn(&f64) -> bool| {
        (0..width).find(|&j| column(j).any(is_wild)).map(|j| quoted(&table.names[j]))
    };
    if let Some(name) = with_cell(|&cell| cell >= 1000.0) {
        return Some(format!("{file}: {name} grows a thousandfold in a period; is that a return?"));
    }
    let name = with_cell(|&cell| cell < -1.0)?;
    Some(format!("{file}: {name} loses over 100% in a period; a return of 1% is 0.01 or 1%, not 1"))
}

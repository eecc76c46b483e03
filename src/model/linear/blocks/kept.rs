//! The rows that a pass sends to the driver: a random sample, with the chance of each row.

use crate::Error;

/// With fewer rows than this for each variable, a pass gains too little on the one before.
pub(super) const LEAST_PER_VARIABLE: usize = 40;

/// The odds of a row that is to be kept for certain. It outlasts four halvings of the sample.
pub(super) const CERTAIN: f64 = 16.0;

/// One sample of the data.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub columns: &'a [u32],
    pub values: &'a [f64],
    pub label: f64,
    pub weight: f64,
}

impl Record<'_> {
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().zip(self.values).map(|(&column, &value)| (column as usize, value))
    }
}

/// A row without its entries.
#[derive(Clone, Copy)]
struct Head {
    label: f64,
    weight: f64,
    /// The chance that the row had before any halving, or more than 1.
    odds: f32,
    /// Its uniform random number over its odds. Each halving halves the draws that are kept.
    draw: f32,
    entries: u32,
}
wire!(Head { label, weight, odds, draw, entries });

/// Sampled rows within a `limit` of bytes. A sample that outgrows it is halved.
#[derive(Clone, Default)]
pub(super) struct Kept {
    width: usize,
    limit: usize,
    halvings: u32,
    /// The rows that the sample was drawn from.
    offered: u64,
    heads: Vec<Head>,
    /// Those of the rows that are not full.
    columns: Vec<u32>,
    values: Vec<f64>,
}
wire!(Kept { width, limit, halvings, offered, heads, columns, values });

impl Kept {
    pub fn new(width: usize, limit: usize) -> Self {
        Self { width, limit, ..Self::default() }
    }

    /// The bytes of a row with so many `entries` on average.
    pub fn row_bytes(width: usize, entries: f64) -> f64 {
        let index = if entries < width as f64 { size_of::<u32>() } else { 0 };
        size_of::<Head>() as f64 + entries * (size_of::<f64>() + index) as f64
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn entries(&self) -> usize {
        self.values.len()
    }

    /// Whether no row was left out.
    pub fn is_whole(&self) -> bool {
        self.len() as u64 == self.offered
    }

    /// Keeps `record` if the `uniform` random number is below its `odds`.
    #[inline]
    pub fn offer(&mut self, record: Record<'_>, odds: f64, uniform: f64) -> Result<(), Error> {
        self.offered += 1;
        if uniform >= odds {
            return Ok(());
        }
        let Record { label, weight, values, .. } = record;
        let (odds, draw) = (odds.min(CERTAIN), uniform / odds.min(CERTAIN));
        let entries = values.len() as u32;
        self.push(Head { label, weight, odds: odds as f32, draw: draw as f32, entries }, record);
        self.fit_limit()
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.offered += other.offered;
        if other.halvings > self.halvings {
            self.thin(other.halvings);
        }
        other.visit(|head, record| self.push(head, record));
        self.fit_limit()
    }

    /// Shows each row to `visit`, with the chance that it had.
    pub fn for_each(&self, mut visit: impl FnMut(Record<'_>, f64)) {
        let share = if self.is_whole() { f64::INFINITY } else { self.share() };
        self.visit(|head, record| visit(record, (f64::from(head.odds) * share).min(1.0)));
    }

    /// The same sample, with what `change` makes of each row. It may write the values to a buffer.
    pub fn map(&self, change: impl for<'r> Fn(Record<'r>, &'r mut Vec<f64>) -> Record<'r>) -> Self {
        let (mut changed, mut buffer) = (self.emptied(), Vec::new());
        self.visit(|head, record| {
            let record = change(record, &mut buffer);
            changed.push(Head { label: record.label, weight: record.weight, ..head }, record);
        });
        changed
    }

    fn visit(&self, mut visit: impl FnMut(Head, Record<'_>)) {
        let all = Vec::from_iter(0..self.width as u32);
        let (mut columns, mut values) = (&self.columns[..], &self.values[..]);
        for &head in &self.heads {
            let Head { label, weight, entries, .. } = head;
            let own = ..entries as usize;
            let columns = if own.end == self.width { Some(&*all) } else { columns.split_off(own) };
            if let Some((columns, values)) = columns.zip(values.split_off(own)) {
                visit(head, Record { columns, values, label, weight });
            }
        }
    }

    fn share(&self) -> f64 {
        0.5_f64.powi(self.halvings as i32)
    }

    fn push(&mut self, head: Head, record: Record<'_>) {
        if f64::from(head.draw) <= self.share() {
            self.heads.push(head);
            self.values.extend_from_slice(record.values);
            if record.values.len() != self.width {
                self.columns.extend_from_slice(record.columns);
            }
        }
    }

    fn emptied(&self) -> Self {
        Self { heads: Vec::new(), columns: Vec::new(), values: Vec::new(), ..*self }
    }

    fn thin(&mut self, halvings: u32) {
        let mut thinned = Self { halvings, ..self.emptied() };
        self.visit(|head, record| thinned.push(head, record));
        *self = thinned;
    }

    fn fit_limit(&mut self) -> Result<(), Error> {
        let bytes = |kept: &Self| {
            size_of_val(&*kept.heads) + size_of_val(&*kept.columns) + size_of_val(&*kept.values)
        };
        while bytes(self) > self.limit {
            check_width(self.width, bytes(self) as f64 / self.len() as f64, self.limit)?;
            self.thin(self.halvings + 1);
        }
        Ok(())
    }
}

/// An error unless enough rows of this `width` and so many bytes fit in `limit`.
pub(super) fn check_width(width: usize, row_bytes: f64, limit: usize) -> Result<(), Error> {
    let rows = LEAST_PER_VARIABLE * (width + 1);
    if rows as f64 * row_bytes <= limit as f64 {
        return Ok(());
    }
    let (needed, allowed) = (rows as f64 * row_bytes / 1e6, limit as f64 / 1e6);
    let reason = format!(
        "{width} are too wide for a fit on blocks, where a pass must send {rows} rows \
         ({needed:.1} MB) and may send {allowed:.1} MB; fit the data in memory, use fewer \
         features, or raise the copy limit"
    );
    Err(Error::invalid("features", reason))
}

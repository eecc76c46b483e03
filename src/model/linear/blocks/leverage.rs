//! How much a row can matter to the fit.

use super::kept::Record;

/// The leverage of a row, were the features independent: 1, and the distance of each entry from its
/// column's mean in units of the mean distance. A row of high leverage moves far with the fit, and
/// may be alone in holding a variable. Squares would let a few outliers hide all the other rows.
#[derive(Clone)]
pub(super) struct Leverage {
    columns: Vec<Unit>,
    /// That of a row of zeros.
    at_zero: f64,
}
wire!(Leverage { columns, at_zero });

#[derive(Clone, Copy)]
struct Unit {
    mean: f64,
    /// The inverse of the mean distance; zero for a constant column.
    scale: f64,
    at_zero: f64,
}
wire!(Unit { mean, scale, at_zero });

/// The distances of some rows from the means of the columns.
pub(super) struct Distances {
    /// For each column its mean, the sum for its stored entries, and their weight.
    columns: Vec<[f64; 3]>,
    weight: f64,
}

impl Distances {
    pub fn new(means: impl Iterator<Item = f64>) -> Self {
        Self { columns: means.map(|mean| [mean, 0.0, 0.0]).collect(), weight: 0.0 }
    }

    #[inline]
    pub fn add(&mut self, record: Record<'_>, weight: f64) {
        self.weight += weight;
        for (j, value) in record.entries() {
            let [mean, sum, stored] = &mut self.columns[j];
            *sum += weight * (value - *mean).abs();
            *stored += weight;
        }
    }

    pub fn leverage(&self) -> Leverage {
        /// The share of a zero is taken out again for a stored entry, so it must not drown the rest.
        const MOST_AT_ZERO: f64 = 1e8;
        let unit = |&[mean, sum, stored]: &[f64; 3]| {
            let scale = self.weight / (sum + (self.weight - stored) * mean.abs());
            let scale = if scale.is_finite() { scale } else { 0.0 };
            Unit { mean, scale, at_zero: (mean.abs() * scale).min(MOST_AT_ZERO) }
        };
        let columns = Vec::from_iter(self.columns.iter().map(unit));
        Leverage { at_zero: 1.0 + columns.iter().map(|unit| unit.at_zero).sum::<f64>(), columns }
    }
}

impl Leverage {
    #[inline]
    pub fn of(&self, record: Record<'_>) -> f64 {
        let change = |(j, value): (usize, f64)| {
            let Unit { mean, scale, at_zero } = self.columns[j];
            (value - mean).abs() * scale - at_zero
        };
        (self.at_zero + record.entries().map(change).sum::<f64>()).max(1.0)
    }

    /// The same for rows that have these `shifts` taken from them. A column with a shift is full,
    /// so its zero counts for nothing.
    pub fn shifted(mut self, shifts: &[f64]) -> Self {
        self.columns.iter_mut().zip(shifts).for_each(|(unit, shift)| unit.mean -= shift);
        self
    }

    /// The mean over the rows that were measured.
    pub fn mean(&self) -> f64 {
        1.0 + self.columns.iter().filter(|unit| unit.scale > 0.0).count() as f64
    }

    /// For each feature its mean distance, or else its value, or else 1.
    pub fn spreads(&self) -> impl Iterator<Item = f64> {
        self.columns.iter().map(|unit| match *unit {
            Unit { scale: 0.0, mean: 0.0, .. } => 1.0,
            Unit { scale: 0.0, mean, .. } => mean.abs(),
            Unit { scale, .. } => scale.recip(),
        })
    }
}

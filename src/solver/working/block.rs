//! The part of an operator that lies in the working rows and columns.

use super::column_map::ColumnMap;
use crate::kernel::{Scratch, parallel, pick, spread};
use crate::monitor::Monitor;
use crate::operator::{Dense, Row, Sparse, Structure, nonzeros};
use crate::{LinearOperator, Scalar};

/// Dense storage wins from this share of nonzeros on, since its products are vectorised.
pub(super) const DENSE_FROM: f64 = 0.3;

/// Dense rows are copied in batches that stay in the cache.
const BATCH_ENTRIES: usize = 8192;

/// A compact copy of the block, or nothing if the operator is better left where it is.
#[derive(Debug, Default)]
pub(crate) struct Block<T: Scalar> {
    copy: Option<Copy<T>>,
    map: ColumnMap,
}

#[derive(Debug)]
enum Copy<T: Scalar> {
    Dense(Dense<'static, T>),
    Sparse(Sparse<'static, T>),
}

/// Chosen rows and columns of an operator, without a copy. Each product is one of the whole.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a, T: Scalar> {
    pub(crate) source: &'a dyn LinearOperator<T>,
    pub(crate) rows: &'a [usize],
    pub(crate) columns: &'a [usize],
}

impl<T: Scalar> Block<T> {
    /// Copies `window`. An opaque source is copied, by products, only if that takes at most `probes`.
    pub(crate) fn extract(&mut self, window: Window<'_, T>, probes: usize, monitor: &Monitor) {
        let ((rows, columns), (all_rows, all_columns)) = (window.shape(), window.source.shape());
        let Some(entries) = nonzeros(window.source) else {
            self.copy = (rows.min(columns) <= probes).then(|| Copy::Dense(probe(&window, monitor)));
            return;
        };
        self.copy = Some(if entries as f64 >= DENSE_FROM * all_rows as f64 * all_columns as f64 {
            Copy::Dense(self.copy_dense(window))
        } else {
            Copy::Sparse(self.copy_sparse(window))
        });
    }

    /// The copy, if there is one, or else `window`.
    pub(crate) fn or<'a>(&'a self, window: &'a dyn LinearOperator<T>) -> &'a dyn LinearOperator<T> {
        self.copy().unwrap_or(window)
    }

    pub(crate) fn copy(&self) -> Option<&dyn LinearOperator<T>> {
        self.copy.as_ref().map(|copy| match copy {
            Copy::Dense(dense) => dense as _,
            Copy::Sparse(sparse) => sparse as _,
        })
    }

    fn copy_dense(&mut self, window: Window<'_, T>) -> Dense<'static, T> {
        let mut dense = match self.copy.take() {
            Some(Copy::Dense(old)) => old,
            _ => Dense::from_fn(0, 0, |_, _| T::zero()),
        };
        let (rows, columns) = window.shape();
        let (width, entries) = (window.source.shape().1, dense.reset(rows, columns));
        parallel::fill_rows(entries, columns, rows * width, |first, entries| {
            let batch = (BATCH_ENTRIES / width).max(1);
            let rows = &window.rows[first..][..entries.len() / columns];
            for (out, rows) in entries.chunks_mut(batch * columns).zip(rows.chunks(batch)) {
                if columns == width {
                    window.source.copy_rows(rows, width, out);
                    continue;
                }
                let mut whole = Scratch::zeros(rows.len() * width);
                window.source.copy_rows(rows, width, &mut whole);
                for (out, row) in out.chunks_mut(columns).zip(whole.chunks(width)) {
                    pick(window.columns, row, out);
                }
            }
        });
        dense
    }

    fn copy_sparse(&mut self, window: Window<'_, T>) -> Sparse<'static, T> {
        let mut lines = match self.copy.take() {
            Some(Copy::Sparse(old)) => old.into_compressed(),
            _ => Default::default(),
        };
        lines.clear(window.columns.len());
        self.map.set(window.columns, window.source.shape().1);
        let mut row = Row::new();
        for &i in window.rows {
            row.read(window.source, i);
            self.map.apply(&mut row);
            lines.push(row.columns(), row.values());
        }
        Sparse::from_compressed(lines)
    }
}

/// The entries of `window`, from products with unit vectors on its shorter side.
pub(super) fn probe<T: Scalar>(
    window: &dyn LinearOperator<T>,
    monitor: &Monitor,
) -> Dense<'static, T> {
    let (rows, columns) = window.shape();
    let (count, len) = (rows.min(columns), rows.max(columns));
    let mut lines = Scratch::zeros(count * len);
    for (k, line) in lines.chunks_mut(len.max(1)).enumerate().take_while(|_| !monitor.should_stop())
    {
        let unit = Scratch::from_fn(count, |other| if other == k { T::one() } else { T::zero() });
        if rows < columns {
            window.apply_transpose(&unit, line)
        } else {
            window.apply(&unit, line)
        }
        monitor.count_product();
    }
    Dense::from_fn(rows, columns, |i, j| {
        if rows < columns { lines[i * len + j] } else { lines[j * len + i] }
    })
}

impl<T: Scalar> LinearOperator<T> for Window<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.source.apply_rows(self.rows, &spread(self.columns, x, self.source.shape().1), out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        let mut all = Scratch::zeros(self.source.shape().1);
        self.source.apply_transpose_rows(self.rows, y, &mut all);
        pick(self.columns, &all, out);
    }

    fn structure(&self) -> Structure {
        Structure::Opaque
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        let (rows, columns) = self.source.shape();
        let mut all = Scratch::zeros(rows);
        self.source.row_squares(&spread(self.columns, weights, columns), &mut all);
        pick(self.rows, &all, out);
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        let (rows, columns) = self.source.shape();
        let mut all = Scratch::zeros(columns);
        self.source.column_squares(&spread(self.rows, weights, rows), &mut all);
        pick(self.columns, &all, out);
    }
}

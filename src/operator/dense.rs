//! Dense matrices that are stored row by row.

use std::borrow::Cow;
use std::convert::identity;

use super::{LinearOperator, Row, Structure};
use crate::kernel::dense::{copy_lines, gather, scatter};
use crate::{Error, Scalar};

/// A dense matrix that owns or borrows its entries, stored row by row.
///
/// [`DenseColumns`](super::DenseColumns) takes them column by column.
///
/// ```
/// use plq::{LinearOperator, operator::Dense};
///
/// let matrix = Dense::from_row_major(2, 2, vec![1.0, 2.0, 3.0, 4.0])?;
/// let mut product = [0.0; 2];
/// matrix.apply(&[1.0, 1.0], &mut product);
/// assert_eq!(product, [3.0, 7.0]);
/// # Ok::<(), plq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dense<'a, T: Scalar = f64> {
    rows: usize,
    columns: usize,
    values: Cow<'a, [T]>,
}

impl<'a, T: Scalar> Dense<'a, T> {
    /// The matrix whose rows stand one after another in `values`, a vector or a slice.
    ///
    /// # Errors
    /// If there are not `rows × columns` values.
    pub fn from_row_major(
        rows: usize,
        columns: usize,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let values = values.into();
        Error::check_size("number of dense entries", rows.saturating_mul(columns), values.len())?;
        Ok(Self { rows, columns, values })
    }

    /// The matrix whose entry in row `i` and column `j` is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        (0..rows).for_each(|i| values.extend((0..columns).map(|j| entry(i, j))));
        Self { rows, columns, values: values.into() }
    }

    /// The entries of row `i`.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline(always)]
    pub fn row(&self, i: usize) -> &[T] {
        &self.values[i * self.columns..][..self.columns]
    }

    /// Becomes a zero matrix of another shape, in the same memory, and lends its entries.
    pub(crate) fn reset(&mut self, rows: usize, columns: usize) -> &mut [T] {
        (self.rows, self.columns) = (rows, columns);
        let values = self.values.to_mut();
        crate::kernel::reset(values, rows * columns, T::zero());
        values
    }
}

impl<T: Scalar> LinearOperator<T> for Dense<'_, T> {
    forward_operator!(|matrix| ByRows {
        shape: (matrix.rows, matrix.columns),
        row: |i| matrix.row(i)
    });
}

/// The matrix whose row `i` is `row(i)`, wherever that is stored.
pub(super) struct ByRows<F> {
    pub(super) shape: (usize, usize),
    pub(super) row: F,
}

impl<'a, T: Scalar, F: Fn(usize) -> &'a [T] + Send + Sync> LinearOperator<T> for ByRows<F> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        gather(&self.row, identity, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        scatter(&self.row, identity, y, out);
    }

    fn structure(&self) -> Structure {
        Structure::Rows { nonzeros: self.shape.0 * self.shape.1 }
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        out.extend_dense(0, (self.row)(row));
    }

    fn copy_rows(&self, rows: &[usize], stride: usize, out: &mut [T]) {
        copy_lines(&self.row, rows, stride, out);
    }

    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        gather(|k| (self.row)(rows[k]), identity, x, out);
    }

    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        scatter(|k| (self.row)(rows[k]), identity, y, out);
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        gather(&self.row, |a| a * a, weights, out);
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        scatter(&self.row, |a| a * a, weights, out);
    }
}

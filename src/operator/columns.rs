//! Dense matrices that are stored column by column.

use std::borrow::Cow;
use std::convert::identity;

use super::{Dense, LinearOperator, Row, Structure};
use crate::kernel::columns::{gather_picked, gather_tiled, scatter_picked, scatter_tiled};
use crate::{Error, Scalar};

/// A dense matrix that owns or borrows its entries, stored column by column: the order of Fortran,
/// nalgebra and most data frames.
///
/// A `faer::Mat` and its views are operators as they stand.
///
/// ```
/// use plq::{LinearOperator, operator::DenseColumns};
///
/// // With nalgebra: `matrix.nrows(), matrix.ncols(), matrix.as_slice()`.
/// let matrix = DenseColumns::from_column_major(2, 2, &[1.0, 2.0, 3.0, 4.0][..])?;
/// let mut product = [0.0; 2];
/// matrix.apply(&[1.0, 1.0], &mut product);
/// assert_eq!(product, [4.0, 6.0]);
/// # Ok::<(), plq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DenseColumns<'a, T: Scalar = f64> {
    transpose: Dense<'a, T>,
}

impl<'a, T: Scalar> DenseColumns<'a, T> {
    /// The matrix whose columns stand one after another in `values`, a vector or a slice.
    ///
    /// # Errors
    /// If there are not `rows × columns` values.
    pub fn from_column_major(
        rows: usize,
        columns: usize,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        Dense::from_row_major(columns, rows, values).map(Dense::transposed)
    }

    #[inline(always)]
    fn column(&self, j: usize) -> &[T] {
        self.transpose.row(j)
    }

    /// The transpose, in the same memory.
    pub fn transposed(self) -> Dense<'a, T> {
        self.transpose
    }

    fn view(&self) -> impl LinearOperator<T> {
        let (columns, rows) = self.transpose.shape();
        ByColumns { shape: (rows, columns), column: |j| self.column(j) }
    }
}

impl<'a, T: Scalar> Dense<'a, T> {
    /// The transpose, in the same memory.
    pub fn transposed(self) -> DenseColumns<'a, T> {
        DenseColumns { transpose: self }
    }
}

impl<T: Scalar> LinearOperator<T> for DenseColumns<'_, T> {
    forward_operator!(|matrix| matrix.view());
}

/// The matrix whose column `j` is `column(j)`, wherever that is stored.
pub(super) struct ByColumns<F> {
    pub(super) shape: (usize, usize),
    pub(super) column: F,
}

impl<'a, T: Scalar, F: Fn(usize) -> &'a [T] + Send + Sync> LinearOperator<T> for ByColumns<F> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        scatter_tiled(&self.column, identity, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        gather_tiled(&self.column, identity, y, out);
    }

    fn structure(&self) -> Structure {
        Structure::Rows { nonzeros: self.shape.0 * self.shape.1 }
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        out.extend_from_fn(self.shape.1, |j| (self.column)(j)[row]);
    }

    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        scatter_picked(&self.column, rows, x, out);
    }

    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        gather_picked(&self.column, rows, y, out);
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        scatter_tiled(&self.column, |a| a * a, weights, out);
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        gather_tiled(&self.column, |a| a * a, weights, out);
    }
}

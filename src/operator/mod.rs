//! Linear maps: the data of a problem.
//!
//! [`LinearOperator`] is all that the solvers know of a matrix. A shape and two products are
//! enough; an operator that can also hand out its rows gets factorizations and compact working
//! sets.

#[macro_use]
mod forward;

mod closure;
mod columns;
mod dense;
mod diagonal;
mod difference;
mod foreign;
mod gram;
mod interleave;
mod norms;
mod placed;
mod pointer;
mod row;
mod select;
mod sparse;
mod stack;
mod transposed;

pub use closure::FromFn;
pub use columns::DenseColumns;
pub use dense::Dense;
pub use diagonal::Diagonal;
pub use difference::Difference;
pub use gram::Gram;
pub use interleave::Interleave;
pub(crate) use norms::{diagonal_of, row_squares};
pub use placed::Placed;
pub use row::Row;
pub use select::Select;
pub use sparse::Sparse;
pub use stack::Stack;
pub use transposed::Transposed;

use crate::Scalar;
use crate::kernel::{Scratch, pick, spread};

/// A matrix `M`, known by what it does.
///
/// Every method overwrites its output, and may assume that the lengths fit the shape.
///
/// ```
/// use plq::LinearOperator;
///
/// /// The running sums of a vector.
/// struct RunningSum(usize);
///
/// impl LinearOperator for RunningSum {
///     fn shape(&self) -> (usize, usize) {
///         (self.0, self.0)
///     }
///     fn apply(&self, x: &[f64], out: &mut [f64]) {
///         let mut sum = 0.0;
///         x.iter().zip(out).for_each(|(x, out)| { sum += x; *out = sum });
///     }
///     fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
///         let mut sum = 0.0;
///         y.iter().zip(out).rev().for_each(|(y, out)| { sum += y; *out = sum });
///     }
/// }
///
/// let mut last = [0.0];
/// RunningSum(3).apply_rows(&[2], &[1.0, 2.0, 3.0], &mut last);
/// assert_eq!(last, [6.0]);
/// ```
pub trait LinearOperator<T: Scalar = f64>: Send + Sync {
    /// The number of rows and the number of columns.
    fn shape(&self) -> (usize, usize);

    /// `out = M x`.
    fn apply(&self, x: &[T], out: &mut [T]);

    /// `out = M' y`.
    fn apply_transpose(&self, y: &[T], out: &mut [T]);

    /// What the solvers may expect of [`read_row`](Self::read_row).
    fn structure(&self) -> Structure {
        Structure::Opaque
    }

    /// Appends the entries of one row to `out`, by rising column.
    ///
    /// The default costs a product. Override it together with [`structure`](Self::structure).
    fn read_row(&self, row: usize, out: &mut Row<T>) {
        read_row_by_product(self, row, out);
    }

    /// Writes the rising `rows` into a matrix of zeros, whose rows begin `stride` apart in `out`.
    #[doc(hidden)]
    fn copy_rows(&self, rows: &[usize], stride: usize, out: &mut [T]) {
        let mut row = Row::new();
        for (out, &i) in out.chunks_mut(stride.max(1)).zip(rows) {
            match row.read(self, i).values() {
                all if all.len() == out.len() => out.copy_from_slice(all),
                _ => row.entries().for_each(|(j, value)| out[j] = value),
            }
        }
    }

    /// `out[k] = (M x)[rows[k]]`, for rising `rows`.
    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        let mut all = Scratch::zeros(self.shape().0);
        self.apply(x, &mut all);
        pick(rows, &all, out);
    }

    /// `out = Σ y[k] · (row rows[k] of M)`, for rising `rows`.
    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        self.apply_transpose(&spread(rows, y, self.shape().0), out);
    }

    /// The weighted squared norm of each row: `out[i] = Σ_j weights[j] · M[i, j]²`.
    ///
    /// An estimate will do. The default reads the rows or, if the operator is opaque, estimates
    /// from a few products with random vectors.
    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        norms::row_squares(self, weights, out);
    }

    /// The weighted squared norm of each column: `out[j] = Σ_i weights[i] · M[i, j]²`.
    ///
    /// An estimate will do, as for [`row_squares`](Self::row_squares).
    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        norms::column_squares(self, weights, out);
    }
}

/// How cheaply an operator can hand out its entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// Only products are cheap.
    Opaque,
    /// Reading a row is cheap, and all rows together hold about this many entries.
    Rows {
        /// The number of entries; an estimate will do.
        nonzeros: usize,
    },
    /// The operator is square and diagonal, and reading a row is cheap.
    Diagonal,
}

/// The number of entries of `operator`, if its rows are cheap to read.
pub(crate) fn nonzeros<T: Scalar>(operator: &(impl LinearOperator<T> + ?Sized)) -> Option<usize> {
    match operator.structure() {
        Structure::Opaque => None,
        Structure::Rows { nonzeros } => Some(nonzeros),
        Structure::Diagonal => Some(operator.shape().0),
    }
}

fn read_row_by_product<T: Scalar>(
    operator: &(impl LinearOperator<T> + ?Sized),
    row: usize,
    out: &mut Row<T>,
) {
    let mut entries = Scratch::zeros(operator.shape().1);
    operator.apply_transpose_rows(&[row], &[T::one()], &mut entries);
    for (column, &value) in entries.iter().enumerate().filter(|(_, value)| !value.is_zero()) {
        out.push(column, value);
    }
}

/// About the time of a product, in multiply-adds with a sparse index. An opaque operator is taken to
/// be a fast transform.
pub(crate) fn product_time<T: Scalar>(operator: &(impl LinearOperator<T> + ?Sized)) -> f64 {
    /// How many entries of a dense matrix are read in the time of one with an index.
    const DENSE_SPEEDUP: f64 = 4.0;
    let (rows, columns) = (operator.shape().0 as f64, operator.shape().1 as f64);
    let entries = nonzeros(operator).map_or(4.0 * (rows + columns), |entries| entries as f64);
    entries.min(rows * columns / DENSE_SPEEDUP) + rows + columns
}

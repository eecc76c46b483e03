//! Differences of any order between the entries of a vector.

use std::convert::identity;

use super::{LinearOperator, Row, Structure};
use crate::Scalar;
use crate::kernel::{axpy, parallel};

/// Entries of a product that are finished at a time, so that they stay in the first-level cache.
const CHUNK: usize = 1024;

/// The differences `x[i + stride] − x[i]`, taken `order` times. It stores no matrix.
///
/// It has `len − order · stride` rows, or none. The direct solver factorizes it as a band.
///
/// ```
/// use plq::{LinearOperator, operator::Difference};
///
/// let mut bends = [0.0; 2];
/// Difference::new(4).order(2).apply(&[0.0, 1.0, 4.0, 9.0], &mut bends);
/// assert_eq!(bends, [2.0, 2.0]);
/// ```
#[derive(Clone, Debug)]
pub struct Difference {
    len: usize,
    order: usize,
    stride: usize,
    /// The entries of a row: binomial coefficients with alternating signs.
    stencil: Vec<f64>,
}

impl Difference {
    /// The first differences of `len` entries.
    pub fn new(len: usize) -> Self {
        Self::of(len, 1, 1)
    }

    /// Sets how often the differences are taken. Order 0 is the identity.
    #[must_use]
    pub fn order(self, order: usize) -> Self {
        Self::of(self.len, order, self.stride)
    }

    /// Sets the distance between the entries that are compared: the size of a period, if `x` holds
    /// one period after another.
    #[must_use]
    pub fn stride(self, stride: usize) -> Self {
        Self::of(self.len, self.order, stride)
    }

    fn of(len: usize, order: usize, stride: usize) -> Self {
        let mut difference = Self { len, order, stride, stencil: Vec::new() };
        // A stride of zero compares each entry with itself, which leaves the rows empty.
        if difference.rows() > 0 && (stride > 0 || order == 0) {
            let mut entry = if order.is_multiple_of(2) { 1.0 } else { -1.0 };
            for k in 0..=order {
                difference.stencil.push(entry);
                entry = -entry * (order - k) as f64 / (k + 1) as f64;
            }
        }
        difference
    }

    fn rows(&self) -> usize {
        self.len.saturating_sub(self.order.saturating_mul(self.stride))
    }

    /// The columns and values of the first row.
    #[inline(always)]
    fn taps<T: Scalar>(&self) -> impl Iterator<Item = (usize, T)> {
        self.stencil.iter().enumerate().map(|(k, &entry)| (k * self.stride, T::of(entry)))
    }

    /// Clears each chunk of `out`, and calls `add(first, chunk)`, where it starts at `out[first]`.
    fn by_chunks<T: Scalar>(&self, out: &mut [T], add: impl Fn(usize, &mut [T]) + Sync) {
        parallel::fill(out, self.len * self.stencil.len(), |first, part| {
            for (k, chunk) in part.chunks_mut(CHUNK).enumerate() {
                chunk.fill(T::zero());
                add(first + k * CHUNK, chunk);
            }
        });
    }

    /// The product with the matrix whose entries are `entry` of this one's.
    fn product<T: Scalar>(&self, entry: fn(T) -> T, x: &[T], out: &mut [T]) {
        self.by_chunks(out, |first, chunk| {
            for (offset, value) in self.taps() {
                axpy(entry(value), &x[first + offset..][..chunk.len()], chunk);
            }
        });
    }

    fn transpose_product<T: Scalar>(&self, entry: fn(T) -> T, y: &[T], out: &mut [T]) {
        self.by_chunks(out, |first, chunk| {
            for (offset, value) in self.taps() {
                let (start, end) = (first.max(offset), (first + chunk.len()).min(offset + y.len()));
                if start < end {
                    let part = &mut chunk[start - first..end - first];
                    axpy(entry(value), &y[start - offset..end - offset], part);
                }
            }
        });
    }
}

impl<T: Scalar> LinearOperator<T> for Difference {
    fn shape(&self) -> (usize, usize) {
        (self.rows(), self.len)
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.product(identity, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.transpose_product(identity, y, out);
    }

    fn structure(&self) -> Structure {
        Structure::Rows { nonzeros: self.rows() * self.stencil.len() }
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        self.taps().for_each(|(offset, value)| out.push(row + offset, value));
    }

    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        for (out, &row) in out.iter_mut().zip(rows) {
            *out = self.taps::<T>().map(|(offset, value)| value * x[row + offset]).sum();
        }
    }

    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        out.fill(T::zero());
        for (&row, &y) in rows.iter().zip(y) {
            self.taps::<T>().for_each(|(offset, value)| out[row + offset] += value * y);
        }
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        self.product(|a| a * a, weights, out);
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        self.transpose_product(|a| a * a, weights, out);
    }
}

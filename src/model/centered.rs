//! A matrix less the mean of each column, as a view.

use crate::kernel::sum;
use crate::kernel::{Scratch, axpy, dot};
use crate::operator::{Row, Structure};
use crate::{LinearOperator, Scalar};

/// `data − 1 means'`.
#[derive(Clone, Copy)]
pub(super) struct Centered<'a, T: Scalar> {
    pub(super) data: &'a dyn LinearOperator<T>,
    pub(super) means: &'a [T],
}

impl<T: Scalar> Centered<'_, T> {
    fn subtract_mean(&self, x: &[T], out: &mut [T]) {
        let mean = dot(self.means, x);
        out.iter_mut().for_each(|out| *out -= mean);
    }
}

impl<T: Scalar> LinearOperator<T> for Centered<'_, T> {
    fn shape(&self) -> (usize, usize) {
        self.data.shape()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.data.apply(x, out);
        self.subtract_mean(x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.data.apply_transpose(y, out);
        axpy(-sum(y), self.means, out);
    }

    fn structure(&self) -> Structure {
        let (rows, columns) = self.shape();
        match self.data.structure() {
            Structure::Opaque => Structure::Opaque,
            _ => Structure::Rows { nonzeros: rows * columns },
        }
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        let mut entries = Scratch::zeros(self.means.len());
        self.data.apply_transpose_rows(&[row], &[T::one()], &mut entries);
        entries.iter_mut().zip(self.means).for_each(|(entry, &mean)| *entry -= mean);
        out.extend_dense(0, &entries);
    }

    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        self.data.apply_rows(rows, x, out);
        self.subtract_mean(x, out);
    }

    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        self.data.apply_transpose_rows(rows, y, out);
        axpy(-sum(y), self.means, out);
    }
}

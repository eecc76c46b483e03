//! A reference or smart pointer to an operator is an operator, so data can be lent or shared.

use std::sync::Arc;

use super::{LinearOperator, Row, Structure};
use crate::Scalar;

macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<T: Scalar, M: LinearOperator<T> + ?Sized> LinearOperator<T> for $pointer {
            fn shape(&self) -> (usize, usize) {
                (**self).shape()
            }

            fn apply(&self, x: &[T], out: &mut [T]) {
                (**self).apply(x, out);
            }

            fn apply_transpose(&self, y: &[T], out: &mut [T]) {
                (**self).apply_transpose(y, out);
            }

            fn structure(&self) -> Structure {
                (**self).structure()
            }

            fn read_row(&self, row: usize, out: &mut Row<T>) {
                (**self).read_row(row, out);
            }

            fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
                (**self).apply_rows(rows, x, out);
            }

            fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
                (**self).apply_transpose_rows(rows, y, out);
            }

            fn row_squares(&self, weights: &[T], out: &mut [T]) {
                (**self).row_squares(weights, out);
            }

            fn column_squares(&self, weights: &[T], out: &mut [T]) {
                (**self).column_squares(weights, out);
            }
        }
    )*};
}

forward!(&M, Box<M>, Arc<M>);

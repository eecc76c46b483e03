//! Diagonal matrices.

use super::{LinearOperator, Row, Structure};
use crate::kernel::map_into;
use crate::{Scalar, Values};

/// A diagonal matrix.
#[derive(Clone, Debug)]
pub struct Diagonal<T = f64> {
    len: usize,
    entries: Values<T>,
}

impl<T: Scalar> Diagonal<T> {
    /// The matrix with these diagonal entries.
    pub fn new(entries: impl Into<Vec<T>>) -> Self {
        let entries = entries.into();
        Self { len: entries.len(), entries: entries.into() }
    }

    /// The identity of size `len`.
    pub fn identity(len: usize) -> Self {
        Self::uniform(len, T::one())
    }

    /// `value` times the identity of size `len`.
    pub fn uniform(len: usize, value: T) -> Self {
        Self { len, entries: value.into() }
    }
}

impl<T: Scalar> LinearOperator<T> for Diagonal<T> {
    fn shape(&self) -> (usize, usize) {
        (self.len, self.len)
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        match self.entries.shared() {
            Some(entry) => map_into(out, [x], move |[x]| entry * x),
            None => map_into(out, [x, self.entries.stored()], |[x, entry]| entry * x),
        }
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.apply(y, out);
    }

    fn structure(&self) -> Structure {
        Structure::Diagonal
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        out.push(row, self.entries.get(row));
    }
}

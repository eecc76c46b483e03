//! Operators whose rows take turns.

use super::{LinearOperator, Row, Structure, nonzeros};
use crate::kernel::{Scratch, axpy};
use crate::{Error, Scalar};

/// `K` operators of one shape as one: its row `K·i + k` is row `i` of operator `k`.
///
/// This puts the rows that a term with blocks compares side by side. Box operators of different
/// types. [`Term::max_of`](crate::Term::max_of) is the short way to the commonest use.
///
/// ```
/// use plq::LinearOperator;
/// use plq::operator::{Diagonal, Interleave};
///
/// let both = Interleave::new([Diagonal::uniform(2, 1.0), Diagonal::uniform(2, -1.0)])?;
/// let mut product = [0.0; 4];
/// both.apply(&[3.0, 5.0], &mut product);
/// assert_eq!(product, [3.0, -3.0, 5.0, -5.0]);
/// # Ok::<(), plq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interleave<M> {
    /// At least one.
    parts: Vec<M>,
}

impl<M> Interleave<M> {
    /// Interleaves the rows of `operators`, without copying any.
    ///
    /// # Errors
    /// If there is no operator, or their shapes differ.
    pub fn new<T: Scalar>(operators: impl IntoIterator<Item = M>) -> Result<Self, Error>
    where
        M: LinearOperator<T>,
    {
        let parts: Vec<M> = operators.into_iter().collect();
        let none = || Error::invalid("operators to interleave", "there must be at least one");
        let (rows, columns) = parts.first().ok_or_else(none)?.shape();
        for (k, part) in parts.iter().enumerate() {
            Error::check_size(&format!("rows of operator {k}"), rows, part.shape().0)?;
            Error::check_size(&format!("columns of operator {k}"), columns, part.shape().1)?;
        }
        Ok(Self { parts })
    }

    /// Deals what `image` writes for each part out to that part's rows.
    fn deal<T: Scalar>(&self, out: &mut [T], image: impl Fn(&M, &mut [T])) {
        let count = self.parts.len();
        let mut own = Scratch::zeros(out.len() / count);
        for (k, part) in self.parts.iter().enumerate() {
            image(part, &mut own);
            out.chunks_mut(count).zip(&*own).for_each(|(block, &value)| block[k] = value);
        }
    }

    /// Sums what `image` writes for each part and that part's entries of `y`.
    fn collect<T: Scalar>(&self, y: &[T], out: &mut [T], image: impl Fn(&M, &[T], &mut [T])) {
        let count = self.parts.len();
        let mut addend = Scratch::zeros(out.len());
        out.fill(T::zero());
        for (k, part) in self.parts.iter().enumerate() {
            image(part, &Scratch::from_fn(y.len() / count, |i| y[i * count + k]), &mut addend);
            axpy(T::one(), &addend, out);
        }
    }
}

impl<T: Scalar, M: LinearOperator<T>> LinearOperator<T> for Interleave<M> {
    fn shape(&self) -> (usize, usize) {
        let (rows, columns) = self.parts[0].shape();
        (rows * self.parts.len(), columns)
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.deal(out, |part, out| part.apply(x, out));
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.collect(y, out, M::apply_transpose);
    }

    fn structure(&self) -> Structure {
        let total: Option<usize> = self.parts.iter().map(nonzeros).sum();
        total.map_or(Structure::Opaque, |nonzeros| Structure::Rows { nonzeros })
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        self.parts[row % self.parts.len()].read_row(row / self.parts.len(), out);
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        self.deal(out, |part, out| part.row_squares(weights, out));
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        self.collect(weights, out, M::column_squares);
    }
}

//! A Gram matrix that is never formed.

use super::LinearOperator;
use crate::Scalar;
use crate::kernel::Scratch;

/// `weight · M'M`, applied as two products with `M`: a covariance matrix, if `M` holds centred
/// samples.
///
/// As `Q` it states the same objective as a [`Squared`](crate::term::Squared) term on `M`. The term
/// is usually faster, since the solvers can read its rows.
///
/// ```
/// use plq::LinearOperator;
/// use plq::operator::{Dense, Gram};
///
/// let samples = Dense::from_row_major(1, 2, vec![1.0, 2.0])?;
/// let mut column = [0.0; 2];
/// Gram::new(&samples, 0.5).apply(&[0.0, 1.0], &mut column);
/// assert_eq!(column, [1.0, 2.0]);
/// # Ok::<(), plq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gram<M, T = f64> {
    factor: M,
    weight: T,
}

impl<T: Scalar, M: LinearOperator<T>> Gram<M, T> {
    /// `weight · factor' · factor`.
    pub fn new(factor: M, weight: T) -> Self {
        Self { factor, weight }
    }
}

impl<T: Scalar, M: LinearOperator<T>> LinearOperator<T> for Gram<M, T> {
    fn shape(&self) -> (usize, usize) {
        let columns = self.factor.shape().1;
        (columns, columns)
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        let mut image = Scratch::zeros(self.factor.shape().0);
        self.factor.apply(x, &mut image);
        self.factor.apply_transpose(&image, out);
        out.iter_mut().for_each(|out| *out *= self.weight);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.apply(y, out);
    }
}

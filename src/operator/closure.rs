//! An operator made of two closures.

use super::LinearOperator;
use crate::Scalar;

/// An operator that stores no matrix: one closure computes `M x` and another `M' y`.
///
/// ```
/// use plq::operator::FromFn;
///
/// // The 1 × 3 matrix of ones.
/// let sum = FromFn::new(
///     (1, 3),
///     |x: &[f64], out: &mut [f64]| out[0] = x.iter().sum(),
///     |y: &[f64], out: &mut [f64]| out.fill(y[0]),
/// );
/// # use plq::LinearOperator;
/// # assert_eq!(sum.shape(), (1, 3));
/// ```
#[derive(Clone)]
pub struct FromFn<F, G> {
    shape: (usize, usize),
    apply: F,
    apply_transpose: G,
}

impl<F, G> FromFn<F, G> {
    /// The operator of `shape` (rows, columns). Each closure overwrites its second argument.
    pub fn new<T>(shape: (usize, usize), apply: F, apply_transpose: G) -> Self
    where
        F: Fn(&[T], &mut [T]),
        G: Fn(&[T], &mut [T]),
    {
        Self { shape, apply, apply_transpose }
    }
}

impl<F, G> std::fmt::Debug for FromFn<F, G> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FromFn").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl<T: Scalar, F, G> LinearOperator<T> for FromFn<F, G>
where
    F: Fn(&[T], &mut [T]) + Send + Sync,
    G: Fn(&[T], &mut [T]) + Send + Sync,
{
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        (self.apply)(x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        (self.apply_transpose)(y, out);
    }
}

//! The terms with one kink, at zero. They differ only in their two slopes.

use super::{Pieces, ProxTerm, clamp, follows};
use crate::kernel::{map_into, sum_of_pairs};
use crate::{Error, Scalar};

/// The hinge `Σ max(w, 0)`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hinge;

impl Hinge {
    /// The hinge.
    pub fn new() -> Self {
        Self
    }

    fn slopes<T: Scalar>(&self) -> Slopes<T> {
        Slopes { left: T::zero(), right: T::one() }
    }
}

/// The absolute value `Σ |w|`, which is the l1 norm.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Abs;

impl Abs {
    /// The absolute value.
    pub fn new() -> Self {
        Self
    }

    fn slopes<T: Scalar>(&self) -> Slopes<T> {
        Slopes { left: -T::one(), right: T::one() }
    }
}

/// The pinball loss `Σ max(q w, (q − 1) w)` of quantile regression at the level `q`.
#[derive(Clone, Copy, Debug)]
pub struct Pinball<T = f64> {
    level: T,
}

impl<T: Scalar> Pinball<T> {
    /// The loss at a `level` from 0 to 1.
    pub fn new(level: T) -> Self {
        Self { level }
    }

    fn slopes(&self) -> Slopes<T> {
        Slopes { left: self.level - T::one(), right: self.level }
    }
}

#[derive(Clone, Copy)]
struct Slopes<T> {
    left: T,
    right: T,
}

macro_rules! one_kink {
    ($($term:ty),*) => {$(
        impl<T: Scalar> ProxTerm<T> for $term {
            fn value(&self, _rows: &[usize], w: &[T]) -> T {
                let Slopes::<T> { left, right } = self.slopes();
                sum_of_pairs(w, w, move |w, _| w * if w > T::zero() { right } else { left })
            }

            fn prox(&self, _rows: &[usize], u: &[T], step: &[T], w: &mut [T]) {
                let Slopes::<T> { left, right } = self.slopes();
                let prox = move |[u, step]: [T; 2]| u - clamp(u, step * left, step * right);
                // Coordinate ascent asks for one row at a time, which no vector instruction repays.
                match (w, u, step) {
                    ([w], &[u], &[step]) => *w = prox([u, step]),
                    (w, ..) => map_into(w, [u, step], prox),
                }
            }

            fn derivative(&self, _rows: &[usize], u: &[T], step: &[T], diagonal: &mut [T]) {
                let Slopes::<T> { left, right } = self.slopes();
                map_into(diagonal, [u, step], move |[u, step]| {
                    follows((u < step * left) | (u > step * right))
                });
            }

            fn add_pieces(&self, _row: usize, out: &mut Pieces<T>) -> bool {
                let Slopes::<T> { left, right } = self.slopes();
                out.add_slope(left);
                out.add_kink(T::zero(), right - left);
                true
            }

            fn validate(&self, _len: usize) -> Result<(), Error> {
                let Slopes::<T> { left, right } = self.slopes();
                if left <= T::zero() && right >= T::zero() {
                    return Ok(());
                }
                Err(Error::invalid("quantile level", format!("{right} is not between 0 and 1")))
            }
        }
    )*};
}

one_kink!(Hinge, Abs, Pinball<T>);

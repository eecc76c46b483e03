//! The floating-point types that the solvers compute in.

use std::cell::RefCell;
use std::fmt::{Debug, Display, LowerExp};
use std::iter::Sum;

use num_traits::{Float, NumAssign};

/// A floating-point type that plq computes in: `f64` or `f32`. The trait is sealed.
pub trait Scalar:
    Float + NumAssign + Sum + Default + Debug + Display + LowerExp + Send + Sync + 'static + Sealed
{
    /// The nearest value to `value`.
    fn of(value: f64) -> Self;

    /// This value as an `f64`, exactly.
    fn widen(self) -> f64;
}

/// What the crate needs of a scalar and does not promise to others.
pub trait Sealed: Sized {
    /// The tolerance of a solve whose settings name none.
    const DEFAULT_TOLERANCE: f64;

    /// Lends this thread's stack of spare vectors.
    fn with_spare_vectors<R>(work: impl FnOnce(&mut Vec<Vec<Self>>) -> R) -> R;
}

/// A number that vanishes beside any other, and whose square does not underflow. As the step of a
/// prox, it gives the projection on the domain.
#[inline(always)]
pub(crate) fn tiny<T: Scalar>() -> T {
    T::min_positive_value().sqrt()
}

macro_rules! impl_scalar {
    ($float:ty, $tolerance:expr) => {
        impl Scalar for $float {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }
        }

        impl Sealed for $float {
            const DEFAULT_TOLERANCE: f64 = $tolerance;

            fn with_spare_vectors<R>(work: impl FnOnce(&mut Vec<Vec<Self>>) -> R) -> R {
                thread_local!(static SPARE: RefCell<Vec<Vec<$float>>> = const { RefCell::new(Vec::new()) });
                SPARE.with_borrow_mut(work)
            }
        }
    };
}

impl_scalar!(f64, 1e-6);
impl_scalar!(f32, 1e-3);

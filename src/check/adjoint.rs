//! Whether one linear map is the adjoint of another, told from a few products.

use fastrand::Rng;

use super::dot;
use crate::Scalar;
use crate::kernel::Scratch;

/// The share by which two ways to compute a product may differ: 6·10⁻⁶ in `f64`, 5·10⁻³ in `f32`.
pub(crate) fn agreement<T: Scalar>() -> f64 {
    T::epsilon().widen().cbrt()
}

/// Entries of either sign and of sizes from ½ to 1. None is zero, since a product may skip those.
pub(crate) fn random_vector<T: Scalar>(len: usize, random: &mut Rng) -> Scratch<T> {
    let mut vector = Scratch::zeros(len);
    for entry in vector.iter_mut() {
        let centered = random.f64() - 0.5;
        *entry = T::of(centered + 0.5_f64.copysign(centered));
    }
    vector
}

/// `y'(forward x)` and `x'(backward y)`, if they differ by more than rounding explains.
pub(crate) fn adjoint_defect<T: Scalar>(
    forward: impl Fn(&[T], &mut [T]),
    backward: impl Fn(&[T], &mut [T]),
    x: &[T],
    y: &[T],
) -> Option<(f64, f64)> {
    let sides = |factor: f64| {
        let scaled = |vector: &[T]| Scratch::from_fn(vector.len(), |k| T::of(factor) * vector[k]);
        let (mut image, mut back) = (Scratch::zeros(y.len()), Scratch::zeros(x.len()));
        forward(&scaled(x), &mut image);
        backward(&scaled(y), &mut back);
        let parts = |a: &[T], b: &[T]| -> f64 {
            a.iter().zip(b).map(|(a, b)| (a.widen() * b.widen()).powi(2)).sum()
        };
        let size = (parts(y, &image) + parts(x, &back)).sqrt();
        (dot(y, &image) / factor, dot(x, &back) / factor, size / factor)
    };
    let (left, right, size) = sides(1.0);
    let defect = left - right;
    if defect.abs() <= agreement::<T>() * size {
        return None;
    }
    // Where an operator cancels large numbers inside, rounding can exceed any share of the result.
    // Unlike a mistake, it does not come out the same for a multiple of the input.
    let is_rounding = [0.7, 1.3, 1.9].into_iter().any(|factor| {
        let (left, right, _) = sides(factor);
        (left - right - defect).abs() > 0.05 * defect.abs()
    });
    (!is_rounding).then_some((left, right))
}

//! Whether `Q` is symmetric and positive semidefinite.
//!
//! Where its entries can be read, `Q` is judged with its diagonal scaled to 1, so that the units of
//! the variables neither hide a fault nor feign one.

use fastrand::Rng;

use super::{curvature, entries};
use crate::check::{adjoint_defect, agreement, random_vector};
use crate::kernel::{Scratch, max_abs};
use crate::operator::{Row, Sparse, Structure, diagonal_of};
use crate::scalar::tiny;
use crate::{Error, LinearOperator, Scalar};

pub(super) fn check<T: Scalar>(quadratic: &dyn LinearOperator<T>) -> Result<(), Error> {
    if quadratic.structure() == Structure::Opaque {
        check_symmetric_products(quadratic)?;
        entries::check_transpose(quadratic).map_err(|error| error.within("Q"))?;
        return curvature::check_products(quadratic);
    }
    let mut diagonal = Scratch::zeros(quadratic.shape().0);
    diagonal_of(quadratic, &mut diagonal);
    if quadratic.structure() == Structure::Diagonal {
        return check_diagonal(&diagonal, T::zero());
    }
    // A diagonal entry may be what rounding has left of zero, as for a constant's variance.
    let rounding = T::of(16.0) * T::epsilon() * max_abs(&diagonal);
    check_diagonal(&diagonal, rounding)?;
    let scaled = scaled(quadratic, &diagonal, rounding)?;
    check_symmetric_entries(quadratic, &scaled, agreement::<T>())?;
    curvature::check_entries(&scaled, curvature::tolerance::<T>())
}

fn check_diagonal<T: Scalar>(diagonal: &[T], rounding: T) -> Result<(), Error> {
    match diagonal.iter().position(|&entry| entry < -rounding) {
        None => Ok(()),
        Some(j) => Err(curvature::not_convex(format!("Q[{j}, {j}] is {}", diagonal[j]))),
    }
}

/// The entries of `Q` off the diagonal, each over the roots of the two diagonal entries it joins.
fn scaled<T: Scalar>(
    quadratic: &dyn LinearOperator<T>,
    diagonal: &[T],
    rounding: T,
) -> Result<Sparse<'static>, Error> {
    let least = rounding.max(tiny());
    let unit = |&entry: &T| if entry > T::zero() { entry } else { least }.widen().sqrt().recip();
    let units: Vec<f64> = diagonal.iter().map(unit).collect();
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut row = Row::new();
    for i in 0..units.len() {
        for (j, value) in row.read(quadratic, i).entries().filter(|e| e.0 != i && !e.1.is_zero()) {
            columns.push(j as u32);
            values.push(units[i] * value.widen() * units[j]);
        }
        offsets.push(columns.len());
    }
    Sparse::from_rows(units.len(), offsets, columns, values).map_err(|error| error.within("Q"))
}

/// Compares a product of `scaled` with one of its transpose, and searches a row that differs.
fn check_symmetric_entries<T: Scalar>(
    quadratic: &dyn LinearOperator<T>,
    scaled: &Sparse<'_>,
    allowed: f64,
) -> Result<(), Error> {
    let size = scaled.shape().0;
    let x = random_vector(size, &mut Rng::with_seed(0));
    let (mut forward, mut backward) = (Scratch::zeros(size), Scratch::zeros(size));
    scaled.apply(&x, &mut forward);
    scaled.apply_transpose(&x, &mut backward);
    let differ = |a: f64, b: f64| (a - b).abs() > allowed * a.abs().max(1.0);
    let Some(i) = (0..size).find(|&i| differ(forward[i], backward[i])) else { return Ok(()) };
    let unit = Scratch::from_fn(size, |j| f64::from(j == i));
    scaled.apply(&unit, &mut forward);
    scaled.apply_transpose(&unit, &mut backward);
    let Some(j) = (0..size).find(|&j| differ(forward[j], backward[j])) else { return Ok(()) };
    let entry = |i, j| {
        Row::new().read(quadratic, i).entries().find(|e| e.0 == j).map_or(T::zero(), |e| e.1)
    };
    let evidence = format!("Q[{i}, {j}] is {} but Q[{j}, {i}] is {}", entry(i, j), entry(j, i));
    Err(Error::NotSymmetric { evidence })
}

fn check_symmetric_products<T: Scalar>(quadratic: &dyn LinearOperator<T>) -> Result<(), Error> {
    let (size, random) = (quadratic.shape().0, &mut Rng::with_seed(0));
    let (x, y) = (random_vector(size, random), random_vector(size, random));
    let apply = |x: &[T], out: &mut [T]| quadratic.apply(x, out);
    let Some((left, right)) = adjoint_defect(apply, apply, &x, &y) else { return Ok(()) };
    let evidence = format!("for two random vectors y'Qx is {left:.6e} but x'Qy is {right:.6e}");
    Err(Error::NotSymmetric { evidence })
}

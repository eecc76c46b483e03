//! Faults in an operator that a product or two reveal.

use fastrand::Rng;

use crate::check::{adjoint_defect, random_vector};
use crate::kernel::Scratch;
use crate::operator::{Row, Structure};
use crate::{Error, LinearOperator, Scalar};

/// Checks with one product that all entries are finite. Rows are read only to name a fault.
pub(super) fn check_finite<T: Scalar>(operator: &dyn LinearOperator<T>) -> Result<(), Error> {
    let (rows, columns) = operator.shape();
    let x = Scratch::from_fn(columns, |_| T::one());
    let first_fault = |before: T| {
        let mut image = Scratch::from_fn(rows, |_| before);
        operator.apply(&x, &mut image);
        image.iter().position(|value| !value.is_finite())
    };
    if first_fault(T::nan()).is_none() {
        return Ok(());
    }
    let Some(row) = first_fault(T::zero()) else {
        return Err(Error::invalid("apply", "it must overwrite all of its output, not add to it"));
    };
    let what = format!("row {row}");
    match Row::new().read(operator, row).entries().find(|(_, value)| !value.is_finite()) {
        Some((index, value)) => Err(Error::NotFinite { what, index, value: value.widen() }),
        None => Err(Error::invalid(what, "its product with a vector of ones is not finite")),
    }
}

/// Checks that the two products of an opaque operator belong to one matrix.
pub(super) fn check_transpose<T: Scalar>(operator: &dyn LinearOperator<T>) -> Result<(), Error> {
    if operator.structure() != Structure::Opaque {
        return Ok(());
    }
    let ((rows, columns), random) = (operator.shape(), &mut Rng::with_seed(0));
    let (x, y) = (random_vector(columns, random), random_vector(rows, random));
    let backward = |y: &[T], out: &mut [T]| {
        out.fill(T::nan());
        operator.apply_transpose(y, out);
    };
    if adjoint_defect(|x, out| operator.apply(x, out), backward, &x, &y).is_none() {
        return check_origin(operator);
    }
    // The full check costs more products, and names the entry or the method at fault.
    crate::check::operator(operator)?;
    Err(Error::invalid("apply_transpose", "it is not the adjoint of apply"))
}

/// Checks that zero maps to zero, which it does not if the offsets were put into the operator.
fn check_origin<T: Scalar>(operator: &dyn LinearOperator<T>) -> Result<(), Error> {
    let (rows, columns) = operator.shape();
    let mut image = Scratch::zeros(rows);
    operator.apply(&Scratch::zeros(columns), &mut image);
    let Some(row) = image.iter().position(|value| !value.is_zero()) else { return Ok(()) };
    let reason = format!(
        "it is not linear: it maps zero to {} in row {row}; give a constant as the term's offsets",
        image[row]
    );
    Err(Error::invalid("apply", reason))
}

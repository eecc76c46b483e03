//! The search for negative curvature in a symmetric matrix.
//!
//! Diagonal dominance or a Cholesky factorization settles the question. Where neither can be had
//! cheaply, Lanczos steps find curvature that is markedly negative and can miss what is slight.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};
use fastrand::Rng;

use crate::check::random_vector;
use crate::kernel::{Scratch, axpy, dot};
use crate::operator::{Row, Sparse};
use crate::{Error, LinearOperator, Scalar};

/// The most entries in a factor: a dense one of 1,000 columns, which takes some 20 ms.
const LARGEST_FACTOR: usize = 1_000_000;

/// Lanczos steps on a matrix too large to factorize, whose solve takes far more products.
const STEPS_ON_ENTRIES: usize = 60;

/// Lanczos steps on an opaque operator, whose products may be the main cost of a short solve.
const STEPS_ON_PRODUCTS: usize = 16;

/// The negative eigenvalue that is put down to rounding, at a diagonal of 1. Semidefinite matrices
/// that were written to a file with five or six digits reach 10⁻⁵.
pub(super) fn tolerance<T: Scalar>() -> f64 {
    T::epsilon().widen().sqrt().max(1e-4)
}

pub(super) fn not_convex(evidence: String) -> Error {
    Error::NotConvex { what: "Q".into(), evidence }
}

/// Checks the matrix that has a diagonal of 1 and these entries off it.
pub(super) fn check_entries(off_diagonal: &Sparse<'_>, tolerance: f64) -> Result<(), Error> {
    let (size, diagonal) = (off_diagonal.shape().0, 1.0 + tolerance);
    let (mut row, mut dominant) = (Row::new(), true);
    for i in 0..size {
        let entries = row.read(off_diagonal, i);
        if let Some((j, _)) = entries.entries().find(|(_, value)| value.abs() > diagonal) {
            return Err(not_convex(format!("Q[{i}, {j}]² exceeds Q[{i}, {i}] · Q[{j}, {j}]")));
        }
        dominant &= entries.values().iter().map(|value| value.abs()).sum::<f64>() <= diagonal;
    }
    let apply = |x: &[f64], out: &mut [f64]| {
        off_diagonal.apply(x, out);
        axpy(1.0, x, out);
    };
    let by_lanczos = || !finds_negative_curvature(apply, size, STEPS_ON_ENTRIES, tolerance);
    verdict(dominant || has_positive_pivots(off_diagonal, diagonal).unwrap_or_else(by_lanczos))
}

pub(super) fn check_products<T: Scalar>(quadratic: &dyn LinearOperator<T>) -> Result<(), Error> {
    let (apply, size) = (|x: &[T], out: &mut [T]| quadratic.apply(x, out), quadratic.shape().0);
    verdict(!finds_negative_curvature(apply, size, STEPS_ON_PRODUCTS, tolerance::<T>()))
}

fn verdict(is_convex: bool) -> Result<(), Error> {
    let evidence = "it has a negative eigenvalue, and must be positive semidefinite";
    if is_convex { Ok(()) } else { Err(not_convex(evidence.into())) }
}

/// Whether the matrix has a Cholesky factor, or `None` if that would be too large.
fn has_positive_pivots(off_diagonal: &Sparse<'_>, diagonal: f64) -> Option<bool> {
    let size = off_diagonal.shape().0;
    let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut row = Row::new();
    for j in 0..size {
        let above = row.read(off_diagonal, j).entries().take_while(|&(i, _)| i < j);
        for (i, value) in above.chain([(j, diagonal)]) {
            indices.push(i);
            values.push(value);
        }
        offsets.push(Some(indices.len()).filter(|&len| len <= LARGEST_FACTOR)?);
    }
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &offsets, None, &indices);
    let symbolic = factorize_symbolic_cholesky(
        pattern,
        Side::Upper,
        SymmetricOrdering::Amd,
        Default::default(),
    )
    .ok()
    .filter(|symbolic| symbolic.len_val() <= LARGEST_FACTOR)?;
    let need = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    let mut factor = vec![0.0; symbolic.len_val()];
    let outcome = symbolic.factorize_numeric_llt(
        &mut factor,
        SparseColMatRef::new(pattern, &values),
        Side::Upper,
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::try_new(need).ok()?),
        Default::default(),
    );
    Some(outcome.is_ok())
}

/// Whether the Lanczos matrix has an eigenvalue below `−tolerance` times its largest entry.
fn finds_negative_curvature<T: Scalar>(
    apply: impl Fn(&[T], &mut [T]),
    size: usize,
    steps: usize,
    tolerance: f64,
) -> bool {
    let mut next = random_vector::<T>(size, &mut Rng::with_seed(0));
    let (mut previous, mut current) = (Scratch::zeros(size), Scratch::zeros(size));
    // Each diagonal entry, with the entry that joins it to the one before.
    let (mut tridiagonal, mut largest) = (Vec::new(), 0.0);
    for step in 0..steps.min(size) {
        let length = dot(&next, &next).sqrt();
        if !length.is_normal() || length.widen() <= tolerance * largest {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        current.iter_mut().zip(&*next).for_each(|(out, &entry)| *out = entry / length);
        apply(&current, &mut next);
        axpy(-length, &previous, &mut next);
        let curvature = dot(&current, &next);
        axpy(-curvature, &current, &mut next);
        let joint = if step == 0 { 0.0 } else { length.widen() };
        tridiagonal.push((curvature.widen(), joint));
        largest = curvature.widen().abs().max(joint).max(largest);
    }
    let mut pivot = 1.0;
    tridiagonal.into_iter().any(|(curvature, joint)| {
        pivot = curvature + tolerance * largest - joint * joint / pivot;
        pivot < 0.0
    })
}

//! Checkers for your own implementations of the three traits, to call from your tests.
//!
//! Each tries the contract on seeded random inputs, so a result repeats, and its error names the
//! input at which the contract breaks. A pass is evidence and no proof.

mod adjoint;
mod kkt;
mod operator;
mod pieces;
mod term;
mod trial;

pub(crate) use adjoint::{adjoint_defect, agreement, random_vector};
pub use kkt::kkt_solver;
pub use operator::operator;
pub use term::term;
pub(crate) use term::{spot_check, whole_blocks};

use crate::Scalar;

fn widen<T: Scalar>(values: &[T]) -> impl Iterator<Item = f64> {
    values.iter().map(|value| value.widen())
}

fn dot<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    widen(a).zip(widen(b)).map(|(a, b)| a * b).sum()
}

/// What `write` leaves in a vector of NaNs, where an entry that it fails to overwrite shows.
fn output<T: Scalar>(len: usize, write: impl FnOnce(&mut [T])) -> Vec<T> {
    let mut out = vec![T::nan(); len];
    write(&mut out);
    out
}

/// One number, or the start of a list, for a message.
fn show<N: std::fmt::Debug>(values: &[N]) -> String {
    const SHOWN: usize = 8;
    match values {
        [only] => format!("{only:?}"),
        _ if values.len() <= SHOWN => format!("{values:?}"),
        _ => format!("{:?} and {} more", &values[..SHOWN], values.len() - SHOWN),
    }
}

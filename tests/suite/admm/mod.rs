//! The two ADMMs, as solvers and as warm starts.

pub mod case;
mod control;
mod optimum;

use plq::{Admm, Scalar, Settings};

/// Asks for four digits in every equality. The solver measures a violation against the sum of a
/// row's parts, which in these cases is several times its right-hand side.
pub fn rough() -> Settings {
    Settings::default().tolerance(2e-5)
}

pub fn both<T: Scalar>(settings: &Settings) -> [Admm<T>; 2] {
    [Admm::factorized(settings.clone()), Admm::prox_linear(settings.clone())]
}

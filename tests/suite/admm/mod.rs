//! The two ADMMs, as solvers and as warm starts.

pub mod case;
mod control;
mod optimum;

use plq::{Admm, Scalar, Settings};

/// The tolerance that the ADMMs are meant for.
pub fn rough() -> Settings {
    Settings::default().tolerance(1e-4)
}

pub fn both<T: Scalar>(settings: &Settings) -> [Admm<T>; 2] {
    [Admm::factorized(settings.clone()), Admm::prox_linear(settings.clone())]
}

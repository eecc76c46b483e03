//! The tests of the library, in one binary.

mod admm;
mod check;
mod executor;
mod model;
mod operator;
mod reference;
mod solver;
mod term;

#[cfg(feature = "io")]
mod io;

//! The tests of the library, in one binary.

mod admm;
mod executor;
mod model;

#[cfg(feature = "io")]
mod io;

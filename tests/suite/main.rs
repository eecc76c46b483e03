//! The tests of the library, in one binary.

mod model;

#[cfg(feature = "io")]
mod io;

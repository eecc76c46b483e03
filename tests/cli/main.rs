//! The tests of the command, through the real binary.

mod contract;
mod docs;
mod inference;
mod linear;
mod output;
mod portfolio;
mod predict;
mod program;
mod reference;
#[cfg(unix)]
mod signals;
mod support;
mod tuning;

//! The PMM, through the public interface.

mod again;
mod bad_input;
mod closed_forms;
mod custom;
mod degenerate;
mod disguises;
pub mod interior;
mod lifted;
mod limits;
mod no_solution;
mod opaque;
mod proof;
mod properties;
mod tall;
mod thrashing;
mod wide;

//! The PMM, through the public interface.

mod again;
mod bad_input;
mod closed_forms;
mod custom;
mod degenerate;
mod lifted;
mod limits;
mod no_solution;
mod properties;
mod thrashing;
mod wide;

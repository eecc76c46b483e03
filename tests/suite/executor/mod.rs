//! The solvers in argmin's executor.

mod checkpoint;
mod run;

//! `plq._core`, the private half of the Python package.
//!
//! The Python half checks types and layouts, and hands over plain records of numbers and arrays.
//! This half passes them to the crate, and returns its results as dictionaries.

#[macro_use]
mod results;

#[cfg(target_os = "linux")]
mod allocator;
mod arrays;
mod blocks;
mod call;
mod custom;
mod function;
mod linear;
mod matrix;
mod model_file;
mod options;
mod portfolio;
mod problem;
mod program;
mod threads;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::blocks::{fit_blocks, merge_reduced, reduce_block};
    #[pymodule_export]
    use crate::function::check_term;
    #[pymodule_export]
    use crate::linear::{first_l1, fit_path, infer};
    #[pymodule_export]
    use crate::model_file::{ModelFile, save_model};
    #[pymodule_export]
    use crate::portfolio::{allocate, plan};
    #[pymodule_export]
    use crate::problem::ProblemSolver;
    #[pymodule_export]
    use crate::program::ProgramSolver;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

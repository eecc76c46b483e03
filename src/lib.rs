//! An exact solver for convex quadratic problems with piecewise-linear terms.

mod error;
mod kernel;
pub mod model;
pub mod operator;
mod problem;
mod scalar;
mod solver;
pub mod term;
mod values;

pub use error::Error;
pub use operator::LinearOperator;
pub use problem::{Problem, Term, TermId};
pub use scalar::Scalar;
pub use solver::{
    Accuracy, Certificate, LinearSolver, Multipliers, Pmm, Progress, Residuals, Settings, Solution,
    Status, WarmStart, Work,
};
pub use term::ProxTerm;
pub use values::Values;

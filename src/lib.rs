//! An exact solver for convex quadratic problems with piecewise-linear terms.

pub mod check;
mod error;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod kkt;
pub mod model;
mod monitor;
pub mod operator;
mod problem;
mod scalar;
mod solver;
pub mod term;
mod values;

pub use error::Error;
pub use kkt::KktSolver;
pub use monitor::Work;
pub use operator::LinearOperator;
pub use problem::{Problem, Term, TermId};
pub use scalar::Scalar;
pub use solver::{
    Accuracy, Admm, Certificate, LinearSolver, Multipliers, Pmm, Progress, Residuals, Settings,
    Solution, Status, WarmStart, executor,
};
pub use term::ProxTerm;
pub use values::Values;

pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_string(), v.parse().ok()?)))
            .collect()
    });
    all.iter().find(|e| e.0 == name).map_or(default, |e| e.1)
}

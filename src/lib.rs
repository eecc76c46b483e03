//! A solver for convex quadratic problems with piecewise-linear terms:
//!
//! ```text
//! minimise  c'x + x'Qx/2 + h(x) + Σ gⱼ(Mⱼx + dⱼ)
//! ```
//!
//! `Q` and each `Mⱼ` are [`LinearOperator`]s. Each `gⱼ` is a [`ProxTerm`]: a loss, a norm or a
//! constraint. The penalty `h` acts on `x` itself, and its kinks and bounds are met exactly.
//!
//! ```
//! use plq::operator::Dense;
//! use plq::term::Abs;
//! use plq::{Problem, Status};
//!
//! // Fit y = a + b·t by least absolute deviations, which ignore the outlier at t = 2.
//! let y = [1.0, 3.0, 50.0, 7.0, 9.0];
//! let design = Dense::from_fn(5, 2, |t, j| [1.0, t as f64][j]);
//! let solution = Problem::<f64>::new(2).term(Abs::new(), design, y.map(|y| -y)).solve()?;
//!
//! assert_eq!(solution.status, Status::Solved);
//! assert!((solution.x[0] - 1.0).abs() < 1e-4 && (solution.x[1] - 2.0).abs() < 1e-4);
//! # Ok::<(), plq::Error>(())
//! ```
//!
//! Bad input is an [`Error`]. A problem without a solution, or a reached limit, is a [`Status`], so
//! look at it before you use the point.
//!
//! # Where to start
//!
//! | to | see |
//! | --- | --- |
//! | fit an SVM, a quantile regression or a portfolio | [`model`] |
//! | state a problem of your own | [`Problem`], with the parts in [`term`] and [`operator`] |
//! | solve a linear or quadratic program that has slack variables | [`presolve`] |
//! | set limits, watch the steps, or solve again after a change | [`Pmm`] and [`Settings`] |
//! | get a few digits from a first-order method | [`Admm`] |
//! | bring your own term, matrix or linear solver | [`ProxTerm`], [`LinearOperator`], [`KktSolver`], and [`check`] to test them |
//! | run in argmin, with checkpoints | [`executor`] |
//!
//! A solve uses the rayon pool that it is called in. The same input and number of threads give the
//! same bits.
//!
//! # Features
//!
//! | feature | adds |
//! | --- | --- |
//! | `io` | `plq::io`, which reads LIBSVM, CSV and MPS files and saves models |
//! | `sysinfo` | asks macOS and Windows for their free memory, where 4 GB is otherwise assumed |
//! | `cli` (default) | the `plq` command, `io` and `sysinfo` |
//!
//! # The paper
//!
//! "The paper", with its section and equation numbers, is Pougkakiotis, Gondzio and Kalogerias,
//! *An active-set method for sparse approximations. Part II: General piecewise-linear terms* (2023).

pub mod check;
mod destination;
mod error;
pub mod executor;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod kkt;
pub mod model;
mod monitor;
pub mod operator;
pub mod presolve;
mod problem;
mod scalar;
mod solver;
pub mod term;
mod values;

pub use error::Error;
pub use kkt::KktSolver;
pub use monitor::Work;
pub use operator::LinearOperator;
pub use problem::{Cap, CapId, Problem, RaggedMax, Term, TermId};
pub use scalar::Scalar;
pub use solver::{
    Accuracy, Admm, Algorithm, Certificate, LinearSolver, Multipliers, Pmm, Progress, Residuals,
    Settings, Solution, Status, WarmStart,
};
pub use term::ProxTerm;
pub use values::Values;

/// The pages of the manual whose code runs as tests.
#[cfg(doctest)]
mod pages {
    #[cfg(feature = "io")]
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/argmin.md")]
    struct Argmin;
    #[doc = include_str!("../docs/custom-terms.md")]
    struct CustomTerms;
    #[doc = include_str!("../docs/models.md")]
    struct Models;
    #[doc = include_str!("../docs/portfolios.md")]
    struct Portfolios;
    #[doc = include_str!("../docs/presolve.md")]
    struct Presolve;
}

/// Compiles the `f64` solvers and models here. A development build shares a crate's instances of
/// generic code with those that depend on it, so each test and example is spared compiling its own.
#[cfg(all(debug_assertions, not(test)))]
#[used]
static SHARED_INSTANCES: fn(&Problem<'_>, &model::Svm, &model::Quantile, &model::Portfolio) =
    |problem, svm, quantile, portfolio| {
        let solutions = [problem.solve(), Admm::factorized(Settings::default()).solve(problem)];
        let _ = std::hint::black_box((solutions, svm.fit(), quantile.fit(), portfolio.solve()));
    };

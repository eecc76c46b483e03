//! The solvers. A module imports only from those above it here:
//!
//! | module | job |
//! | --- | --- |
//! | `api` | what a user asks of a solve, and what it returns |
//! | `state` | the problem as the methods see it, and a point |
//! | `verdict` | whether a point is solved, whether there is no solution, and which point is best |
//! | `working` | which rows and columns to work on |
//! | `method` | the interface of a way to move a point |
//! | `newton`, `ascent`, `padmm`, `interior` | those ways |
//! | `caps` | a problem with caps as a series of problems without |
//! | `driver` | the public solvers, and which method takes the next step |

mod api;
mod ascent;
mod caps;
mod driver;
mod interior;
mod method;
mod newton;
mod padmm;
mod state;
mod verdict;
mod working;

pub(crate) use api::CapMultipliers;
pub use api::{
    Accuracy, Algorithm, Certificate, LinearSolver, Multipliers, Progress, Residuals, Settings,
    Solution, Status, WarmStart,
};
pub use driver::{Admm, Pmm};
pub(crate) use driver::{Start, Steps};
pub(crate) use newton::Penalties;
pub(crate) use state::{iterate::Point, stacked::counting, wide::Wide};

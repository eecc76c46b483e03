//! The drivers: the PMM, the ADMMs, and the parts that they share.

mod ascent;
mod barrier;
mod block;
mod certificate;
mod column_map;
mod coupling;
mod envelope;
pub mod executor;
mod feasibility;
mod inexact;
mod iterate;
mod leap;
mod line_search;
mod outer;
mod padmm;
mod pmm;
mod probe;
mod reach;
mod record;
mod residuals;
mod run;
mod sample;
mod scaling;
mod schedule;
mod settings;
mod sizes;
mod solution;
mod ssn;
mod stacked;
mod termination;
mod working_set;

pub use padmm::Admm;
pub use pmm::Pmm;
pub use settings::{LinearSolver, Settings, WarmStart};
pub use solution::{Accuracy, Certificate, Multipliers, Progress, Residuals, Solution, Status};

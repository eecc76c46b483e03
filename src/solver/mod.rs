//! The drivers.

mod pmm;
mod settings;
mod solution;

pub use pmm::Pmm;
pub use settings::{LinearSolver, Settings, WarmStart};
pub use solution::{
    Accuracy, Certificate, Multipliers, Progress, Residuals, Solution, Status, Work,
};

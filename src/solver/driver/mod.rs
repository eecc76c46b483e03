//! The public solvers, their loops, and which method takes the next step.

mod admm;
mod admm_run;
mod choice;
mod feasibility;
mod methods;
mod outer;
mod pmm;
mod rent;
mod run;
mod start;
mod steps;

pub use admm::Admm;
pub use pmm::Pmm;
pub(crate) use start::Start;
pub(crate) use steps::Steps;

//! The models, against closed forms and against Clarabel on their textbook programs.

mod blocks;
mod control;
mod data;
#[cfg(feature = "io")]
mod file;
mod frontier;
mod goals;
mod grid;
mod inference;
mod levels;
mod linear;
mod path;
mod portfolio;
mod textbook;
mod validation;

use plq::{LinearSolver, Settings};

use crate::reference::assert_near as assert_all_near;

/// The settings under which every comparison with Clarabel runs.
fn both_solvers() -> [Settings; 2] {
    [LinearSolver::Ldlt, LinearSolver::Cg].map(|solver| Settings::default().linear_solver(solver))
}

fn precise() -> Settings {
    Settings::default().tolerance(1e-9)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug, E: ToString>(result: Result<T, E>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "'{message}' does not say '{expected}'");
}

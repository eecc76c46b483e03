//! Solves that end short of their tolerance.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use plq::Algorithm::{Auto, Newton};
use plq::{Pmm, Settings, Solution, Status};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{Statement, Storage, assert_near};

fn statement() -> Statement {
    Random::new(3).full_form()
}

/// Asserts that `solution` ended with `status`, within the bounds, and reports its own objective.
#[track_caller]
fn assert_stopped(solution: &Solution, status: Status) {
    assert_eq!(solution.status, status);
    statement().is_feasible(&solution.x, f64::MAX).unwrap();
    assert_near(&[solution.objective], &[statement().objective(&solution.x)], 1e-9);
}

fn solve(settings: Settings) -> Solution {
    Pmm::new(settings).solve(&statement().problem(Storage::Dense)).unwrap()
}

#[test]
fn the_step_limit_holds() {
    for (algorithm, steps) in [(Auto, 0), (Auto, 1), (Newton, 1), (Newton, 2), (Newton, 3)] {
        let solution = solve(Settings::default().algorithm(algorithm).max_steps(steps));
        assert_stopped(&solution, Status::IterationLimit);
        assert_eq!(solution.work.outer_steps, steps);
    }
}

#[test]
fn with_no_time_no_step_is_taken() {
    let solution = solve(Settings::default().time_limit(Duration::ZERO));
    assert_stopped(&solution, Status::TimeLimit);
    assert_eq!(solution.work.newton_steps, 0);
}

#[test]
fn the_observer_sees_every_step_and_the_final_accuracy() {
    let mut seen = Vec::new();
    let outcome = Pmm::<f64>::new(Settings::default()).solve_observed(
        &statement().problem(Storage::Dense),
        |progress| {
            seen.push(*progress);
            ControlFlow::Continue(())
        },
    );
    let solution = outcome.unwrap();
    assert!(
        seen.iter().map(|progress| progress.work.outer_steps).eq(1..=solution.work.outer_steps)
    );
    assert!(seen[0].accuracy.worst() > 1e-6 && seen[seen.len() - 1].accuracy.worst() <= 1e-6);
}

#[test]
fn the_observer_stops_the_solve_with_the_best_point_that_it_saw() {
    let mut best = f64::INFINITY;
    // The interior method is done in two steps.
    let outcome = Pmm::new(Settings::default().algorithm(Newton)).solve_observed(
        &statement().problem(Storage::Dense),
        |progress| {
            best = best.min(progress.accuracy.worst());
            if progress.work.outer_steps < 3 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        },
    );
    let solution = outcome.unwrap();
    assert_stopped(&solution, Status::Interrupted);
    assert_eq!(solution.work.outer_steps, 3);
    assert!(solution.accuracy.worst() <= best);
}

#[test]
fn the_interrupt_flag_stops_the_solve() {
    let flag = Arc::new(AtomicBool::new(false));
    let mut solver = Pmm::new(Settings::default().interrupt(flag.clone()));
    let outcome = solver.solve_observed(&statement().problem(Storage::Dense), |_| {
        flag.store(true, Ordering::Relaxed);
        ControlFlow::Continue(())
    });
    let solution = outcome.unwrap();
    assert_stopped(&solution, Status::Interrupted);
    assert!(solution.work.outer_steps <= 2);
}

#[test]
fn an_unreachable_tolerance_stops_soon_with_an_accurate_point() {
    for_seeds(30, |random| {
        let statement = random.full_form();
        let mut solver = Pmm::<f64>::new(Settings::default().tolerance(1e-30));
        let mut solution = solver.solve(&statement.problem(Storage::Dense)).unwrap();
        let is_exact = solution.status == Status::Solved && solution.accuracy.worst() <= 1e-30;
        if !(is_exact || solution.status == Status::Stalled) || solution.work.newton_steps > 1000 {
            return Err(format!("{} after {:?}", solution.status, solution.work));
        }
        solution.status = Status::Solved;
        statement.reaches(Ok(solution), statement.optimum(), 1e-7)
    });
}

//! Warm starts, observers, limits and mistakes.

use std::ops::ControlFlow;
use std::time::Duration;

use plq::operator::Sparse;
use plq::presolve::{Program, Solver};
use plq::{Settings, Solution, Status};

use super::atoms::{Style, Writer};
use super::lifted::Lifted;

/// A median regression with an l1 penalty of this weight.
fn regression(weight: f64) -> Lifted {
    let mut writer = Writer::new(0, Style::Epigraph, 12, 5.0);
    let sum = writer.function(0, 300).plus(weight, &writer.function(12, 12));
    writer.lifted.minimise(&sum);
    writer.lifted
}

fn solve(mut solver: Solver, lifted: &Lifted) -> Solution {
    lifted.with_program(|program| solver.solve(program)).unwrap()
}

#[test]
fn a_solve_after_a_change_of_numbers_starts_warm() {
    for presolves in [true, false] {
        let mut solver = Solver::new(Settings::default()).presolve(presolves);
        let mut again = |lifted: &Lifted| lifted.with_program(|p| solver.solve_again(p)).unwrap();
        let mut lifted = regression(0.1);
        again(&lifted);
        assert_eq!(again(&lifted).work.newton_steps, 0);

        lifted = regression(0.1001);
        lifted.entries[0].2 *= 1.0 + 1e-4;
        let (warm, cold) =
            (again(&lifted), solve(Solver::new(Settings::default()).presolve(presolves), &lifted));
        assert_eq!(warm.status, Status::Solved);
        assert!((warm.objective - cold.objective).abs() < 2e-6);
        assert!(warm.work.newton_steps < cold.work.newton_steps, "{warm:?} {cold:?}");

        // Another shape starts cold.
        lifted.free();
        assert_eq!(again(&lifted).status, Status::Solved);
    }
}

/// Far from zero, a residual that the reduced problem can afford is too much for the stated one.
#[test]
fn an_interior_point_that_misses_as_stated_is_refined_by_its_own_method() {
    for seed in 0..8 {
        let mut writer = Writer::new(seed, Style::Epigraph, 1500, f64::INFINITY);
        let x = writer.x.clone();
        for (i, x) in x.iter().enumerate() {
            let seen = 300.0 * (i as f64 / 200.0).sin() + writer.number();
            writer.add_square(&x.shifted(-seen));
        }
        for x in x.windows(3) {
            let bend = writer.abs(&x[0].plus(-2.0, &x[1]).plus(1.0, &x[2]));
            writer.lifted.minimise(&bend.times(10.0));
        }
        let mut solver = Solver::new(Settings::default());
        let solution = writer.lifted.with_program(|program| solver.solve(program)).unwrap();
        assert_eq!(solution.status, Status::Solved);
        assert!(!solver.findings().unwrap().fell_back, "seed {seed}");
        assert!(solution.work.newton_steps <= 30, "seed {seed}: {:?}", solution.work);
    }
}

#[test]
fn an_observer_sees_the_programs_own_objective_and_can_stop() {
    let (lifted, mut solver, mut seen) = (regression(0.1), Solver::new(Settings::default()), 0.0);
    let solution = lifted.with_program(|program| {
        solver.solve_observed(program, |progress| {
            seen = progress.objective;
            ControlFlow::Break(())
        })
    });
    let solution = solution.unwrap();
    assert_eq!((solution.status, solution.work.outer_steps), (Status::Interrupted, 1));
    assert!((lifted.objective(&solution.x) - seen).abs() < 1e-12);
}

#[test]
fn a_limit_ends_the_solve_with_a_point_of_the_program() {
    let limits = [
        (Settings::default().time_limit(Duration::ZERO), Status::TimeLimit),
        (Settings::default().max_steps(1), Status::IterationLimit),
    ];
    for (settings, status) in limits {
        let solution = solve(Solver::new(settings), &regression(0.1));
        assert_eq!((solution.status, solution.x.len()), (status, 324));
        assert!(solution.accuracy.infeasibility < 1e-12 && solution.accuracy.worst() > 1e-6);
    }
}

#[test]
fn mistakes_are_reported_as_for_the_stated_problem() {
    let faults: [fn(&mut Lifted); 6] = [
        |lifted| lifted.entries[400].2 = f64::NAN,
        |lifted| lifted.costs[200] = f64::INFINITY,
        |lifted| lifted.sides[77] = (1.0, 0.0),
        |lifted| lifted.quadratic.push((300, 300, -1.0)),
        |lifted| lifted.quadratic.push((300, 301, 1.0)),
        |lifted| lifted.quadratic.extend([(300, 301, 1.0), (301, 300, 1.0)]),
    ];
    for fault in faults {
        let mut lifted = regression(0.1);
        fault(&mut lifted);
        lifted.with_program(|program| {
            let error = Solver::new(Settings::default()).solve(program).unwrap_err();
            assert_eq!(error.to_string(), program.problem().solve().unwrap_err().to_string());
        });
    }
}

#[test]
fn columns_with_stored_zeros_serve_as_well_as_rows() {
    // t ≥ |x − 1| and u ≥ |x − 3|, where t has a stored zero in a row of u.
    let rows = vec![0, 1, 2, 3, 0, 1, 2, 2, 3];
    let values = vec![-1.0, 1.0, -1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0];
    let matrix = Sparse::from_columns(4, vec![0, 4, 7, 9], rows, values).unwrap();
    let program =
        Program::new(3).linear([0.0, 1.0, 2.0]).constraints(&matrix, [-1.0, 1.0, -3.0, 3.0], 1e20);
    let mut solver = Solver::new(Settings::default());
    let solution = solver.solve(&program).unwrap();
    assert_eq!(solution.x, [3.0, 2.0, 0.0]);
    assert_eq!(program.row_multipliers(&solution.multipliers), [-1.0, 0.0, -0.5, -1.5]);
    assert_eq!(solver.findings().map(|findings| findings.variables), Some(0));
}

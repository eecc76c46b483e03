//! Valid problems at the edges: empty, redundant, or with huge or vanishing numbers.

use plq::operator::{Dense, Diagonal};
use plq::term::{Hinge, Max};
use plq::{Problem, Status};

use crate::reference::random::for_seeds;
use crate::reference::{INF, Loss, Part, Statement, Storage, assert_near, times};

#[test]
fn a_problem_without_variables_is_solved() {
    let problem = Problem::new(0).constant(2.0).term(
        Hinge::new(),
        Dense::from_fn(2, 0, |_, _| 0.0),
        [3.0, -1.0],
    );
    let solution = problem.solve().unwrap();
    assert_eq!((solution.status, solution.objective), (Status::Solved, 5.0));
}

#[test]
fn a_problem_without_an_objective_is_solved_at_a_feasible_point() {
    let solution = Problem::new(2).bounds([1.0, -INF], [2.0, -3.0]).solve().unwrap();
    assert_eq!((solution.status, solution.objective), (Status::Solved, 0.0));
    assert!((1.0..=2.0).contains(&solution.x[0]) && solution.x[1] <= -3.0);
}

#[test]
fn terms_without_rows_change_nothing() {
    let none = || Dense::from_fn(0, 2, |_, _| 0.0);
    let problem = Problem::new(2).linear([1.0, -2.0]).quadratic(Diagonal::identity(2));
    let solution = problem.term(Max::new(), none(), 0.0).equality(none(), 0.0).solve().unwrap();
    assert_eq!(solution.status, Status::Solved);
    assert_near(&solution.x, &[-1.0, 2.0], 1e-5);
}

#[test]
fn a_singular_quadratic_without_constraints_is_solved() {
    for_seeds(20, |random| {
        let n = random.count(2..20);
        let (quadratic, x) = (random.semidefinite(n, n / 2), random.vector(n, -1.0, 1.0));
        let costs = times(&quadratic, &x).iter().map(|entry| -entry).collect();
        let statement = Statement { quadratic: Some(quadratic), ..Statement::new(costs) };
        statement.both_reach(&statement.problem(Storage::Dense), statement.objective(&x))
    });
}

#[test]
fn one_sample_is_enough() {
    for_seeds(20, |random| random.boxed(6).with(random.part(Loss::Hinge, 1, 6)).is_solved());
}

#[test]
fn redundant_and_empty_rows_change_nothing() {
    for_seeds(30, |random| {
        let plain = random.full_form();
        let n = plain.costs.len();
        let repeated = plain.parts[1].clone();
        let empty =
            Part::between(vec![vec![0.0; n]; 3], vec![0.0, -1.0, -INF], vec![0.0, 1.0, INF]);
        let statement = plain.clone().with(repeated.clone()).with(empty).with(repeated);
        statement.both_reach(&statement.problem(Storage::Sparse), plain.optimum())
    });
}

#[test]
fn duplicate_constant_and_empty_columns_are_solved() {
    for_seeds(30, |random| {
        let mut part = random.part(Loss::Pinball(0.4), 40, 4);
        part.matrix.iter_mut().for_each(|row| row.extend([row[0], row[0], 1.0, 1.0, 0.0]));
        Statement::new(vec![0.0; 9]).with(part).is_solved()
    });
}

#[test]
fn fixed_variables_keep_their_values() {
    for_seeds(30, |random| {
        let (mut statement, x) = random.planted(false);
        // Every variable, every second or every third.
        for j in (0..x.len()).step_by(random.count(1..4)) {
            (statement.lower[j], statement.upper[j]) = (x[j], x[j]);
        }
        statement.both_reach(&statement.problem(Storage::Dense), statement.objective(&x))
    });
}

#[test]
fn huge_bounds_change_nothing() {
    for_seeds(15, |random| {
        let plain = random.full_form();
        let (n, optimum) = (plain.costs.len(), plain.optimum());
        [1e9, 1e15, 1e19, 1e20, 1e30, f64::MAX].into_iter().try_for_each(|huge| {
            let mut statement = plain.clone().with(Part::between(
                random.matrix(2, n),
                vec![-huge; 2],
                vec![huge; 2],
            ));
            let bounds = statement.lower.iter_mut().chain(&mut statement.upper);
            bounds.for_each(|bound| *bound = bound.clamp(-huge, huge));
            let verdict = statement.both_reach(&statement.problem(Storage::Dense), optimum);
            verdict.map_err(|fault| format!("{huge:e}, {fault}"))
        })
    });
}

#[test]
fn a_bound_of_1e20_does_not_stop_a_ray_and_a_smaller_one_does() {
    let solve = |upper: f64| Problem::new(1).linear(-1.0).bounds(0.0, upper).solve().unwrap();
    assert_eq!(solve(1e20).status, Status::Unbounded);
    let solution = solve(1e12);
    assert_eq!(solution.status, Status::Solved);
    assert_near(&solution.x, &[1e12], 1e6);
}

#[test]
fn an_optimum_of_exactly_zero_is_solved() {
    for_seeds(15, |random| {
        let (rows, x) = (random.matrix(30, 8), random.vector(8, -1.0, 1.0));
        let exact: Vec<f64> = times(&rows, &x).iter().map(|image| -image).collect();
        [Loss::Abs, Loss::Squared, Loss::Hinge, Loss::InfinityNorm(30)].into_iter().try_for_each(
            |loss| {
                let name = format!("{loss:?}");
                let statement = Statement::new(vec![0.0; 8])
                    .with(Part::new(loss, rows.clone()).offsets(exact.clone()));
                // With no optimum to measure by, the objective must fall to 10⁻⁶ of its value at zero.
                let tolerance = 1e-4 * statement.objective(&[0.0; 8]);
                let outcome = statement.problem::<f64>(Storage::Dense).solve();
                statement
                    .reaches(outcome, 0.0, tolerance)
                    .map_err(|fault| format!("{name}: {fault}"))
            },
        )
    });
}

#[test]
fn a_weight_of_zero_switches_a_loss_off_but_not_a_constraint() {
    for_seeds(20, |random| {
        let mut statement = random.full_form();
        statement.parts[0].weights.iter_mut().step_by(2).for_each(|weight| *weight = 0.0);
        statement.parts[1].weights.fill(0.0);
        let n = statement.costs.len();
        statement.with(random.part(Loss::Max(2), 4, n).weight(0.0)).is_solved()
    });
}

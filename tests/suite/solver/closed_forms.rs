//! Problems whose solution is known by formula.

use plq::operator::{Dense, Diagonal, Difference};
use plq::term::{Abs, InfinityNorm, Pinball, Squared};
use plq::{Pmm, Problem, Settings, Solution, Status, Term};

use crate::reference::{INF, assert_near};

fn solve(problem: &Problem<'_>) -> Solution {
    let solution = Pmm::new(Settings::default().tolerance(1e-9)).solve(problem).unwrap();
    assert_eq!(solution.status, Status::Solved, "{solution:?}");
    solution
}

/// `‖x − point‖²/2`, less a constant.
fn nearest(point: &[f64]) -> Problem<'static> {
    let costs: Vec<f64> = point.iter().map(|entry| -entry).collect();
    Problem::new(point.len()).linear(costs).quadratic(Diagonal::identity(point.len()))
}

fn ones(rows: usize, columns: usize) -> Dense<'static> {
    Dense::from_fn(rows, columns, |_, _| 1.0)
}

#[test]
fn l1_and_bounds_shrink_and_clip_exactly() {
    let solution = solve(&nearest(&[3.0, -0.5, -2.0, 9.0]).l1(1.0).bounds(-0.25, 4.0));
    assert_near(&solution.x[..1], &[2.0], 1e-7);
    assert_eq!(solution.x[1..], [0.0, -0.25, 4.0]);
    assert_near(solution.multipliers.of_penalty(), &[1.0, -0.5, -1.75, 5.0], 1e-7);
}

#[test]
fn the_projection_on_the_simplex_has_its_threshold_as_multiplier() {
    let problem = nearest(&[1.0, 0.5, -1.0]).equality(ones(1, 3), 1.0).bounds(0.0, INF);
    let solution = solve(&problem);
    assert_near(&solution.x, &[0.75, 0.25, 0.0], 1e-7);
    assert_near(solution.multipliers.of(problem.term_ids().next().unwrap()), &[0.25], 1e-7);
}

#[test]
fn a_linear_program_ends_at_its_vertex_with_its_shadow_prices() {
    let rows = Dense::from_row_major(3, 2, vec![1.0, 1.0, 1.0, 3.0, 1.0, 0.0]).unwrap();
    let problem = Problem::new(2)
        .linear([-2.0, -3.0])
        .inequality(rows, -INF, [4.0, 6.0, 5.0])
        .bounds(0.0, INF)
        .constant(10.0);
    let solution = solve(&problem);
    assert_near(&solution.x, &[3.0, 1.0], 1e-7);
    assert_near(&[solution.objective], &[1.0], 1e-7);
    assert_near(
        solution.multipliers.of(problem.term_ids().next().unwrap()),
        &[1.5, 0.5, 0.0],
        1e-7,
    );
}

#[test]
fn each_loss_finds_its_own_centre_of_a_sample() {
    let sample = [7.0, 1.0, 30.0, 2.0, 5.0];
    let centre = |term: Term<'static>| solve(&Problem::new(1).with(term.offsets(sample))).x;
    let minus = || Dense::from_fn(5, 1, |_, _| -1.0);
    assert_near(&centre(Term::new(Squared::new(), minus())), &[9.0], 1e-6);
    assert_near(&centre(Term::new(Abs::new(), minus())), &[5.0], 1e-6);
    assert_near(&centre(Term::new(Pinball::new(0.3), minus())), &[2.0], 1e-6);
    assert_near(&centre(Term::new(InfinityNorm::new(), minus())), &[15.5], 1e-6);
}

#[test]
fn total_variation_moves_each_side_of_a_step_by_the_weight_over_its_length() {
    let step = [0.0, 0.0, 0.0, 0.0, 3.0, 3.0];
    let solution =
        solve(&nearest(&step).with(Term::new(Abs::new(), Difference::new(6)).weight(1.0)));
    assert_near(&solution.x, &[0.25, 0.25, 0.25, 0.25, 2.5, 2.5], 1e-6);
}

//! Wide sparse problems with a diagonal `Q`, on which coordinate ascent takes the first steps.

use plq::model::Svm;
use plq::{Pmm, Settings, Solution, Status, WarmStart};

use crate::generated::Documents;
use crate::reference::random::{Random, for_seeds};
use crate::reference::{Loss, Matrix, Part, Statement, Storage, Verdict, matrix};

const ROWS: usize = 300;
const COLUMNS: usize = 400;

/// Rows of about a dozen entries. One is empty, and the last column is of ones.
fn sparse_rows(random: &mut Random) -> Matrix {
    let mut rows = matrix(ROWS, COLUMNS, |i, _| {
        if i > 0 && random.count(0..30) == 0 { random.between(-1.0, 1.0) } else { 0.0 }
    });
    rows[1..].iter_mut().for_each(|row| row[COLUMNS - 1] = 1.0);
    rows
}

/// `loss` with uneven weights, and a ridge on all columns but the last `flat`.
fn ridge(random: &mut Random, loss: Loss, flat: usize) -> Statement {
    let (offsets, weights) = (random.vector(ROWS, -1.0, 1.0), random.vector(ROWS, 0.2, 2.0));
    let curvature = random.vector(COLUMNS, 1.0, 3.0);
    let diagonal = |i: usize, j| if i == j && i < COLUMNS - flat { curvature[i] } else { 0.0 };
    let statement = Statement::new(vec![0.0; COLUMNS]);
    Statement { quadratic: Some(matrix(COLUMNS, COLUMNS, diagonal)), ..statement }.with(Part {
        loss,
        matrix: sparse_rows(random),
        offsets,
        weights,
    })
}

fn solve(statement: &Statement) -> Result<Solution, plq::Error> {
    statement.problem(Storage::Sparse).solve()
}

/// Whether `outcome` is at Clarabel's optimum, and got there by sweeps alone.
fn is_swept(statement: &Statement, outcome: Result<Solution, plq::Error>) -> Verdict {
    let work = outcome.as_ref().map_err(ToString::to_string)?.work;
    statement.reaches(outcome, statement.optimum(), 2e-6)?;
    if work.warm_start_steps > 0 && work.newton_steps == 0 {
        Ok(())
    } else {
        Err(format!("{work:?}"))
    }
}

#[test]
fn sweeps_alone_solve_each_separable_loss() {
    let lines = Loss::Lines(vec![(-1.0, 0.0), (0.2, 0.1), (0.5, 0.0), (2.0, -1.0)]);
    let kinked = [Loss::Hinge, Loss::Pinball(0.3), Loss::Insensitive(0.2), lines];
    for loss in kinked.into_iter().chain([Loss::Squared, Loss::SquaredHinge, Loss::Huber(0.2)]) {
        for_seeds(2, |random| {
            let statement = ridge(random, loss.clone(), 0);
            is_swept(&statement, solve(&statement)).map_err(|fault| format!("{loss:?}: {fault}"))
        });
    }
}

#[test]
fn sweeps_alone_solve_with_an_intercept_an_l1_norm_bounds_and_two_losses() {
    for_seeds(4, |random| {
        let mut statement = ridge(random, Loss::Abs, 1);
        statement.parts.extend(ridge(random, Loss::Hinge, 1).parts);
        statement.l1[..COLUMNS - 1].fill(0.2);
        statement.lower[..50].fill(0.0);
        statement.upper[25..75].fill(0.1);
        statement.costs[..COLUMNS - 1].copy_from_slice(&random.vector(COLUMNS - 1, -0.5, 0.5));
        is_swept(&statement, solve(&statement))
    });
}

#[test]
fn many_columns_without_curvature_are_solved() {
    for_seeds(3, |random| {
        let mut statement = ridge(random, Loss::Pinball(0.7), 120);
        statement.l1.fill(0.05);
        statement.reaches(solve(&statement), statement.optimum(), 2e-6)
    });
}

#[test]
fn single_precision_is_solved_to_its_tolerance() {
    for_seeds(3, |random| {
        let statement = ridge(random, Loss::Hinge, 1);
        statement.reaches(
            statement.problem::<f32>(Storage::Sparse).solve(),
            statement.optimum(),
            2e-3,
        )
    });
}

#[test]
fn a_tolerance_beyond_single_precision_is_met() {
    for_seeds(3, |random| {
        let statement = ridge(random, Loss::Abs, 1);
        let mut solver = Pmm::<f64>::new(Settings::default().tolerance(1e-11));
        statement.reaches(
            solver.solve(&statement.problem(Storage::Sparse)),
            statement.optimum(),
            1e-7,
        )
    });
}

#[test]
fn changed_weights_and_offsets_are_followed() {
    for_seeds(3, |random| {
        let mut statement = ridge(random, Loss::Abs, 1);
        let (mut problem, mut solver) =
            (statement.problem(Storage::Sparse), Pmm::new(Settings::default()));
        let loss = problem.term_ids().next().unwrap();
        [0.4, 0.2, 0.1, 0.0].into_iter().try_for_each(|l1| {
            statement.l1[..COLUMNS - 1].fill(l1);
            problem.set_l1(&statement.l1);
            if l1 == 0.1 {
                statement.parts[0].offsets = random.vector(ROWS, -1.0, 1.0);
                problem.set_offsets(loss, &statement.parts[0].offsets).unwrap();
            }
            statement.reaches(solver.solve_again(&problem), statement.optimum(), 2e-6)
        })
    });
}

/// One by one, rows at a cosine of 0.998 need thousands of sweeps.
#[test]
fn nearly_parallel_rows_take_at_most_twice_the_sweeps() {
    for_seeds(4, |random| {
        let mut statement = ridge(random, Loss::Abs, 0);
        let plain = solve(&statement).unwrap().work.warm_start_steps;
        let Part { matrix, offsets, .. } = &mut statement.parts[0];
        for i in (1..61).step_by(2) {
            let sign = if i % 4 == 1 { 1.0 } else { -1.0 };
            matrix[i + 1] = matrix[i].iter().map(|a| sign * a * random.between(0.9, 1.1)).collect();
            offsets[i + 1] = sign * offsets[i];
        }
        let outcome = solve(&statement);
        let sweeps = outcome.as_ref().unwrap().work.warm_start_steps;
        is_swept(&statement, outcome)?;
        if sweeps <= 2 * plain { Ok(()) } else { Err(format!("{sweeps} sweeps against {plain}")) }
    });
}

/// So many columns are renumbered for the cache.
#[test]
fn sweeps_over_very_many_columns_agree_with_newton_steps() {
    let documents = Documents::new(3000, 150_000);
    let svm = || Svm::new(documents.matrix(), &documents.labels).cost(1.0);
    let swept = svm().fit().unwrap().outcome;
    let newton =
        svm().settings(Settings::default().warm_start(WarmStart::None)).fit().unwrap().outcome;
    assert_eq!((swept.status, newton.status), (Status::Solved, Status::Solved));
    assert_eq!((swept.work.newton_steps, newton.work.warm_start_steps), (0, 0));
    assert!((swept.objective / newton.objective - 1.0).abs() <= 1e-6);
}

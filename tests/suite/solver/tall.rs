//! Tall data, which is solved in a few passes. The optima are Clarabel's.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use argmin::core::Executor;
use plq::executor::{IntoSolution, Resumable};
use plq::operator::{Dense, Row, Structure};
use plq::term::Pinball;
use plq::{LinearOperator, Pmm, Problem, Settings, Solution, Status, WarmStart};

use crate::reference::capped::{Capped, Limit};
use crate::reference::random::{Random, for_seeds};
use crate::reference::user::Cholesky;
use crate::reference::{
    INF, Loss, Matrix, Part, Statement, Storage, Verdict, assert_refused, dot, matrix,
};

const ROWS: usize = 9000;

/// A column of ones, and then uniform ones.
fn design(random: &mut Random, rows: usize, columns: usize) -> Matrix {
    matrix(rows, columns, |_, j| if j == 0 { 1.0 } else { random.between(-1.0, 1.0) })
}

/// The mean `loss` of the residuals of `respond(row)`.
fn regression(loss: Loss, rows: Matrix, mut respond: impl FnMut(&[f64]) -> f64) -> Statement {
    let (offsets, weight) =
        (rows.iter().map(|row| -respond(row)).collect(), 1.0 / rows.len() as f64);
    Statement::new(vec![0.0; rows[0].len()])
        .with(Part::new(loss, rows).offsets(offsets).weight(weight))
}

fn median_regression(random: &mut Random) -> Statement {
    let rows = design(random, ROWS, 4);
    regression(Loss::Pinball(0.5), rows, |row| row.iter().sum::<f64>() + random.between(-1.0, 1.0))
}

/// Whether the point, the bound and the multipliers of all rows are right.
fn is_right(statement: &Statement, solution: &Solution) -> Verdict {
    let optimum = statement.optimum();
    statement.reaches(Ok(solution.clone()), optimum, 2e-6)?;
    let bound = solution.lower_bound.ok_or("there is no bound")?;
    if bound > optimum + 1e-8 * optimum.abs() || bound < optimum - 2e-6 * optimum.abs() {
        return Err(format!("the bound is {bound} and the optimum {optimum}"));
    }
    let plain = Capped { statement: statement.clone(), caps: Vec::new() };
    is_balanced(&plain, solution)
}

/// Whether the multipliers cancel the costs.
fn is_balanced(capped: &Capped, solution: &Solution) -> Verdict {
    let sums = capped.pull(&solution.multipliers).into_iter().zip(&capped.statement.costs);
    let residual = sums.map(|(sum, cost)| (sum + cost).abs()).fold(0.0, f64::max);
    if residual <= 1e-6 { Ok(()) } else { Err(format!("the multipliers leave {residual}")) }
}

/// Whether `statement` is solved on reduced problems alone: the whole one takes more steps.
fn is_solved_in_passes(statement: &Statement, storage: Storage) -> Verdict {
    let solution = statement.problem(storage).solve().unwrap();
    is_right(statement, &solution)?;
    if solution.work.outer_steps > 3 { Err(format!("{:?}", solution.work)) } else { Ok(()) }
}

#[test]
fn any_loss_with_weights_and_a_penalty_is_solved_in_passes() {
    for_seeds(6, |random| {
        let lines = Loss::Lines(vec![(-2.0, -1.0), (-0.5, 0.0), (1.0, 0.2), (3.0, -1.0)]);
        let losses =
            [Loss::Abs, Loss::Pinball(0.97), Loss::Insensitive(0.3), lines, Loss::Huber(0.02)];
        let (loss, rows) = (losses[random.count(0..losses.len())].clone(), design(random, ROWS, 4));
        let mut statement = regression(loss, rows, |row| 2.0 * row[1] + random.between(-1.0, 1.0));
        let weight = |_| [0.0, 1.0, 1.0, 5.0][random.count(0..4)] / ROWS as f64;
        statement.parts[0].weights = (0..ROWS).map(weight).collect();
        (statement.l1, statement.upper[1]) = (vec![0.0, 0.01, 0.01, 0.0], 1.9);
        is_solved_in_passes(&statement, [Storage::Dense, Storage::Sparse][random.count(0..2)])
    });
}

#[test]
fn rare_dummies_heavy_tails_and_sorted_rows_are_solved_in_passes() {
    for_seeds(3, |random| {
        let mut rows = design(random, ROWS, 6);
        for (i, row) in rows.iter_mut().enumerate() {
            row[1] = i as f64 / ROWS as f64;
            row[2] = random.between(-1.55, 1.55).tan();
            row[3..].copy_from_slice(&[i == 17, i % 3000 == 5, i >= ROWS - 40].map(f64::from));
        }
        let effects = [1.0, 50.0, 1.0, 1e3, -200.0, 30.0];
        let respond = |row: &[f64]| dot(row, &effects) + random.between(-1.57, 1.57).tan();
        is_solved_in_passes(&regression(Loss::Pinball(0.3), rows, respond), Storage::Dense)
    });
}

#[test]
fn a_rare_reference_group_that_no_column_shows_is_found() {
    for_seeds(3, |random| {
        let rows = matrix(ROWS, 3, |i, j| f64::from(j == 0 || (i % 2000 != 7 && i % 2 == j - 1)));
        let respond = |row: &[f64]| 100.0 * (row[1] + row[2]) + random.between(-1.0, 1.0);
        let statement = regression(Loss::Pinball(0.4), rows, respond);
        is_right(&statement, &statement.problem(Storage::Dense).solve().unwrap())
    });
}

#[test]
fn an_optimum_that_is_not_unique_is_proven_in_passes() {
    for_seeds(6, |random| {
        // The median of a group with an even number of rows lies anywhere between two of them.
        let mut rows = design(random, ROWS, 4);
        rows.iter_mut().enumerate().for_each(|(i, row)| row[3] = f64::from(i % 50 == 0));
        let respond = |row: &[f64]| row.iter().sum::<f64>() + random.between(-1.0, 1.0);
        is_solved_in_passes(&regression(Loss::Pinball(0.5), rows, respond), Storage::Dense)
    });
}

#[test]
fn ties_of_any_mass_end_at_the_optimum() {
    let mut random = Random::new(0);
    for levels in [2, 3, 7, 30] {
        let rows = design(&mut random, ROWS, 3);
        let statement = regression(Loss::Pinball(0.4), rows, |_| random.count(0..levels) as f64);
        let solution = statement.problem(Storage::Dense).solve().unwrap();
        is_right(&statement, &solution).unwrap();
        assert!(levels < 7 || solution.work.outer_steps <= 3, "{levels}: {:?}", solution.work);
    }
}

#[test]
fn a_class_that_is_tied_as_a_whole_leaves_coefficients_of_zero() {
    let mut random = Random::new(0);
    let features = Dense::from_fn(60_000, 8, |_, _| random.between(-1.0, 1.0));
    let labels: Vec<f64> = (0..60_000).map(|_| f64::from(random.count(0..10) == 0)).collect();
    let fit = plq::model::Svm::new(features, &labels).l2(1e-3).fit().unwrap();
    let function = &fit.predictor.functions()[0];
    assert_eq!(fit.outcome.status, Status::Solved);
    assert!((0..8).all(|j| function.coefficient(j).abs() < 1e-10), "{function:?}");
}

#[test]
fn constraints_that_the_sample_lacks_are_met() {
    for_seeds(3, |random| {
        let rows = matrix(ROWS, 4, |_, _| random.between(-1.0, 1.0));
        let walls = Part::between(rows, vec![-INF; ROWS], random.vector(ROWS, 1.0, 3.0));
        let statement = Statement::new(random.vector(4, -1.0, 1.0)).with(walls);
        is_solved_in_passes(&statement, Storage::Dense)
    });
}

#[test]
fn a_tall_cap_that_binds_or_not_is_solved_in_passes() {
    let mut random = Random::new(0);
    for limit in [0.6, 1e3] {
        let mut statement = Statement::new(vec![0.3, -1.0, 0.5, -0.2]);
        (statement.lower, statement.upper) = (vec![-5.0; 4], vec![5.0; 4]);
        let capped =
            Capped { statement, caps: vec![Limit { sum: median_regression(&mut random), limit }] };
        let solution = capped.problem::<f64>(Storage::Dense).solve().unwrap();
        assert!(solution.work.outer_steps <= 3, "{:?}", solution.work);
        is_balanced(&capped, &solution).unwrap();
        capped.is_answered_by(solution, 2e-6).unwrap();
    }
}

#[test]
fn a_clock_among_the_features_is_no_harder_than_its_offset_removed() {
    let mut random = Random::new(0);
    let rows = matrix(ROWS, 2, |i, j| if j == 0 { 1.0 } else { i as f64 });
    let centred = regression(Loss::Abs, rows, |row| 1e-3 * row[1] + random.between(-1.0, 1.0));
    let mut clocked = centred.clone();
    clocked.parts[0].matrix.iter_mut().for_each(|row| row[1] += 1.7e12);
    let (solution, optimum) =
        (clocked.problem::<f64>(Storage::Dense).solve().unwrap(), centred.optimum());
    assert_eq!(solution.status, Status::Solved);
    assert!((solution.objective - optimum).abs() <= 2e-6 * optimum);
    assert!(solution.lower_bound.unwrap() <= optimum * (1.0 + 1e-8));
}

/// A matrix that counts the passes over all its rows, and the rows that are read singly.
struct Counted(Dense<'static>, [AtomicUsize; 2]);

impl Counted {
    fn pass(&self) -> &Dense<'static> {
        self.1[0].fetch_add(1, Ordering::Relaxed);
        &self.0
    }
}

impl LinearOperator for Counted {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }
    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.pass().apply(x, out);
    }
    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.pass().apply_transpose(y, out);
    }
    fn structure(&self) -> Structure {
        self.0.structure()
    }
    fn read_row(&self, row: usize, out: &mut Row) {
        self.1[1].fetch_add(1, Ordering::Relaxed);
        self.0.read_row(row, out);
    }
    fn row_squares(&self, weights: &[f64], out: &mut [f64]) {
        self.pass().row_squares(weights, out);
    }
    fn column_squares(&self, weights: &[f64], out: &mut [f64]) {
        self.pass().column_squares(weights, out);
    }
}

#[test]
fn the_data_is_read_in_a_handful_of_passes() {
    let (rows, mut random) = (200_000, Random::new(0));
    let data =
        Counted(Dense::from_fn(rows, 5, |_, _| random.between(-1.0, 2.0)), Default::default());
    let problem = Problem::new(5).term(Pinball::new(0.7), &data, random.vector(rows, -1.0, 1.0));
    assert_eq!(problem.solve().unwrap().status, Status::Solved);
    let [passes, singly] = [0, 1].map(|k| data.1[k].load(Ordering::Relaxed));
    assert!(passes <= 5 && singly <= rows / 4, "{passes} passes, and {singly} rows");
}

#[test]
fn solving_again_follows_a_change_and_costs_little_without_one() {
    let mut statement = median_regression(&mut Random::new(1));
    let (mut problem, mut solver) =
        (statement.problem(Storage::Dense), Pmm::new(Settings::default()));
    let first = solver.solve(&problem).unwrap();
    let same = solver.solve_again(&problem).unwrap();
    assert!(4 * same.work.newton_steps <= first.work.newton_steps, "{:?}", same.work);
    for l1 in [1e-4, 0.1, 0.0] {
        statement.l1 = vec![l1; 4];
        problem.set_l1(l1);
        is_right(&statement, &solver.solve_again(&problem).unwrap()).unwrap();
    }
}

#[test]
fn the_settings_and_a_linear_solver_of_the_users_are_heeded() {
    let statement = median_regression(&mut Random::new(2));
    let problem = statement.problem(Storage::Dense);
    let mut own = Pmm::new(Settings::default()).kkt(Cholesky::default());
    for _ in 0..2 {
        let solution = own.solve(&problem).unwrap();
        assert_eq!(solution.work.factorizations, 0);
        is_right(&statement, &solution).unwrap();
    }
    let whole = Pmm::new(Settings::default().warm_start(WarmStart::None)).solve(&problem).unwrap();
    assert!(whole.work.outer_steps > 3);

    let limited = Pmm::new(Settings::default().max_steps(0)).solve(&problem).unwrap();
    assert_eq!(limited.status, Status::IterationLimit);
    assert!((limited.objective - statement.objective(&limited.x)).abs() < 1e-12);

    let mut seen = Vec::new();
    let observed = Pmm::new(Settings::default()).solve_observed(&problem, |progress| {
        seen.push(progress.objective);
        ControlFlow::Continue(())
    });
    let observed = observed.unwrap();
    assert_eq!((seen.len(), seen.last()), (observed.work.outer_steps, Some(&observed.objective)));
}

#[test]
fn a_checkpoint_of_a_tall_solve_is_resumed() {
    let (statement, folder) =
        (median_regression(&mut Random::new(3)), tempfile::tempdir().unwrap());
    for _ in 0..2 {
        let executor =
            Executor::new(statement.problem(Storage::Dense), Pmm::new(Settings::default()));
        let result = executor.checkpoint_file(folder.path().join("run"), 1).run().unwrap();
        is_right(&statement, &result.into_solution().unwrap()).unwrap();
    }
}

#[test]
fn an_entry_that_is_not_a_number_is_named_by_its_own_row() {
    let mut statement = median_regression(&mut Random::new(4));
    statement.parts[0].matrix[8765][2] = f64::NAN;
    assert_refused(statement.problem::<f64>(Storage::Dense).solve(), &["row 8765"]);
}

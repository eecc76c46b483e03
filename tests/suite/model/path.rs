//! Paths of l1 weights.

use plq::model::{Fit, Grid, Quantile, Svm};
use plq::operator::Dense;
use plq::{LinearOperator, Status};

use super::data::{classes, column_means, dense, opaque, regression};
use super::textbook::{Form, Linear, Loss, Program};
use super::{assert_near, assert_refused, both_solvers};

fn is_null(fit: &Fit) -> bool {
    fit.predictor.functions().iter().all(|function| function.coefficients.is_empty())
}

/// The least l1 weight that zeroes an SVM for the minority class `positive`: the distance, in the
/// largest feature, from that class to the nearest equally heavy part of the others.
fn least_zeroing_weight(x: &Dense<'_>, y: &[f64], positive: f64) -> f64 {
    let (samples, width) = x.shape();
    let mut program = Program::default();
    let weight = program.variable(1.0, 0.0);
    let shares: Vec<usize> = (0..samples).map(|_| program.variable(0.0, 0.0)).collect();
    for (&share, &label) in shares.iter().zip(y) {
        let (lower, upper) = if label == positive { (-1.0, -1.0) } else { (0.0, 1.0) };
        program.between(vec![(share, 1.0)], lower, upper);
    }
    program.between(shares.iter().map(|&share| (share, 1.0)).collect(), 0.0, 0.0);
    for (j, sign) in (0..width).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
        let pull = (0..samples).map(|i| (shares[i], sign * x.row(i)[j] / samples as f64));
        program.between(pull.chain([(weight, -1.0)]).collect::<Form>(), f64::NEG_INFINITY, 0.0);
    }
    program.optimum()
}

#[track_caller]
fn assert_starts_near(first: &Fit, least: f64) {
    assert_eq!(first.outcome.status, Status::Solved);
    assert!(is_null(first), "{first:?}");
    assert!(least <= first.l1 && first.l1 <= 1.5 * least, "{} against {least}", first.l1);
}

#[test]
fn every_point_matches_clarabel_and_the_weights_fall_to_a_thousandth() {
    let (x, y) = classes(1, 80, 6, &[1.0]);
    for (l2, settings) in [0.0, 0.05].into_iter().flat_map(|l2| both_solvers().map(|s| (l2, s))) {
        let path = Svm::new(&x, &y).l2(l2).settings(settings).path(&Grid::new(7)).unwrap();
        assert_eq!(path.len(), 7);
        for (k, fit) in path.iter().enumerate() {
            assert_near(fit.l1, path[0].l1 * 10_f64.powf(-0.5 * k as f64), 1e-12);
            Linear::new(&x, &y, Loss::Hinge(1.0), fit.l1, l2).assert_optimal(fit, 0);
        }
    }
}

#[test]
fn the_first_weight_is_near_the_least_that_zeroes_a_degenerate_hinge() {
    let mut worst_formula = 0.0_f64;
    for seed in 0..12 {
        let (x, y) = classes(seed, 120, 5, &[1.0 + 0.15 * seed as f64]);
        let least = least_zeroing_weight(&x, &y, 1.0);
        for l2 in [0.0, 0.01, 100.0] {
            assert_starts_near(&Svm::new(&x, &y).l2(l2).path(&Grid::new(1)).unwrap()[0], least);
        }
        let positives: f64 = y.iter().sum();
        let uniform = |i: usize| if y[i] == 1.0 { -1.0 } else { positives / (120.0 - positives) };
        let pulls = column_means(&Dense::from_fn(120, 5, |i, j| uniform(i) * x.row(i)[j]));
        worst_formula = pulls.iter().fold(worst_formula, |most, pull| most.max(pull.abs() / least));
    }
    assert!(worst_formula > 3.0, "uniform multipliers would have done: {worst_formula}");
}

#[test]
fn the_first_weight_zeroes_every_class() {
    let (x, y) = classes(3, 120, 4, &[-0.7, 1.0]);
    let least = [0.0, 1.0, 2.0].map(|class| least_zeroing_weight(&x, &y, class));
    let path = Svm::new(opaque(&x), &y).l2(0.01).path(&Grid::down_to(3, 0.1)).unwrap();
    assert_starts_near(&path[0], least.into_iter().fold(0.0, f64::max));
    for class in 0..3 {
        let loss = Loss::Hinge(class as f64);
        Linear::new(&x, &y, loss, path[2].l1, 0.01).assert_optimal(&path[2], class);
    }
}

#[test]
fn the_first_weight_heeds_signs() {
    // Without an intercept every sample is off its kink, and the pulls on the two are 2 and −1/2.
    let x = Dense::from_row_major(2, 2, vec![2.0, -0.5, -2.0, 0.5]).unwrap();
    let svm = || Svm::new(&x, &[1.0, 0.0]).intercept(false).l2(0.1);
    assert_starts_near(&svm().path(&Grid::new(2)).unwrap()[0], 2.0);
    assert_starts_near(&svm().bounds(f64::NEG_INFINITY, 0.0).path(&Grid::new(2)).unwrap()[0], 0.5);
}

#[test]
fn the_first_fit_keeps_what_is_unpenalized_or_bounded_away_from_zero() {
    let (x, y) = regression(4, 61, 4);
    let lower = [f64::NEG_INFINITY, f64::NEG_INFINITY, 0.25, f64::NEG_INFINITY];
    let model = Quantile::new(&x, &y).l2(0.1).unpenalized([0]).bounds(lower, f64::INFINITY);
    let model = model.standardize(true);
    let first = &model.path(&Grid::new(1)).unwrap()[0];
    let coefficients = dense(&first.predictor.functions()[0], 4);
    assert!(coefficients[0] > 0.5);
    assert_eq!(coefficients[1..], [0.0, 0.25, 0.0]);
    let below = model.l1(first.l1 / 1.5).fit().unwrap();
    assert!(below.predictor.functions()[0].coefficient(1) < -1e-3);
}

#[test]
fn features_that_cannot_help_give_a_path_of_zeros() {
    let y = [0.0, 1.0, 0.0, 0.0, 1.0];
    for entry in [0.0, 3.0] {
        let path = Svm::new(Dense::from_fn(5, 2, |_, _| entry), &y).path(&Grid::new(3)).unwrap();
        assert!(path.iter().all(|fit| fit.l1 > 0.0 && fit.outcome.status == Status::Solved));
        assert!(is_null(&path[0]), "{path:?}");
        assert_near(path[2].outcome.objective, 0.8, 2e-6);
    }
}

#[test]
fn a_path_takes_half_the_outer_steps_and_fewer_newton_steps_than_its_fits_from_cold() {
    let (x, y) = regression(5, 400, 12);
    let model = || Quantile::new(&x, &y).l2(0.01);
    let path = model().path(&Grid::new(30)).unwrap();
    let (mut warm, mut cold) = (plq::Work::default(), plq::Work::default());
    for fit in &path {
        warm += fit.outcome.work;
        cold += model().l1(fit.l1).fit().unwrap().outcome.work;
    }
    assert!(2 * warm.outer_steps < cold.outer_steps, "{warm:?} against {cold:?}");
    assert!(4 * warm.newton_steps < 3 * cold.newton_steps, "{warm:?} against {cold:?}");
}

#[test]
fn given_weights_are_kept_and_bad_grids_are_named() {
    let (x, y) = regression(6, 20, 2);
    let path = |grid| Quantile::new(&x, &y).path(&grid);
    let weights: Vec<f64> = path(Grid::of([0.1, 0.3, 0.0])).unwrap().iter().map(|f| f.l1).collect();
    assert_eq!(weights, [0.1, 0.3, 0.0]);
    assert_refused(path(Grid::new(0)), "at least one point");
    assert_refused(path(Grid::of([-1.0])), "l1: it is -1");
    assert_refused(path(Grid::down_to(3, 2.0)), "2 is not strictly between 0 and 1");
}

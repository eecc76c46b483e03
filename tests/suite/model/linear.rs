//! Single fits of the SVM and of quantile regression.

use plq::model::{Quantile, Svm, Targets};
use plq::operator::{Dense, Sparse};
use plq::{LinearOperator, Status};

use super::data::{classes, column_means, dense, opaque, regression, subset};
use super::textbook::{Linear, Loss};
use super::{assert_all_near, assert_near, assert_refused, both_solvers, precise};

const PENALTIES: [(f64, f64); 4] = [(0.02, 0.05), (0.0, 0.05), (0.02, 0.0), (0.0, 0.0)];

#[test]
fn an_svm_matches_clarabel_with_either_penalty_or_none() {
    let (x, y) = classes(1, 90, 6, &[0.5]);
    for ((l1, l2), intercept) in PENALTIES.into_iter().flat_map(|p| [(p, true), (p, false)]) {
        for settings in both_solvers() {
            let svm = Svm::new(&x, &y).l1(l1).l2(l2).intercept(intercept).settings(settings);
            Linear { intercept, ..Linear::new(&x, &y, Loss::Hinge(1.0), l1, l2) }
                .assert_optimal(&svm.fit().unwrap(), 0);
        }
    }
}

#[test]
fn each_quantile_level_matches_clarabel_with_either_penalty_or_none() {
    let (x, y) = regression(2, 70, 5);
    let levels = [0.05, 0.5, 0.8];
    for (l1, l2) in PENALTIES {
        for settings in both_solvers() {
            let model = Quantile::new(&x, &y).levels(levels).l1(l1).l2(l2).settings(settings);
            let fit = model.fit().unwrap();
            for (k, level) in levels.into_iter().enumerate() {
                Linear::new(&x, &y, Loss::Pinball(level), l1, l2).assert_optimal(&fit, k);
            }
        }
    }
}

#[test]
fn two_points_get_the_widest_margin_with_the_larger_label_positive() {
    let x = Dense::from_row_major(2, 1, vec![5.0, 1.0]).unwrap();
    let fit = Svm::new(&x, &[2.0, 7.0]).l2(0.01).settings(precise()).fit().unwrap();
    let function = &fit.predictor.functions()[0];
    assert_all_near(&[function.coefficient(0), function.intercept], &[-0.5, 1.5], 1e-6);
    assert_eq!(fit.predictor.predict(&x).unwrap(), [2.0, 7.0]);
    assert_eq!(fit.predictor.score(&x, &[2.0, 2.0]).unwrap(), 0.5);
}

#[test]
fn without_features_the_intercepts_are_the_sample_quantiles() {
    let (x, y) = (Dense::from_fn(5, 0, |_, _| 0.0), [9.0, 1.0, 4.0, 100.0, 2.0]);
    let fit = Quantile::new(&x, &y).levels([0.3, 0.7]).settings(precise()).fit().unwrap();
    assert_all_near(&fit.predictor.predict(&x).unwrap(), &[2.0, 9.0].repeat(5), 1e-6);
    let losses = [0.7 * 1.0 + 0.3 * (2.0 + 7.0 + 98.0), 0.3 * (8.0 + 7.0 + 5.0) + 0.7 * 91.0];
    assert_near(fit.predictor.score(&x, &y).unwrap(), (losses[0] + losses[1]) / 10.0, 1e-7);
}

#[test]
fn sparse_and_opaque_features_give_the_same_optimum() {
    let (x, y) = classes(3, 40, 60, &[0.0]);
    let x = Dense::from_fn(40, 60, |i, j| if (i * 7 + j * 3) % 5 == 0 { x.row(i)[j] } else { 0.0 });
    let entries =
        (0..40).flat_map(|i| (0..60).map(move |j| (i, j))).map(|(i, j)| (i, j, x.row(i)[j]));
    let sparse = Sparse::from_triplets(40, 60, entries.filter(|entry| entry.2 != 0.0)).unwrap();
    for features in [&sparse as &dyn LinearOperator, &opaque(&x)] {
        let fit = Svm::new(features, &y).l1(0.01).l2(0.01).fit().unwrap();
        Linear::new(&x, &y, Loss::Hinge(1.0), 0.01, 0.01).assert_optimal(&fit, 0);
    }
}

#[test]
fn single_precision_reaches_its_looser_tolerance() {
    let (x, y) = classes(4, 80, 5, &[0.0]);
    let narrow = Dense::from_fn(80, 5, |i, j| x.row(i)[j] as f32);
    let labels: Vec<f32> = y.iter().map(|&label| label as f32).collect();
    let fit = Svm::new(&narrow, &labels).l1(0.01).l2(0.1).fit().unwrap();
    assert_eq!(fit.outcome.status, Status::Solved);
    let optimum = Linear::new(&x, &y, Loss::Hinge(1.0), 0.01, 0.1).optimum();
    assert_near(fit.outcome.objective.into(), optimum, 2e-3);
}

#[test]
fn a_whole_sample_weight_repeats_the_sample() {
    let (x, y) = regression(5, 30, 4);
    let weights: Vec<f64> = (0..30).map(|i| f64::from(i % 4)).collect();
    let rows: Vec<usize> = (0..30).flat_map(|i| std::iter::repeat_n(i, i % 4)).collect();
    let (repeated_x, repeated_y) = subset(&x, &y, &rows);
    let fit = Quantile::new(&x, &y).l1(0.01).l2(0.1).sample_weights(weights).fit().unwrap();
    Linear::new(&repeated_x, &repeated_y, Loss::Pinball(0.5), 0.01, 0.1).assert_optimal(&fit, 0);
}

#[test]
fn class_weights_multiply_those_that_balance_the_classes() {
    let (x, y) = classes(6, 80, 4, &[1.5]);
    let size = |label: f64| y.iter().filter(|&&other| other == label).count() as f64;
    let weights = y.iter().map(|&label| (1.0 + 2.0 * label) / size(label)).collect();
    let svm = Svm::new(&x, &y).l2(0.1).balanced(true).class_weights([(1.0, 3.0)]);
    Linear { weights, ..Linear::new(&x, &y, Loss::Hinge(1.0), 0.0, 0.1) }
        .assert_optimal(&svm.fit().unwrap(), 0);
}

#[test]
fn more_classes_are_each_fitted_against_the_rest() {
    let (x, y) = classes(7, 90, 4, &[-1.0, 1.0]);
    let fit = Svm::new(&x, &y).l1(0.01).l2(0.1).fit().unwrap();
    assert_eq!(fit.predictor.targets(), &Targets::Classes(vec![0.0, 1.0, 2.0]));
    for class in 0..3 {
        Linear::new(&x, &y, Loss::Hinge(class as f64), 0.01, 0.1).assert_optimal(&fit, class);
    }
    let values = fit.predictor.values(&x).unwrap();
    for (i, label) in fit.predictor.predict(&x).unwrap().into_iter().enumerate() {
        assert!(values.iter().all(|other| other[i] <= values[label as usize][i]));
    }
}

#[test]
fn a_cost_weighs_the_sum_of_the_losses_against_half_the_squared_norm() {
    // β²/2 + C·2·(1 − β)₊ is least at β = 2C.
    let x = Dense::from_row_major(2, 1, vec![-1.0, 1.0]).unwrap();
    let svm = || Svm::new(&x, &[0.0, 1.0]).cost(0.1).intercept(false).settings(precise());
    assert_near(svm().fit().unwrap().predictor.functions()[0].coefficient(0), 0.2, 1e-6);
    let doubled = svm().sample_weights(2.0).fit().unwrap();
    assert_near(doubled.predictor.functions()[0].coefficient(0), 0.4, 1e-6);
}

#[test]
fn standardizing_equals_a_fit_on_scaled_columns_in_the_original_units() {
    let (x, y) = regression(8, 60, 4);
    let units = [1e-3, 1.0, 1e4, 7.0];
    let x = Dense::from_fn(60, 4, |i, j| (x.row(i)[j] * units[j]).max(0.0));
    let means = column_means(&x);
    let variances = column_means(&Dense::from_fn(60, 4, |i, j| (x.row(i)[j] - means[j]).powi(2)));
    let scaled = Dense::from_fn(60, 4, |i, j| (x.row(i)[j] - means[j]) / variances[j].sqrt());
    let optimum = Linear::new(&scaled, &y, Loss::Pinball(0.5), 0.05, 0.1).optimum();

    let entries = (0..240).map(|k| (k / 4, k % 4, x.row(k / 4)[k % 4]));
    let sparse = Sparse::from_triplets(60, 4, entries.filter(|entry| entry.2 != 0.0)).unwrap();
    for features in [&x as &dyn LinearOperator, &sparse, &opaque(&x)] {
        let fit = Quantile::new(features, &y).l1(0.05).l2(0.1).standardize(true).fit().unwrap();
        let coefficients = dense(&fit.predictor.functions()[0], 4);
        let in_deviations = coefficients.iter().zip(&variances).map(|(b, v)| b * v.sqrt());
        let penalty: f64 = in_deviations.map(|b| 0.05 * b.abs() + 0.05 * b * b).sum();
        assert_near(fit.predictor.score(&x, &y).unwrap() + penalty, optimum, 2e-6);
    }
}

#[test]
fn standardizing_leaves_a_constant_feature_at_zero() {
    let (x, y) = regression(9, 37, 2);
    let x = Dense::from_fn(37, 3, |i, j| [x.row(i)[0], 0.1, 0.0][j]);
    let fit = Quantile::new(&x, &y).l1(0.01).standardize(true).fit().unwrap();
    assert_eq!(dense(&fit.predictor.functions()[0], 3)[1..], [0.0, 0.0]);
}

#[test]
fn unpenalized_features_and_bounds_match_clarabel() {
    let (x, y) = classes(10, 80, 6, &[0.5]);
    for bounds in [(0.0, f64::INFINITY), (-0.1, 0.2), (0.05, 1.0)] {
        for settings in both_solvers() {
            let svm = Svm::new(&x, &y).l1(0.05).l2(0.1).unpenalized([0, 3]).settings(settings);
            Linear {
                bounds,
                unpenalized: &[0, 3],
                ..Linear::new(&x, &y, Loss::Hinge(1.0), 0.05, 0.1)
            }
            .assert_optimal(&svm.bounds(bounds.0, bounds.1).fit().unwrap(), 0);
        }
    }
}

#[test]
fn mistakes_are_named() {
    let (x, y) = classes(11, 30, 2, &[0.0]);
    let svm = || Svm::new(&x, &y);
    assert_refused(Svm::new(&x, &y[1..]).fit(), "number of labels: expected 30, found 29");
    assert_refused(Svm::new(&x, &[3.0; 30]).fit(), "all are 3");
    assert_refused(Svm::new(&x, &[f64::NAN; 30]).fit(), "labels: entry 0 is NaN");
    assert_refused(Svm::new(&x, &regression(0, 30, 2).1).fit(), "use quantile regression");
    assert_refused(Svm::new(Dense::from_fn(0, 2, |_, _| 0.0), &[]).fit(), "there are none");
    assert_refused(svm().l1(-1.0).fit(), "l1: it is -1");
    assert_refused(svm().l2(f64::NAN).fit(), "l2: it is NaN");
    assert_refused(svm().cost(0.0).fit(), "cost: it is 0");
    assert_refused(svm().sample_weights(0.0).fit(), "sample weights: they sum to 0");
    assert_refused(svm().sample_weights([1.0]).fit(), "number of sample weights");
    assert_refused(svm().class_weights([(5.0, 1.0)]).fit(), "class 5: no sample has that label");
    assert_refused(svm().unpenalized([2]).fit(), "no feature 2");
    assert_refused(svm().bounds([0.0, 2.0], 1.0).fit(), "coefficients, bounds: at entry 1");
    assert_refused(Quantile::new(&x, &y).level(1.0).fit(), "quantile: 1 is not");
    assert_refused(Quantile::new(&x, &y).levels([]).fit(), "no level");
    let narrow = Dense::from_fn(1, 1, |_, _| 0.0);
    assert_refused(svm().l2(1.0).fit().unwrap().predictor.predict(narrow), "number of features");
}

#[test]
fn a_feature_that_is_not_a_number_is_refused() {
    let x = Dense::from_row_major(3, 2, vec![1.0, 2.0, 3.0, f64::NAN, 0.0, 1.0]).unwrap();
    for standardize in [false, true] {
        let svm = Svm::new(&x, &[0.0, 1.0, 1.0]).l2(1.0).standardize(standardize);
        assert_refused(svm.fit(), "row 1: entry 1 is NaN");
    }
}

#[test]
fn a_sample_that_is_not_a_number_gets_no_class() {
    let column = |second: f64| Dense::from_row_major(2, 1, vec![-1.0, second]).unwrap();
    let labels = [0.0, 1.0];
    let predictor = Svm::new(column(1.0), &labels).l2(0.1).fit().unwrap().predictor;
    assert_refused(predictor.predict(column(f64::NAN)), "row 1 gives NaN");
    assert_refused(predictor.score(column(f64::NAN), &labels), "row 1 gives NaN");
    assert_refused(predictor.score(column(1.0), &[0.0, f64::NAN]), "labels: entry 1 is NaN");
}

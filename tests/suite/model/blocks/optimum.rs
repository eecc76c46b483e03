//! The optimum and its bound, on data that could fool a sample.

use fastrand::Rng;
use plq::model::{Fit, Quantile, Svm};
use plq::operator::Dense;
use plq::{Settings, Status};

use super::{Data, SAMPLES};
use crate::model::data::{classes, dense, dot, regression, subset};
use crate::model::{assert_near, precise};

/// Fits the same model in memory and on blocks, in at most so many passes.
macro_rules! compare {
    ($kind:ident, $data:expr, $passes:expr, $options:expr) => {{
        let (data, options): (&Data, for<'a> fn($kind<'a>) -> $kind<'a>) = (&$data, $options);
        let whole = $kind::new(&data.features, &data.labels).sample_weights(&data.weights);
        let whole = options(whole).settings(precise()).fit().unwrap();
        let (fit, rows) = data.fit(options($kind::without_samples(data.width()))).unwrap();
        assert_same(&fit, &whole);
        let most = data.labels.len() * fit.outcomes.len() / 2;
        assert!(rows.len() <= $passes && rows.iter().all(|&rows| rows < most), "{rows:?}");
        fit
    }};
}

#[track_caller]
fn assert_same(fit: &Fit, whole: &Fit) {
    assert_eq!(fit.predictor.targets(), whole.predictor.targets());
    assert_near(fit.l2, whole.l2, 1e-10);
    for (ours, theirs) in fit.outcomes.iter().zip(&whole.outcomes) {
        assert_eq!(ours.status, Status::Solved);
        assert_near(ours.objective, theirs.objective, 1e-6);
        let bound = ours.lower_bound.unwrap();
        assert!(bound <= theirs.objective * (1.0 + 1e-11), "{bound} is above the optimum");
        assert!(bound >= ours.objective * (1.0 - 1e-6) && ours.accuracy.worst() <= 1e-6);
    }
}

/// The data with `change` made to each row and its label.
fn changed(
    (features, mut labels): (Dense<'_>, Vec<f64>),
    mut change: impl FnMut(usize, &mut [f64], &mut f64),
) -> Data {
    let mut rows = Vec::from_iter((0..labels.len()).map(|i| features.row(i).to_vec()));
    rows.iter_mut().zip(&mut labels).enumerate().for_each(|(i, (row, y))| change(i, row, y));
    Data::new((Dense::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j]), labels))
}

#[test]
fn the_objective_is_that_of_the_reported_point_on_all_samples() {
    let data = Data::new(regression(1, SAMPLES, 4));
    let fit = compare!(Quantile, data, 5, |model| model.level(0.8));
    let predicted = fit.predictor.predict(&data.features).unwrap();
    let losses =
        predicted.iter().zip(&data.labels).map(|(p, y)| (0.8 * (y - p)).max(0.2 * (p - y)));
    assert_near(fit.outcome.objective, losses.sum::<f64>() / SAMPLES as f64, 1e-12);
}

#[test]
fn every_option_of_a_regression_means_what_it_does_in_memory() {
    let (mut data, mut random) = (Data::new(regression(2, SAMPLES, 4)), Rng::with_seed(2));
    data.weights.fill_with(|| f64::from(random.u8(0..4)).powi(3));
    compare!(Quantile, data, 5, |model| model.levels([0.999, 0.01, 0.5]));
    compare!(Quantile, data, 5, |model| model.l2(0.1).intercept(false).bounds(-0.2, 2.0));
    let fit = compare!(Quantile, data, 5, |model| model.l1(0.1).standardize(true).unpenalized([0]));
    assert_eq!(fit.predictor.functions()[0].coefficients.len(), 2);
}

#[test]
fn every_loss_and_weight_of_a_classifier_means_what_it_does_in_memory() {
    let data = Data::new(classes(3, SAMPLES, 4, &[0.0]));
    compare!(Svm, data, 5, |model| model.cost(1.0));
    compare!(Svm, data, 5, |model| model.l1(0.01).squared_hinge(true));
    let data = Data::new(classes(4, SAMPLES, 3, &[-1.0, 4.0]));
    compare!(Svm, data, 6, |model| model.cost(0.1).balanced(true).class_weights([(1.0, 3.0)]));
}

#[test]
fn sorted_rows_and_classes_that_blocks_lack_change_nothing() {
    let (features, responses) = regression(5, SAMPLES, 3);
    let mut order = Vec::from_iter(0..SAMPLES);
    order.sort_by(|&a, &b| responses[a].total_cmp(&responses[b]));
    let mut data = Data::new(subset(&features, &responses, &order));
    compare!(Quantile, data, 5, |model| model);
    data.labels.iter_mut().for_each(|y| *y = f64::from(*y > -1.0) + f64::from(*y > 2.0));
    compare!(Svm, data, 6, |model| model.cost(1.0));
}

#[test]
fn rare_features_and_a_rare_reference_category_are_found() {
    let data = changed(regression(6, SAMPLES, 5), |i, row, y| {
        let is_reference = i % 4001 == 7;
        row[2] = f64::from(i % 7001 == 11);
        row[3] = f64::from(!is_reference && i % 2 == 0);
        row[4] = f64::from(!is_reference && i % 2 == 1);
        *y += 50.0 * row[2] - 30.0 * f64::from(is_reference);
    });
    let fit = compare!(Quantile, data, 7, |model| model);
    let function = &fit.predictor.functions()[0];
    assert!(
        (function.coefficient(2) - 50.0).abs() < 3.0 && (function.intercept + 30.0).abs() < 3.0
    );
}

#[test]
fn heavy_tails_in_features_and_noise_cost_few_passes() {
    let mut random = Rng::with_seed(7);
    let mut cauchy = || (std::f64::consts::PI * random.f64()).tan();
    let data = changed(regression(7, SAMPLES, 3), |_, row, y| {
        row.fill_with(&mut cauchy);
        *y = dot(row, &[1.0, -1.0, 0.5]) + cauchy() * (1.0 + row[0].abs());
    });
    compare!(Quantile, data, 6, |model| model.level(0.7));
}

#[test]
fn a_discrete_response_is_proven_without_keeping_its_ties() {
    // Over a third of the samples lie on the median plane, and they are not those of any one side.
    let data = changed(regression(8, SAMPLES, 3), |_, row, y| {
        *y = (*y - 0.85 * row[0] + 0.5 * row[1]).round();
    });
    let fit = compare!(Quantile, data, 4, |model| model);
    assert!(dense(&fit.predictor.functions()[0], 3).iter().all(|slope| slope.abs() < 1e-9));

    let data = changed(regression(9, SAMPLES, 3), |_, row, y| {
        row.iter_mut().for_each(|entry| *entry = entry.signum());
        *y = y.round();
    });
    compare!(Quantile, data, 5, |model| model.level(0.3));
}

#[test]
fn a_machine_whose_coefficients_are_zero_is_proven_with_a_whole_class_on_the_kink() {
    let data = Data::new(classes(10, SAMPLES, 3, &[1.0]));
    let fit = compare!(Svm, data, 4, |model| model.l1(1.0));
    assert_eq!(fit.predictor.functions()[0].coefficients, []);
    let smaller_class = data.labels.iter().sum::<f64>() / SAMPLES as f64;
    assert_near(fit.outcome.objective, 2.0 * smaller_class, 1e-9);
}

#[test]
fn a_clock_as_a_feature_and_dummies_that_sum_to_one_keep_their_proof() {
    let data = changed(regression(11, SAMPLES, 4), |i, row, _| {
        row[0] = 1.7e9 + 1e3 * row[0];
        (row[2], row[3]) = (f64::from(i % 3 == 0), f64::from(i % 3 != 0));
    });
    compare!(Quantile, data, 6, |model| model.level(0.3));
}

#[test]
fn samples_that_fit_in_one_pass_take_one() {
    let data = Data::new(regression(12, 200, 3));
    let (fit, rows) = data.fit(Quantile::without_samples(3)).unwrap();
    assert_same(&fit, &Quantile::new(&data.features, &data.labels).fit().unwrap());
    assert_eq!(rows, [200]);
}

#[test]
fn a_tight_copy_limit_bounds_every_pass_and_only_costs_passes() {
    const ROW_BYTES: usize = 32 + 2 * 8;
    let (data, levels) = (Data::new(regression(13, SAMPLES, 2)), [0.2, 0.5, 0.8]);
    let settings = Settings::default().copy_limit(8 * 1000 * ROW_BYTES);
    let (fit, rows) =
        data.fit(Quantile::without_samples(2).levels(levels).settings(settings)).unwrap();
    assert_same(&fit, &Quantile::new(&data.features, &data.labels).levels(levels).fit().unwrap());
    assert!(rows.iter().all(|&rows| rows <= 1000), "{rows:?}");
}

#[test]
fn a_fit_that_is_cut_short_says_so_and_claims_no_false_bound() {
    let data = Data::new(regression(14, SAMPLES, 3));
    let optimum = Quantile::new(&data.features, &data.labels).fit().unwrap().outcome.objective;
    for (settings, status) in [
        (Settings::default().time_limit(std::time::Duration::ZERO), Status::TimeLimit),
        (Settings::default().max_steps(1), Status::IterationLimit),
    ] {
        let (fit, rows) = data.fit(Quantile::without_samples(3).settings(settings)).unwrap();
        assert_eq!((fit.outcome.status, rows.last()), (status, Some(&0)));
        assert!(fit.outcome.lower_bound.unwrap() <= optimum && optimum <= fit.outcome.objective);
    }
}

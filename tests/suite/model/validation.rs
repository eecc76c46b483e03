//! Cross-validation.

use plq::model::{CrossValidation, Folds, Grid, Quantile, Svm};
use plq::{LinearOperator, Status};

use super::data::{classes, opaque, regression, subset};
use super::textbook::{Linear, Loss};
use super::{assert_near, assert_refused, precise};

/// The samples that `fold` holds out, and the rest.
fn split(tuned: &CrossValidation, fold: usize) -> (Vec<usize>, Vec<usize>) {
    (0..tuned.folds.len()).partition(|&i| tuned.folds[i] == Some(fold))
}

#[test]
fn a_fold_scores_as_a_fit_on_a_copy_of_its_samples_does() {
    let (x, y) = regression(1, 61, 5);
    let weights: Vec<f64> = (0..61).map(|i| f64::from(1 + i % 3)).collect();
    for features in [&x as &dyn LinearOperator, &opaque(&x)] {
        let model = Quantile::new(features, &y).level(0.37).l2(0.1).standardize(true);
        let model = model.sample_weights(&weights).settings(precise());
        let tuned = model.cross_validate(&Grid::of([0.1, 0.01]), Folds::new(3)).unwrap();
        for (score, fold) in tuned.scores.iter().flat_map(|score| (0..3).map(move |k| (score, k))) {
            let (test, train) = split(&tuned, fold);
            let copy = |rows: Vec<usize>| {
                let repeated = rows.into_iter().flat_map(|i| std::iter::repeat_n(i, 1 + i % 3));
                subset(&x, &y, &repeated.collect::<Vec<_>>())
            };
            let (test, train) = (copy(test), copy(train));
            let alone = Quantile::new(&train.0, &train.1).level(0.37).l1(score.l1).l2(0.1);
            let alone = alone.standardize(true).settings(precise()).fit().unwrap();
            assert_near(score.folds[fold], alone.predictor.score(&test.0, &test.1).unwrap(), 1e-4);
        }
    }
}

#[test]
fn the_best_mean_is_chosen_and_refitted_on_all_samples() {
    let (x, y) = classes(2, 100, 8, &[0.5]);
    let tuned = Svm::new(&x, &y).l2(0.01).cross_validate(&Grid::new(8), Folds::new(4)).unwrap();
    assert_eq!((tuned.outcome.status, tuned.scores.len()), (Status::Solved, 8));
    let best = &tuned.scores[tuned.best];
    assert!(tuned.scores[..tuned.best].iter().all(|score| score.mean < best.mean));
    assert!(tuned.scores.iter().all(|score| score.mean <= best.mean + 1e-12));
    assert!(best.mean > tuned.scores[0].mean + 0.1);
    assert_near(best.mean, best.folds.iter().sum::<f64>() / 4.0, 1e-12);
    let squares: f64 = best.folds.iter().map(|score| (score - best.mean).powi(2)).sum();
    assert_near(best.standard_error(), (squares / 3.0 / 4.0).sqrt(), 1e-12);
    Linear::new(&x, &y, Loss::Hinge(1.0), best.l1, 0.01).assert_optimal(tuned.fit(), 0);
}

#[test]
fn a_regression_chooses_the_least_loss() {
    let (x, y) = regression(3, 60, 4);
    let grid = Grid::of([100.0, 0.01, 50.0]);
    assert_eq!(Quantile::new(&x, &y).cross_validate(&grid, Folds::new(3)).unwrap().best, 1);
}

#[test]
fn each_fold_gets_its_share_of_each_class_and_of_each_range() {
    let (x, y) = classes(4, 83, 2, &[-1.0, 2.0]);
    let tuned = Svm::new(&x, &y).l2(1.0).cross_validate(&Grid::of([0.1]), Folds::new(5)).unwrap();
    for (class, fold) in [0.0, 1.0, 2.0].into_iter().flat_map(|c| (0..5).map(move |k| (c, k))) {
        let share = y.iter().filter(|&&label| label == class).count() as f64 / 5.0;
        let held = split(&tuned, fold).0.into_iter().filter(|&i| y[i] == class).count();
        assert!((held as f64 - share).abs() < 1.0);
    }
    let y: Vec<f64> = (0..83).map(f64::from).collect();
    let tuned = Quantile::new(&x, &y).cross_validate(&Grid::of([0.1]), Folds::new(5)).unwrap();
    for round in tuned.folds.chunks_exact(5) {
        assert!((0..5).all(|fold| round.contains(&Some(fold))));
    }
}

#[test]
fn a_seed_fixes_the_folds_and_the_scores_on_any_number_of_threads() {
    let (x, y) = regression(5, 50, 3);
    let run = |seed, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let folds = Folds::new(4).seed(seed);
        pool.install(|| Quantile::new(&x, &y).cross_validate(&Grid::new(3), folds).unwrap())
    };
    let (first, again, other) = (run(7, 1), run(7, 3), run(8, 1));
    assert_eq!((&first.folds, &first.scores), (&again.folds, &again.scores));
    assert_ne!(first.folds, other.folds);
}

#[test]
fn a_class_of_one_sample_and_samples_without_weight_do_no_harm() {
    let (x, mut y) = classes(6, 30, 3, &[0.0]);
    y[5] = 2.0;
    let weights: Vec<f64> = (0..30).map(|i| f64::from(i >= 2)).collect();
    let svm = Svm::new(&x, &y).l2(0.1).sample_weights(weights);
    let tuned = svm.cross_validate(&Grid::new(3), Folds::new(3)).unwrap();
    assert_eq!(tuned.outcome.status, Status::Solved);
    assert_eq!(tuned.folds[..2], [None, None]);
    assert_refused(svm.cross_validate(&Grid::new(3), Folds::new(29)), "from 2 to the 28 samples");
    assert_refused(svm.cross_validate(&Grid::new(3), Folds::new(1)), "number of folds: it is 1");
}

//! `svm` and `quantile` on problems with closed forms.

use crate::support::{Folder, assert_near, keys, list, number};

/// Points at ±1: with a weight `w` below 1 the objective is `1 − w + l1·w + l2·w²/2`.
const PAIR: &str = "2 5:1\n1 5:-1\n";
/// y = 1 + 2a − 3b exactly.
const PLANE: &str = "a,b,y\n0,0,1\n1,0,3\n0,1,-2\n1,1,0\n2,1,2\n";

#[test]
fn the_larger_label_is_positive_and_features_keep_their_index() {
    let report = Folder::new().with("f", PAIR).solved("svm f --l1=0.2 --l2=2 --no-intercept");
    assert_eq!(keys(&report["coefficients"]), ["5"]);
    assert_near(&report["coefficients"]["5"], 0.4, 2e-3);
    assert_near(&report["objective"], 0.84, 2e-6);
    assert_eq!((report["class"].as_str(), report["intercept"].as_f64()), (Some("2"), Some(0.0)));
}

#[test]
fn a_huge_index_costs_nothing() {
    let folder = Folder::new().with("f", "1 4000000000:1\n-1 1:1\n1 4000000000:2\n");
    assert!(number(&folder.solved("svm f --l2=0.1")["coefficients"]["4000000000"]) > 0.0);
}

#[test]
fn cost_is_the_inverse_of_l2_times_the_samples_and_is_1_by_default() {
    let folder = Folder::new().with("f", PAIR);
    assert_eq!(folder.solved("svm f --cost=0.25")["l2"], 2.0);
    assert_eq!(folder.solved("svm f")["l2"], 0.5);
    assert_eq!(folder.solved("svm f --l1=0.1")["l2"], 0.0);
    folder.assert_refused("svm f --cost=1 --l2=1", "cannot be used with");
}

#[test]
fn each_of_several_quantiles_is_that_of_the_sample() {
    let folder = Folder::new().with("f", "1\n2\n3\n4\n5\n6\n7\n");
    assert_near(&folder.solved("quantile f")["intercept"], 4.0, 1e-4);
    let report = folder.solved("quantile f --quantile=0.2,0.9");
    let [low, high] = list(&report["models"]) else { panic!("{report}") };
    assert_eq!((number(&low["quantile"]), number(&high["quantile"])), (0.2, 0.9));
    assert_near(&low["intercept"], 2.0, 1e-4);
    assert_near(&high["intercept"], 7.0, 1e-4);
}

#[test]
fn weights_move_the_median() {
    let folder = Folder::new()
        .with("t", "y,w\n1,1\n2,1\n9,3\n")
        .with("f", "1\n2\n9\n")
        .with("w", "1\n1\n3\n");
    assert_near(&folder.solved("quantile t --target=y --weights=w")["intercept"], 9.0, 1e-4);
    assert_near(&folder.solved("quantile f --weights-file=w")["intercept"], 9.0, 1e-4);
    folder.assert_refused("svm signals.svm --weights-file=w", "3 weights for 200 samples");
}

/// With no feature, the intercept sides with the heavier class.
#[test]
fn class_weights_go_by_the_files_labels() {
    let folder = Folder::new().with("f", "-1\n-1\n+1\n");
    assert_near(&folder.solved("svm f")["intercept"], -1.0, 1e-4);
    assert_near(&folder.solved("svm f --class-weight 1=3")["intercept"], 1.0, 1e-4);
    assert_near(&folder.solved("svm f --class-weight -1=0.25")["intercept"], 1.0, 1e-4);
    assert_near(&folder.solved("svm f --class-weight=balanced")["objective"], 1.0, 1e-5);
    folder.assert_refused("svm f --class-weight=0=2", "no class '0'");
}

#[test]
fn a_class_takes_only_one_weight() {
    let folder = Folder::new().with("f", "-1\n-1\n+1\n");
    folder.assert_refused("svm f --class-weight=1=2,+1=3", "listed twice");
}

#[test]
fn each_of_three_classes_is_fitted_against_the_rest() {
    let folder = Folder::new();
    let report = folder.solved("svm plants.csv --target=kind --l2=0.1");
    let others = folder.read("plants.csv").replace("fern", "other").replace("sedge", "other");
    let alone = folder.with("f", others).solved("svm f --target=kind --l2=0.1");
    assert_eq!((&report["models"][1]["class"], &alone["class"]), (&"reed".into(), &"reed".into()));
    assert_near(&report["models"][1]["objective"], number(&alone["objective"]), 1e-6);
}

#[test]
fn standardized_coefficients_follow_the_units_of_their_feature() {
    let folder = Folder::new().with("f", PAIR).with("g", "2 5:1000\n1 5:-1000\n");
    for (file, expected) in [("f", 0.4), ("g", 0.0004)] {
        let report =
            folder.solved(&format!("svm {file} --l1=0.2 --l2=2 --standardize --no-intercept"));
        assert_near(&report["coefficients"]["5"], expected, 5e-3 * expected);
    }
}

#[test]
fn an_unpenalized_feature_outlasts_any_penalty() {
    let folder = Folder::new().with("f", PLANE);
    let report = folder.solved("quantile f --target=y --l1=100 --unpenalized=b");
    assert_eq!(keys(&report["coefficients"]), ["b"]);
    folder.assert_refused("quantile f --target=y --unpenalized=c", "no feature 'c'");
}

#[test]
fn bounds_on_coefficients_hold_exactly() {
    let folder = Folder::new().with("f", PLANE);
    let fit =
        |flags| folder.solved(&format!("quantile f --target=y {flags}"))["coefficients"].take();
    assert_near(&fit("")["b"], -3.0, 1e-4);
    assert!(fit("--nonnegative").get("b").is_none());
    assert_eq!(fit("--bound=a=:1.5")["a"], 1.5);
    assert_eq!(fit("--min-coefficient -1 --max-coefficient=3")["b"], -1.0);
    folder.assert_refused("quantile f --target=y --nonnegative --bound=a=:-1", "on 'a' exceeds");
}

//! Observers, interruption and time limits across the solves of a model.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use plq::model::{Folds, Grid, Portfolio, Quantile, Stage, Svm};
use plq::{Progress, Settings, Status};

use super::assert_near;
use super::data::{classes, regression, returns};

fn stop_at(solve: usize) -> impl Fn(Stage, &Progress) -> ControlFlow<()> {
    move |stage, _| {
        if stage.solve == solve { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn an_observer_sees_each_solve_of_a_path() {
    let (x, y) = regression(1, 40, 3);
    let seen = Mutex::new(Vec::new());
    let model = Quantile::new(&x, &y).levels([0.2, 0.8]).observer(|stage, _| {
        seen.lock().unwrap().push((stage.solve, stage.solves));
        ControlFlow::Continue(())
    });
    model.path(&Grid::of([0.1, 0.001])).unwrap();
    let mut seen = seen.lock().unwrap();
    seen.dedup();
    assert_eq!(*seen, [(0, 4), (1, 4), (2, 4), (3, 4)]);
}

#[test]
fn an_observer_ends_a_path_or_a_frontier_and_what_was_solved_is_kept() {
    let expected = [Status::Solved, Status::Interrupted];
    let (x, y) = regression(2, 40, 3);
    let path =
        Quantile::new(&x, &y).observer(stop_at(1)).path(&Grid::of([1.0, 0.01, 0.0])).unwrap();
    assert_eq!(path.iter().map(|fit| fit.outcome.status).collect::<Vec<_>>(), expected);
    let frontier = Portfolio::new(returns(2, 60, 5)).observer(stop_at(1)).frontier(4).unwrap();
    assert_eq!(frontier.iter().map(|point| point.outcome.status).collect::<Vec<_>>(), expected);
}

#[test]
fn an_interrupted_cross_validation_keeps_its_finished_scores() {
    let (x, y) = regression(3, 40, 3);
    let model = Quantile::new(&x, &y).observer(stop_at(5));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let grid = Grid::of([10.0, 0.1, 0.001]);
    let tuned = pool.install(|| model.cross_validate(&grid, Folds::new(3)).unwrap());
    assert_eq!((tuned.outcome.status, tuned.scores.len(), tuned.best), (Status::Interrupted, 2, 1));
    assert_eq!(tuned.fit().outcome.status, Status::Solved);
}

#[test]
fn a_raised_flag_or_no_time_ends_every_call_with_a_point() {
    let (x, y) = classes(4, 60, 3, &[-1.0, 1.0]);
    for (settings, status) in [
        (Settings::default().interrupt(Arc::new(AtomicBool::new(true))), Status::Interrupted),
        (Settings::default().time_limit(Duration::ZERO), Status::TimeLimit),
    ] {
        let svm = Svm::new(&x, &y).l2(0.01).settings(settings.clone());
        let fit = svm.fit().unwrap();
        assert_eq!((fit.outcome.status, fit.predictor.functions().len()), (status, 3));
        let path = svm.path(&Grid::new(5)).unwrap();
        assert_eq!((path[0].outcome.status, path.len()), (status, 1));
        let tuned = svm.cross_validate(&Grid::new(5), Folds::new(3)).unwrap();
        assert_eq!((tuned.outcome.status, tuned.scores.len(), tuned.best), (status, 0, 0));
        let frontier = Portfolio::new(returns(4, 60, 5)).settings(settings).frontier(5).unwrap();
        assert_eq!((frontier[0].outcome.status, frontier.len()), (status, 1));
    }
}

/// Runs `work` on a pool of this many threads.
fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn a_path_cut_into_stretches_has_the_same_points() {
    let (x, y) = regression(5, 3000, 20);
    let path = || Quantile::new(&x, &y).l2(0.01).path(&Grid::new(31)).unwrap();
    let [whole, cut] = [1, 3].map(|threads| on_threads(threads, path));
    assert_eq!((whole.len(), cut.len()), (31, 31));
    for (whole, cut) in whole.iter().zip(&cut) {
        assert_eq!(cut.outcome.status, Status::Solved);
        assert_near(cut.l1, whole.l1, 1e-6);
        assert_near(cut.outcome.objective, whole.outcome.objective, 2e-6);
    }
    // The second stretch starts from cold.
    assert!(cut[11].outcome.work.outer_steps > whole[11].outcome.work.outer_steps);
}

#[test]
fn a_path_in_stretches_that_is_ended_early_has_no_holes() {
    let (x, y) = regression(5, 3000, 20);
    let weights: Vec<f64> = (0..30).map(|k| 0.1 * 0.8_f64.powi(k)).collect();
    let model = Quantile::new(&x, &y).observer(stop_at(9));
    let path = on_threads(2, || model.path(&Grid::of(weights.clone())).unwrap());
    let (last, finished) = path.split_last().unwrap();
    assert_eq!(last.outcome.status, Status::Interrupted);
    assert!(finished.iter().all(|fit| fit.outcome.status == Status::Solved));
    assert_eq!(path.iter().map(|fit| fit.l1).collect::<Vec<_>>(), weights[..path.len()]);
}

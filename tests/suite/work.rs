//! Ceilings on the work of typical solves of generated data. They guard speed without a clock.

use plq::model::{Grid, Outcome, Portfolio, Quantile, Svm};
use plq::operator::{Dense, Diagonal, Difference};
use plq::term::{Abs, InfinityNorm};
use plq::{Problem, Status, Term, Work};

use crate::generated::{Documents, regression, signal};
use crate::reference::random::Random;

type Job = fn() -> Vec<Outcome>;

/// The most warm-start steps, Newton steps, factorizations, CG steps and products of each job:
/// up to 1.5 times what it takes. Lower them after a gain.
#[rustfmt::skip]
const CEILINGS: [(&str, Job, [usize; 5]); 13] = [
    ("tall SVM",    tall_svm,    [  0,   58,  30,    0,  165]),
    ("wide SVM",    wide_svm,    [  0,   85,  25,  930, 2250]),
    ("ridge SVM",   ridge_svm,   [ 33,    0,   0,    0,    6]),
    ("ridge path",  ridge_path,  [140,    0,   0,    0,   45]),
    ("elastic SVM", elastic_svm, [ 70,    0,   0,    0,   20]),
    ("quantile",    quantile,    [  0,   68,  26,    0,  230]),
    ("in passes",   in_passes,   [  0,   90,  45,    0,  370]),
    ("CVaR",        cvar,        [  0,   87,  31,    0,  260]),
    ("fused lasso", fused_lasso, [  0,   31,  32,    0,  220]),
    ("path",        path,        [  0, 1470, 320,    0, 3950]),
    ("dispatch",    dispatch,    [  0,   19,  20,    0,  130]),
    ("denoising",   denoising,   [  0,   16,  17,    0,   90]),
    ("filter",      filter,      [  0,   16,  17,    0,  185]),
];

#[test]
fn typical_solves_stay_under_their_ceilings_of_work() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut over = Vec::new();
    for (name, job, ceilings) in CEILINGS {
        let mut work = Work::default();
        for outcome in pool.install(job) {
            assert_eq!(outcome.status, Status::Solved, "{name}");
            work += outcome.work;
        }
        let Work { warm_start_steps, newton_steps, factorizations, cg_steps, products, .. } = work;
        let counts = [warm_start_steps, newton_steps, factorizations, cg_steps, products];
        println!("{name}: {counts:?} of {ceilings:?}");
        if counts.iter().zip(ceilings).any(|(&count, ceiling)| count > ceiling) {
            over.push(name);
        }
    }
    assert!(over.is_empty(), "too much work: {over:?}");
}

fn classes(samples: usize, features: usize) -> (Dense<'static>, Vec<f64>) {
    let (features, responses) = regression(samples, features);
    (features, responses.into_iter().map(f64::signum).collect())
}

fn tall_svm() -> Vec<Outcome> {
    let (features, labels) = classes(10_000, 40);
    vec![Svm::new(features, &labels).l1(1e-3).l2(1e-3).fit().unwrap().outcome]
}

fn wide_svm() -> Vec<Outcome> {
    let documents = Documents::new(1500, 100_000);
    vec![Svm::new(documents.matrix(), &documents.labels).l1(1e-4).l2(1e-4).fit().unwrap().outcome]
}

fn ridge_svm() -> Vec<Outcome> {
    let documents = Documents::new(3000, 100_000);
    let svm = Svm::new(documents.matrix(), &documents.labels).cost(1.0).intercept(false);
    vec![svm.fit().unwrap().outcome]
}

/// Each fit starts from a distant one.
fn ridge_path() -> Vec<Outcome> {
    let documents = Documents::new(2000, 40_000);
    let svm = Svm::new(documents.matrix(), &documents.labels).intercept(false);
    let fits = svm.path(&Grid::of([0.0]).costs([0.1, 0.3, 1.0, 3.0, 10.0])).unwrap();
    fits.iter().map(|fit| fit.outcome).collect()
}

fn elastic_svm() -> Vec<Outcome> {
    let documents = Documents::new(3000, 100_000);
    vec![Svm::new(documents.matrix(), &documents.labels).l1(1e-5).l2(1e-4).fit().unwrap().outcome]
}

fn quantile() -> Vec<Outcome> {
    let (features, responses) = regression(5000, 20);
    vec![Quantile::new(features, &responses).level(0.8).l1(1e-3).fit().unwrap().outcome]
}

/// Its steps are on a sample and on a band of the rows.
fn in_passes() -> Vec<Outcome> {
    let (features, responses) = regression(60_000, 10);
    vec![Quantile::new(features, &responses).level(0.8).l1(1e-3).fit().unwrap().outcome]
}

fn cvar() -> Vec<Outcome> {
    let (shocks, _) = regression(1500, 60);
    let returns = Dense::from_fn(1500, 60, |i, j| 5e-5 * j as f64 + 0.02 * shocks.row(i)[j]);
    vec![
        Portfolio::new(returns)
            .bounds(-1.0, 0.6)
            .l1(0.01)
            .min_return(2e-3)
            .solve()
            .unwrap()
            .outcome,
    ]
}

fn fused_lasso() -> Vec<Outcome> {
    let signal = signal(20_000, 1);
    let problem = Problem::new(signal.len())
        .quadratic(Diagonal::identity(signal.len()))
        .linear(signal.iter().map(|y| -y).collect::<Vec<_>>())
        .constant(signal.iter().map(|y| y * y / 2.0).sum())
        .with(Term::new(Abs::new(), Difference::new(signal.len())).weight(10.0));
    vec![Outcome::from(&problem.solve().unwrap())]
}

fn dispatch() -> Vec<Outcome> {
    let load = Random::new(0).vector(2000, -3.0, 8.0);
    vec![Outcome::from(&crate::solver::interior::dispatch(&load, false).solve().unwrap())]
}

/// Total variation on a noisy chessboard.
fn denoising() -> Vec<Outcome> {
    let (side, mut random) = (64, Random::new(0));
    let shade = |k: usize| ((k / side / 16 + k % side / 16) % 2) as f64;
    let costs: Vec<f64> = (0..side * side).map(|k| random.between(-0.2, 0.2) - shade(k)).collect();
    let variation =
        |stride| Term::new(Abs::new(), Difference::new(side * side).stride(stride)).weight(0.1);
    let problem = Problem::new(side * side)
        .quadratic(Diagonal::identity(side * side))
        .constant(costs.iter().map(|cost| cost * cost / 2.0).sum())
        .linear(costs)
        .with(variation(1))
        .with(variation(side));
    vec![Outcome::from(&problem.solve().unwrap())]
}

/// A minimax low-pass filter.
fn filter() -> Vec<Outcome> {
    let grid: Vec<f64> =
        (0..=640).map(|i| f64::from(i) / 1280.0).filter(|&f| !(0.2..0.24).contains(&f)).collect();
    let waves =
        Dense::from_fn(grid.len(), 40, |i, k| (std::f64::consts::TAU * grid[i] * k as f64).cos());
    let wanted: Vec<f64> = grid.iter().map(|&f| -f64::from(f < 0.2)).collect();
    vec![Outcome::from(&Problem::new(40).term(InfinityNorm::new(), waves, wanted).solve().unwrap())]
}

fn path() -> Vec<Outcome> {
    let (features, labels) = classes(2000, 40);
    let fits = Svm::new(features, &labels).l2(1e-3).path(&Grid::new(30)).unwrap();
    fits.iter().map(|fit| fit.outcome).collect()
}

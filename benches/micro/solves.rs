//! Whole solves at a tolerance of 10⁻⁶, set-up included.

use criterion::Criterion;
use plq::model::{Fit, Quantile, Svm};
use plq::operator::{Dense, Diagonal};
use plq::term::Hinge;
use plq::{Error, LinearOperator, Problem, ProxTerm, Status, Term};

use crate::common::generated::regression;
use crate::common::peer::Lifting;

const PENALTIES: [f64; 2] = [1e-3, 1e-3];

pub fn quantile(criterion: &mut Criterion) {
    const LEVEL: f64 = 0.8;
    let (features, responses) = regression(5_000, 10);
    let model = Quantile::new(&features, &responses).level(LEVEL).l1(PENALTIES[0]).l2(PENALTIES[1]);
    let lifting =
        Lifting::linear_model(&features, |i| (1.0, responses[i]), [LEVEL - 1.0, LEVEL], PENALTIES);
    race(criterion, "quantile 5000 x 10", || model.fit(), lifting);
}

pub fn svm(criterion: &mut Criterion) {
    let (features, labels) = classes(2_000, 50);
    let model = Svm::new(&features, &labels).l1(PENALTIES[0]).l2(PENALTIES[1]);
    let lifting = Lifting::linear_model(&features, |i| (labels[i], 1.0), [0.0, 1.0], PENALTIES);
    race(criterion, "svm 2000 x 50", || model.fit(), lifting);
}

/// Times both solvers, once they are seen to find the same coefficients.
fn race(
    criterion: &mut Criterion,
    name: &str,
    fit: impl Fn() -> Result<Fit, Error>,
    lifting: Lifting,
) {
    let program = lifting.finish();
    let (ours, theirs) =
        (fit().expect("the data is valid"), program.solve(1e-9).expect("Clarabel solves it"));
    assert_eq!(ours.outcome.status, Status::Solved);
    let coefficients = &ours.predictor.functions()[0].coefficients;
    assert!(
        coefficients.iter().all(|&(j, value)| (value - theirs[j]).abs() < 0.02),
        "the solvers disagree"
    );

    let mut group = criterion.benchmark_group(name);
    group.sample_size(10);
    group.bench_function("plq", |b| b.iter(&fit));
    group.bench_function("Clarabel", |b| b.iter(|| program.solve(1e-6)));
}

/// The hinge, as a user would write it.
struct Ramp;

impl ProxTerm for Ramp {
    fn value(&self, _rows: &[usize], w: &[f64]) -> f64 {
        w.iter().map(|w| w.max(0.0)).sum()
    }

    fn prox(&self, _rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        for k in 0..u.len() {
            w[k] = u[k] - u[k].clamp(0.0, step[k]);
        }
    }

    fn derivative(&self, _rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        for k in 0..u.len() {
            diagonal[k] = if (0.0..=step[k]).contains(&u[k]) { 0.0 } else { 1.0 };
        }
    }
}

/// Few columns, so that the term's share of the time is as large as it gets.
pub fn users_term(criterion: &mut Criterion) {
    let (features, labels) = classes(20_000, 10);
    let (rows, columns) = features.shape();
    let margins = Dense::from_fn(rows, columns, |i, j| -labels[i] * features.row(i)[j]);
    let terms = [
        ("built in", Term::new(Hinge::new(), &margins)),
        ("the user's", Term::new(Ramp, &margins)),
    ];
    let mut group = criterion.benchmark_group("hinge 20000 x 10");
    group.sample_size(30);
    for (name, term) in terms {
        let problem = Problem::new(columns)
            .quadratic(Diagonal::uniform(columns, PENALTIES[1]))
            .with(term.offsets(1.0).weight(1.0 / rows as f64));
        assert_eq!(problem.solve().map(|solution| solution.status), Ok(Status::Solved));
        group.bench_function(name, |b| b.iter(|| problem.solve()));
    }
}

fn classes(rows: usize, columns: usize) -> (Dense<'static>, Vec<f64>) {
    let (features, responses) = regression(rows, columns);
    (features, responses.into_iter().map(f64::signum).collect())
}

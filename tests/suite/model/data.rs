//! Seeded, generated data.

use fastrand::Rng;
use plq::LinearOperator;
use plq::model::Affine;
use plq::operator::{Dense, FromFn};

pub use crate::reference::dot;

/// Roughly normal, with mean 0 and variance 1.
fn noise(random: &mut Rng) -> f64 {
    2.0 * (random.f64() + random.f64() + random.f64()) - 3.0
}

/// Features, and a response that is linear in them plus noise.
pub fn regression(seed: u64, samples: usize, width: usize) -> (Dense<'static>, Vec<f64>) {
    let mut random = Rng::with_seed(seed);
    let features =
        Dense::from_fn(samples, width, |_, j| 0.3 + noise(&mut random) * (1 + j % 3) as f64);
    let truth: Vec<f64> = (0..width).map(|j| [1.0, -0.5, 0.0, 0.0][j % 4]).collect();
    let responses =
        (0..samples).map(|i| dot(features.row(i), &truth) + noise(&mut random)).collect();
    (features, responses)
}

/// Features, and labels 0, 1, … that count the `cuts` below a noisy linear response.
pub fn classes(
    seed: u64,
    samples: usize,
    width: usize,
    cuts: &[f64],
) -> (Dense<'static>, Vec<f64>) {
    let (features, responses) = regression(seed, samples, width);
    let class = |response: f64| cuts.iter().filter(|&&cut| cut < response).count() as f64;
    (features, responses.into_iter().map(class).collect())
}

/// Returns that share one factor. Later assets earn more on average, and vary more.
pub fn returns(seed: u64, scenarios: usize, assets: usize) -> Dense<'static> {
    let mut random = Rng::with_seed(seed);
    let market: Vec<f64> = (0..scenarios).map(|_| 0.01 * noise(&mut random)).collect();
    Dense::from_fn(scenarios, assets, |i, j| {
        let rank = (j + 1) as f64 / assets as f64;
        0.01 * rank + market[i] + (0.01 + 0.02 * rank) * noise(&mut random)
    })
}

/// `matrix` behind two closures.
pub fn opaque<'a>(matrix: &'a Dense<'_>) -> impl LinearOperator + 'a {
    FromFn::new(
        matrix.shape(),
        |x: &[f64], out: &mut [f64]| matrix.apply(x, out),
        |y: &[f64], out: &mut [f64]| matrix.apply_transpose(y, out),
    )
}

/// A copy of the chosen `rows` of a data set.
pub fn subset(features: &Dense<'_>, labels: &[f64], rows: &[usize]) -> (Dense<'static>, Vec<f64>) {
    let copy = Dense::from_fn(rows.len(), features.shape().1, |k, j| features.row(rows[k])[j]);
    (copy, rows.iter().map(|&i| labels[i]).collect())
}

pub fn column_means(matrix: &Dense<'_>) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    (0..columns).map(|j| (0..rows).map(|i| matrix.row(i)[j]).sum::<f64>() / rows as f64).collect()
}

pub fn dense(function: &Affine, width: usize) -> Vec<f64> {
    (0..width).map(|j| function.coefficient(j)).collect()
}

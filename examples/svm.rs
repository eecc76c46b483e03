//! Tunes a sparse support vector machine by cross-validation, on generated data.

use plq::model::{Folds, Grid, Svm};
use plq::operator::Dense;
use plq::{Error, Status};

const FEATURES: usize = 40;

/// Generated samples whose class depends on the first three features, and on noise.
fn generate(samples: usize, seed: u64) -> (Dense<'static>, Vec<f64>) {
    let mut random = fastrand::Rng::with_seed(seed);
    let features = Dense::from_fn(samples, FEATURES, |_, _| random.f64() - 0.5);
    let mut label = |x: &[f64]| (2.0 * x[0] - x[1] + x[2] + 0.5 * (random.f64() - 0.5)).signum();
    let labels = (0..samples).map(|i| label(features.row(i))).collect();
    (features, labels)
}

fn main() -> Result<(), Error> {
    let (features, labels) = generate(300, 1);
    let tuned =
        Svm::new(&features, &labels).l2(1e-3).cross_validate(&Grid::new(10), Folds::new(5))?;
    assert_eq!(tuned.outcome.status, Status::Solved);

    println!("      l1  nonzeros  held-out accuracy");
    for (fit, score) in tuned.path.iter().zip(&tuned.scores) {
        let nonzeros = fit.predictor.functions()[0].coefficients.len();
        println!("{:8.5}  {nonzeros:8}  {:.3} ± {:.3}", score.l1, score.mean, score.deviation);
    }

    let (new_features, new_labels) = generate(1000, 2);
    let accuracy = tuned.fit().predictor.score(&new_features, &new_labels)?;
    println!(
        "best at l1 = {:.5}, with an accuracy of {accuracy:.3} on new samples",
        tuned.fit().l1
    );
    Ok(())
}

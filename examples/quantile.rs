//! Fits a prediction band by quantile regression, on generated data.

use plq::model::Quantile;
use plq::operator::Dense;
use plq::{Error, Status};

const SAMPLES: usize = 2000;
const LEVELS: [f64; 3] = [0.1, 0.5, 0.9];

fn main() -> Result<(), Error> {
    // The noise grows with the first feature, so the quantile q has the slope 2 + 4(q − 1/2) in it.
    // The other four features play no part.
    let mut random = fastrand::Rng::with_seed(1);
    let features = Dense::from_fn(SAMPLES, 5, |_, _| random.f64());
    let mut response = |x: f64| 1.0 + 2.0 * x + 4.0 * x * (random.f64() - 0.5);
    let responses: Vec<f64> = (0..SAMPLES).map(|i| response(features.row(i)[0])).collect();

    let fit = Quantile::new(&features, &responses).levels(LEVELS).l1(0.002).fit()?;
    assert_eq!(fit.outcome.status, Status::Solved);

    println!("level  intercept  slope  true slope  nonzeros");
    for (level, function) in LEVELS.iter().zip(fit.predictor.functions()) {
        let (slope, truth) = (function.coefficient(0), 2.0 + 4.0 * (level - 0.5));
        let (intercept, nonzeros) = (function.intercept, function.coefficients.len());
        println!("{level:5}  {intercept:9.3}  {slope:5.3}  {truth:10.3}  {nonzeros:8}");
    }

    let band = fit.predictor.values(&features)?;
    let inside =
        (0..SAMPLES).filter(|&i| (band[0][i]..=band[2][i]).contains(&responses[i])).count();
    println!("the band holds {inside} of {SAMPLES} samples");
    Ok(())
}

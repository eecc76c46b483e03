//! l1 trend filtering: fits a broken line to a generated noisy one.

use plq::operator::{Diagonal, Difference};
use plq::term::Abs;
use plq::{Error, Problem, Status, Term};

const LEN: usize = 2000;

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

fn main() -> Result<(), Error> {
    let mut random = fastrand::Rng::with_seed(1);
    let trend: Vec<f64> = (0..LEN).map(|i| ((i % 400) as f64 - 200.0).abs() / 100.0).collect();
    let signal: Vec<f64> = trend.iter().map(|level| level + random.f64() - 0.5).collect();

    // Minimise ‖x − signal‖²/2 + 50 ‖second differences of x‖₁. Order 1 would be the fused lasso.
    let solution = Problem::new(LEN)
        .quadratic(Diagonal::identity(LEN))
        .linear(signal.iter().map(|y| -y).collect::<Vec<_>>())
        .constant(signal.iter().map(|y| y * y / 2.0).sum())
        .with(Term::new(Abs::new(), Difference::new(LEN).order(2)).weight(50.0))
        .solve()?;

    let (before, after) = (distance(&signal, &trend), distance(&solution.x, &trend));
    println!("{} in {} Newton steps", solution.status, solution.work.newton_steps);
    println!("distance from the trend: {before:.3} for the signal, {after:.3} for the fit");
    assert_eq!(solution.status, Status::Solved);
    assert!(after < before / 4.0);
    Ok(())
}

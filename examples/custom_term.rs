//! A term of one's own: a deadband on the moves of a signal that follows a generated target.

use plq::operator::{Diagonal, Difference};
use plq::term::PiecewiseLinear;
use plq::{Error, Problem, ProxTerm, Solution, Status, check};

/// `Σ max(|w| − width, 0)`: small moves are free.
struct Deadband {
    width: f64,
}

impl ProxTerm for Deadband {
    fn value(&self, _rows: &[usize], w: &[f64]) -> f64 {
        w.iter().map(|w| (w.abs() - self.width).max(0.0)).sum()
    }

    fn prox(&self, _rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        // Go to the nearest point of the band, but no farther than the step.
        for ((w, &u), &step) in w.iter_mut().zip(u).zip(step) {
            *w = u.clamp(-self.width, self.width).clamp(u - step, u + step);
        }
    }

    fn derivative(&self, _rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        for ((out, &u), &step) in diagonal.iter_mut().zip(u).zip(step) {
            let on_edge = (self.width..=self.width + step).contains(&u.abs());
            *out = if on_edge { 0.0 } else { 1.0 };
        }
    }
}

/// Minimises `‖x − target‖²/2 + cost(x[i + 1] − x[i])`.
fn follow(target: &[f64], cost: impl ProxTerm) -> Result<Solution, Error> {
    let n = target.len();
    Problem::new(n)
        .term(plq::term::Squared::new(), Diagonal::uniform(n, -1.0), target)
        .term(cost, Difference::new(n), 0.0)
        .solve()
}

fn main() -> Result<(), Error> {
    let target: Vec<f64> = (0..200).map(|i| f64::from(i / 50 % 2)).collect();
    let deadband = Deadband { width: 0.1 };
    check::term(&deadband, target.len() - 1)?;
    let own = follow(&target, deadband)?;

    // The same function with no trait to implement.
    let short = follow(&target, PiecewiseLinear::new([-0.1, 0.1], [-1.0, 0.0, 1.0])?)?;

    println!(
        "{}: objective {:.6}, and {:.6} the short way",
        own.status, own.objective, short.objective
    );
    assert_eq!((own.status, short.status), (Status::Solved, Status::Solved));
    assert!((own.objective / short.objective - 1.0).abs() < 2e-6);
    Ok(())
}

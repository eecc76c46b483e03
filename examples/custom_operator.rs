//! An operator that stores no matrix: finds the few jumps behind a generated level with outliers.

use plq::term::Abs;
use plq::{Error, LinearOperator, Problem, Status, check};

/// The running sums of a vector.
struct RunningSum(usize);

impl LinearOperator for RunningSum {
    fn shape(&self) -> (usize, usize) {
        (self.0, self.0)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        (1..self.0).for_each(|i| out[i] += out[i - 1]);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        (1..self.0).rev().for_each(|i| out[i - 1] += out[i]);
    }
}

fn main() -> Result<(), Error> {
    const LEN: usize = 200;
    let sums = RunningSum(LEN);
    check::operator(&sums)?;

    let (mut jumps, mut level) = ([0.0; LEN], [0.0; LEN]);
    (jumps[40], jumps[110], jumps[160]) = (2.0, -3.0, 1.5);
    sums.apply(&jumps, &mut level);
    level.iter_mut().skip(5).step_by(20).for_each(|outlier| *outlier += 10.0);

    // Minimise ‖sums · x − level‖₁ + 2 ‖x‖₁.
    let solution = Problem::new(LEN).term(Abs::new(), &sums, level.map(|y| -y)).l1(2.0).solve()?;

    for (i, jump) in solution.x.iter().enumerate().filter(|(_, jump)| jump.abs() > 1e-3) {
        println!("a jump of {jump:+.3} at {i}");
    }
    assert_eq!(solution.status, Status::Solved);
    assert!(solution.x.iter().zip(jumps).all(|(found, jump)| (found - jump).abs() < 1e-3));
    Ok(())
}

//! Implementations of the three traits, written as a user would write them.

use plq::kkt::ActiveSystem;
use plq::{Error, KktSolver, LinearOperator, ProxTerm};

use super::dot;

/// A separable term from its value, prox and derivative at one row.
#[derive(Clone, Copy)]
pub struct Formulas {
    pub value: fn(f64) -> f64,
    pub prox: fn(f64, f64) -> f64,
    pub derivative: fn(f64, f64) -> f64,
}

/// `max(|w| − 0.1, 0)`.
pub const DEADBAND: Formulas = Formulas {
    value: |w| (w.abs() - 0.1).max(0.0),
    prox: |u, step| u.clamp(-0.1, 0.1).clamp(u - step, u + step),
    derivative: |u, step| f64::from(u.abs() < 0.1 || u.abs() > 0.1 + step),
};

impl ProxTerm for Formulas {
    fn value(&self, _rows: &[usize], w: &[f64]) -> f64 {
        w.iter().map(|&w| (self.value)(w)).sum()
    }

    fn prox(&self, _rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        (0..u.len()).for_each(|k| w[k] = (self.prox)(u[k], step[k]));
    }

    fn derivative(&self, _rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        (0..u.len()).for_each(|k| diagonal[k] = (self.derivative)(u[k], step[k]));
    }
}

/// `Σ fee · |w − holdings|`.
#[derive(Clone)]
pub struct Turnover {
    pub fee: f64,
    pub holdings: Vec<f64>,
}

impl ProxTerm for Turnover {
    fn value(&self, rows: &[usize], w: &[f64]) -> f64 {
        rows.iter().zip(w).map(|(&row, w)| self.fee * (w - self.holdings[row]).abs()).sum()
    }

    fn prox(&self, rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        for (k, &row) in rows.iter().enumerate() {
            w[k] = self.holdings[row].clamp(u[k] - step[k] * self.fee, u[k] + step[k] * self.fee);
        }
    }

    fn derivative(&self, rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        for (k, &row) in rows.iter().enumerate() {
            diagonal[k] = f64::from((u[k] - self.holdings[row]).abs() > step[k] * self.fee);
        }
    }
}

/// The lower triangle of ones.
pub struct RunningSum(pub usize);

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

/// A dense Cholesky factorization of `H`, which it reads by products.
#[derive(Default)]
pub struct Cholesky {
    /// The rows of the lower triangle.
    factor: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Solves with the rows of the factor that exist so far.
    fn forward(&self, b: &mut [f64]) {
        for (i, row) in self.factor.iter().enumerate() {
            b[i] = (b[i] - dot(&row[..i], &b[..i])) / row[i];
        }
    }
}

impl KktSolver for Cholesky {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        self.factor.clear();
        for i in 0..system.columns() {
            let unit: Vec<f64> = (0..system.columns()).map(|j| f64::from(i == j)).collect();
            let mut row = vec![0.0; unit.len()];
            system.apply(&unit, &mut row);
            self.forward(&mut row);
            row[i] = (row[i] - dot(&row[..i], &row[..i])).max(system.diagonal()[i]).sqrt();
            self.factor.push(row);
        }
        Ok(())
    }

    fn solve(
        &mut self,
        _: &ActiveSystem<'_>,
        b: &[f64],
        _: f64,
        d: &mut [f64],
    ) -> Result<(), Error> {
        d.copy_from_slice(b);
        self.forward(d);
        for (i, row) in self.factor.iter().enumerate().rev() {
            d[i] /= row[i];
            (0..i).for_each(|j| d[j] -= row[j] * d[i]);
        }
        Ok(())
    }
}

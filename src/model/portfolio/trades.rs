//! Transaction costs, as a term on the weights themselves.

use crate::term::follows;
use crate::{ProxTerm, Scalar, Values};

/// `Σ costs[j] · |x[j] − holdings[j]|`.
#[derive(Clone)]
pub(super) struct Trades<T> {
    pub(super) holdings: Values<T>,
    pub(super) costs: Values<T>,
}

impl<T: Scalar> ProxTerm<T> for Trades<T> {
    fn value(&self, rows: &[usize], w: &[T]) -> T {
        let cost = |(&j, &w): (&usize, &T)| self.costs.get(j) * (w - self.holdings.get(j)).abs();
        rows.iter().zip(w).map(cost).sum()
    }

    fn prox(&self, rows: &[usize], u: &[T], step: &[T], w: &mut [T]) {
        for (k, &j) in rows.iter().enumerate() {
            let reach = step[k] * self.costs.get(j);
            w[k] = crate::term::clamp(self.holdings.get(j), u[k] - reach, u[k] + reach);
        }
    }

    fn derivative(&self, rows: &[usize], u: &[T], step: &[T], diagonal: &mut [T]) {
        for (k, &j) in rows.iter().enumerate() {
            let reach = step[k] * self.costs.get(j);
            diagonal[k] = follows((u[k] - self.holdings.get(j)).abs() >= reach);
        }
    }
}

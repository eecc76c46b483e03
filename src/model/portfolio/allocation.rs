//! A portfolio's weights, and what they lead to.

use super::risk::{USUAL_TAIL, value_at_risk};
use super::{Conflict, Period};
use crate::kernel::dot;
use crate::model::Outcome;
use crate::model::run::Run;
use crate::{Error, Scalar, Status};

/// The weights of a portfolio, with its return and risk over the scenarios.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Allocation<T = f64> {
    /// The weight of each asset.
    pub weights: Vec<T>,
    /// The mean return.
    pub mean_return: T,
    /// The floor that the mean return had to meet.
    pub min_return: Option<T>,
    /// The risk: the weighted sum of `risks`.
    pub risk: T,
    /// The value of each measure, without its weight, in the order in which they were given.
    pub risks: Vec<T>,
    /// The least loss that no more than the share `tail` of the scenarios exceed.
    pub value_at_risk: T,
    /// The share of the scenarios beyond the value at risk.
    pub tail: T,
    /// `Σ |weight − holding|`, if holdings were given.
    pub turnover: Option<T>,
    /// What the trades from the holdings cost.
    pub transaction_costs: T,
    /// How the solve ended. Its objective is `risk + l1·‖weights‖₁ + transaction_costs`.
    pub outcome: Outcome<T>,
    /// Why no weights meet the constraints, if the status is [`Status::Infeasible`]. It is `None`
    /// then only if the time ran out, or the run was interrupted, before the cause was found.
    pub conflict: Option<Conflict>,
}

impl<T: Scalar> Allocation<T> {
    /// The assets that are held, as `(asset, weight)`, from the largest in size to the smallest.
    pub fn positions(&self) -> Vec<(usize, T)> {
        let held = self.weights.iter().copied().enumerate().filter(|(_, weight)| !weight.is_zero());
        let mut positions: Vec<_> = held.collect();
        positions.sort_by(|(_, a), (_, b)| b.abs().widen().total_cmp(&a.abs().widen()));
        positions
    }
}

impl<T: Scalar> Period<'_, T> {
    /// The allocation whose weights lead `x`, from a solve with the floor `min_return`.
    pub(super) fn read(
        &self,
        run: &Run<'_>,
        x: &[T],
        mut outcome: Outcome<T>,
        min_return: Option<T>,
    ) -> Result<Allocation<T>, Error> {
        let (portfolio, weights) = (self.portfolio, &x[..self.assets()]);
        let mut returns = vec![T::zero(); portfolio.returns.shape().0];
        portfolio.returns.apply(weights, &mut returns);
        let mut losses: Vec<f64> = returns.iter().map(|value| -value.widen()).collect();

        let measures = &portfolio.risks;
        let risks: Vec<T> = measures.iter().map(|(_, risk)| T::of(risk.of(&mut losses))).collect();
        let risk = measures.iter().zip(&risks).map(|(&(weight, _), &risk)| weight * risk).sum();
        let first_tail = measures.iter().find_map(|(_, risk)| risk.tail());
        let tail = portfolio.tail.or(first_tail).unwrap_or(T::of(USUAL_TAIL));

        let (mut turnover, mut transaction_costs) = (None, T::zero());
        if let Some(trades) = &portfolio.trades {
            let traded = |j: usize| (weights[j] - trades.holdings.get(j)).abs();
            turnover = Some((0..weights.len()).map(traded).sum());
            transaction_costs = (0..weights.len()).map(|j| trades.costs.get(j) * traded(j)).sum();
        }
        // The solver's objective is that of its own CVaR thresholds, which need not be the best.
        let norm: T = weights.iter().map(|weight| weight.abs()).sum();
        outcome.objective = risk + portfolio.l1 * norm + transaction_costs;
        let infeasible = outcome.status == Status::Infeasible;
        Ok(Allocation {
            weights: weights.to_vec(),
            mean_return: dot(&self.means, weights),
            min_return,
            risk,
            risks,
            value_at_risk: T::of(value_at_risk(&mut losses, tail)),
            tail,
            turnover,
            transaction_costs,
            outcome,
            conflict: if infeasible { self.conflict(run, min_return)? } else { None },
        })
    }
}

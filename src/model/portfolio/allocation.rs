//! A portfolio's weights, and what they lead to.

use super::period::{Period, Question};
use super::risk::{Losses, USUAL_TAIL};
use super::statement::Handles;
use super::{Capped, Conflict, Goal, Quantity, Risk};
use crate::kernel::dot;
use crate::model::Outcome;
use crate::model::run::Run;
use crate::term::Interval;
use crate::{Error, Scalar, Solution, Status};

/// A cap binds within this share, or ten times the error of the solve, of its limit or the losses' size.
const NEAR_LIMIT: f64 = 1e-5;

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
    /// The ratio of return to risk, if that was the [goal](Goal::BestRatio).
    pub ratio: Option<T>,
    /// How it stands to each cap, in the order in which they were added.
    pub caps: Vec<Capped<T>>,
    /// How the solve ended. Its objective is `risk + l1·‖weights‖₁ + transaction_costs`. For a goal
    /// that is a maximum, it is that with its sign reversed.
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
    fn losses(&self, weights: &[T]) -> Losses {
        let mut returns = vec![T::zero(); self.scenarios()];
        self.portfolio.returns.apply(weights, &mut returns);
        let mass = |i: usize| self.probabilities.as_ref().map_or(1.0, |shares| shares[i].widen());
        let all = returns.iter().enumerate().map(|(i, value)| (-value.widen(), mass(i)));
        Losses(all.filter(|each| each.1 > 0.0).collect())
    }

    /// The sum over the assets of `price` times the distance of the weight from its holding.
    fn traded(&self, weights: &[T], price: impl Fn(T) -> T) -> Option<T> {
        let trades = self.portfolio.trades.as_ref()?;
        let each =
            |j: usize| price(trades.costs.get(j)) * (weights[j] - trades.holdings.get(j)).abs();
        Some((0..weights.len()).map(each).sum())
    }

    fn value(&self, quantity: Quantity<T>, weights: &[T], losses: &Losses) -> T {
        match quantity {
            Quantity::Risk(risk) => T::of(risk.of(losses)),
            Quantity::Turnover => self.traded(weights, |_| T::one()).unwrap_or_default(),
            Quantity::GrossExposure => weights.iter().map(|weight| weight.abs()).sum(),
        }
    }
}

impl<T: Scalar> Question<'_, T> {
    /// The allocation in `solution`, from a solve with the floor `min_return`.
    pub(super) fn read(
        &self,
        run: &Run<'_>,
        (solution, handles): (&Solution<T>, &Handles),
        min_return: Option<T>,
    ) -> Result<Allocation<T>, Error> {
        let (period, portfolio, mut outcome) =
            (self.period, self.period.portfolio, Outcome::from(solution));
        let mut weights = solution.x[handles.place.weights.clone()].to_vec();
        let scale = handles.place.scale.map(|j| solution.x[j]);
        if let Some(scale) = scale {
            outcome.status = self.unscale(&mut weights, scale, outcome.status);
        }
        let losses = period.losses(&weights);
        let value = |quantity| period.value(quantity, &weights, &losses);
        let measures = &portfolio.risks;
        let risks: Vec<T> = measures.iter().map(|&(_, risk)| value(Quantity::Risk(risk))).collect();
        let risk = measures.iter().zip(&risks).map(|(&(weight, _), &risk)| weight * risk).sum();
        let capped = self.caps.iter().filter_map(|cap| cap.0.risk());
        let first_tail = measures
            .iter()
            .map(|measure| measure.1)
            .chain(capped)
            .find(|risk| matches!(risk, Risk::Cvar(_)));
        let tail = portfolio.tail.or(first_tail.and_then(Risk::tail)).unwrap_or(T::of(USUAL_TAIL));

        let near = T::of(NEAR_LIMIT.max(10.0 * outcome.accuracy.worst()).min(0.01));
        let has_optimum = !matches!(outcome.status, Status::Infeasible | Status::Unbounded);
        let caps = self.caps.iter().zip(&handles.caps).map(|(&(quantity, limit), handle)| {
            let value = value(quantity);
            if !has_optimum {
                return Capped { quantity, limit, value, binds: false, worth: T::nan() };
            }
            let size = quantity.risk().map_or(near, |risk| T::of(risk.size(&losses)));
            let binds = value >= limit - near * limit.abs().max(size);
            let worth = if binds { handle.multiplier(&solution.multipliers) } else { T::zero() };
            Capped { quantity, limit, value, binds, worth }
        });
        let mut allocation = Allocation {
            mean_return: dot(&period.means, &weights),
            min_return,
            risk,
            risks,
            value_at_risk: T::of(losses.value_at_risk(tail)),
            tail,
            turnover: period.traded(&weights, |_| T::one()),
            transaction_costs: period.traded(&weights, |cost| cost).unwrap_or_default(),
            ratio: None,
            caps: caps.collect(),
            outcome,
            conflict: None,
            weights: weights.clone(),
        };
        // The solver's objective is that of its own thresholds, which need not be the best.
        let charges = portfolio.l1 * value(Quantity::GrossExposure) + allocation.transaction_costs;
        let net = allocation.mean_return - charges;
        allocation.outcome.objective =
            if self.goal == Goal::LeastRisk { risk + charges } else { -net };
        if let Some(scale) = scale {
            self.read_ratio(&mut allocation, net - portfolio.risk_free, scale);
        }
        if allocation.outcome.status == Status::Infeasible {
            allocation.conflict = period.conflict(run, min_return)?;
        }
        Ok(allocation)
    }

    /// Turns scaled weights into weights. If nothing is left of their sum, ever larger positions
    /// approach the best ratio and none reaches it.
    fn unscale(&self, weights: &mut [T], scale: T, status: Status) -> Status {
        let portfolio = self.period.portfolio;
        let gross: T = weights.iter().map(|weight| weight.abs()).sum();
        if scale <= T::epsilon().sqrt() * gross {
            return if status == Status::Solved { Status::Unbounded } else { status };
        }
        let bounds = Interval::new(portfolio.lower.clone(), portfolio.upper.clone());
        weights
            .iter_mut()
            .enumerate()
            .for_each(|(j, weight)| *weight = bounds.project(j, *weight / scale));
        status
    }

    /// Sets the ratio, and turns the bound and the worth of the caps into its terms.
    fn read_ratio(&self, allocation: &mut Allocation<T>, excess: T, scale: T) {
        let parts = self.period.portfolio.risks.iter().zip(&allocation.risks);
        let part = |(&(weight, risk), &value): (&(T, Risk<T>), &T)| {
            weight * if risk == Risk::Variance { value.sqrt() } else { value }
        };
        let risk: T = parts.map(part).sum();
        // A variance alone was minimised as `weight · deviation²`, and not as `weight · deviation`.
        let squared = match self.least[..] {
            [(weight, Quantity::Risk(Risk::Variance))] => Some(weight),
            _ => None,
        };
        let slope = squared.map_or(T::one(), |weight| T::of(2.0) * scale * risk / weight);
        let (ratio, outcome) = (excess / risk, &mut allocation.outcome);
        let least_risk = outcome.lower_bound.filter(|&bound| bound > T::zero());
        let least_risk =
            least_risk.map(|bound| squared.map_or(bound, |weight| (bound * weight).sqrt()));
        (outcome.objective, outcome.lower_bound) =
            (-ratio, least_risk.map(|risk| -self.earnings() / risk));
        for cap in allocation.caps.iter_mut().filter(|cap| cap.binds) {
            let is_rooted = cap.quantity == Quantity::Risk(Risk::Variance);
            let root_slope = if is_rooted { T::of(2.0) * cap.limit.sqrt() } else { T::one() };
            cap.worth *= ratio / (risk * slope * root_slope);
        }
        allocation.ratio = Some(ratio);
    }
}

//! From portfolios to a problem.

use std::iter::repeat_n;

use super::risk::check_tail;
use super::{Portfolio, Risk};
use crate::model::centered::Centered;
use crate::model::design::Design;
use crate::model::run::check_weight;
use crate::operator::{Dense, Sparse};
use crate::term::{Interval, Max, PiecewiseLinear, Pinball, Squared};
use crate::{Error, LinearOperator, Problem, ProxTerm, Scalar, Term, Values};

/// A portfolio that has been checked.
///
/// Its variables are the weights, and then a threshold for each CVaR.
pub(super) struct Period<'m, T: Scalar> {
    pub(super) portfolio: &'m Portfolio<'m, T>,
    /// The mean return of each asset.
    pub(super) means: Vec<T>,
}

/// Where a period's variables stand among those of a problem.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) first: usize,
    pub(super) variables: usize,
}

impl Place {
    /// `operator`, which acts on the weights, as an operator on all variables.
    fn view<'a, T: Scalar, M: LinearOperator<T>>(self, operator: M) -> Design<'a, T, M> {
        Design::new(operator, self.first, self.variables)
    }
}

impl<'m, T: Scalar> Period<'m, T> {
    pub(super) fn new(portfolio: &'m Portfolio<'m, T>) -> Result<Self, Error> {
        check(portfolio)?;
        let (scenarios, assets) = portfolio.returns.shape();
        let mut means = vec![T::zero(); assets];
        portfolio.returns.apply_transpose(&vec![T::one(); scenarios], &mut means);
        means.iter_mut().for_each(|mean| *mean /= T::of(scenarios as f64));
        Error::check_finite("mean returns of the assets", &means)?;
        Ok(Self { portfolio, means })
    }

    pub(super) fn assets(&self) -> usize {
        self.means.len()
    }

    /// The measures that count, with their weights.
    fn risks(&self) -> impl Iterator<Item = (T, Risk<T>)> {
        self.portfolio.risks.iter().copied().filter(|(weight, _)| !weight.is_zero())
    }

    /// The weights of the CVaRs, which are the costs of their thresholds.
    fn threshold_costs(&self) -> impl Iterator<Item = T> {
        self.risks().filter_map(|(weight, risk)| risk.tail().map(|_| weight))
    }

    pub(super) fn variables(&self) -> usize {
        self.assets() + self.threshold_costs().count()
    }

    /// The place of a period that has the problem to itself.
    pub(super) fn alone(&self) -> Place {
        Place { first: 0, variables: self.variables() }
    }

    pub(super) fn problem(&self) -> Result<Problem<'_, T>, Error> {
        let mut problem = state(std::slice::from_ref(self))?;
        if let Some(floor) = self.portfolio.min_return {
            problem.push(self.floor(self.alone(), floor)?);
        }
        Ok(problem)
    }

    /// The constraint that the mean return is at least `floor`.
    pub(super) fn floor(&self, place: Place, floor: T) -> Result<Term<'_, T>, Error> {
        let means = Dense::from_row_major(1, self.assets(), &self.means[..])?;
        Ok(Term::new(Interval::at_least(floor), place.view(means)))
    }

    /// The constraint that the weights sum to 1.
    pub(super) fn budget(&self, place: Place) -> Term<'static, T> {
        let ones = Dense::from_fn(1, self.assets(), |_, _| T::one());
        Term::new(Interval::equal_to(T::one()), place.view(ones))
    }

    /// The limits as one constraint with a row for each, if there are any.
    pub(super) fn limits(&self, place: Place) -> Result<Option<Term<'static, T>>, Error> {
        let limits = &self.portfolio.limits;
        if limits.is_empty() {
            return Ok(None);
        }
        let entries = limits.iter().enumerate().flat_map(|(row, limit)| {
            limit.exposures.iter().map(move |&(asset, value)| (row, place.first + asset, value))
        });
        let exposures = Sparse::from_triplets(limits.len(), place.variables, entries)?;
        let (lower, upper): (Vec<T>, Vec<T>) = limits.iter().map(|l| (l.lower, l.upper)).unzip();
        Ok(Some(Term::new(Interval::new(lower, upper), exposures)))
    }

    fn push_risks<'p>(&'p self, place: Place, problem: &mut Problem<'p, T>) {
        let returns = &*self.portfolio.returns;
        let scenarios = T::of(returns.shape().0 as f64);
        let centered = Centered { data: returns, means: &self.means };
        // max(−w, 0), which is the hinge of a loss where w is a return.
        let shortfall = Pinball::new(T::zero());
        let mut thresholds = place.first + self.assets()..;
        for (weight, risk) in self.risks() {
            problem.push(match risk {
                Risk::Cvar(tail) => {
                    // All tails of less than one scenario give the worst case.
                    let in_tail = (tail * scenarios).max(T::one());
                    Term::new(shortfall, place.view(returns).ones(thresholds.next()))
                        .weight(weight / in_tail)
                }
                Risk::WorstCase => {
                    let to_losses = vec![-T::one(); returns.shape().0];
                    Term::new(Max::new(), place.view(returns).signs(Some(to_losses))).weight(weight)
                }
                Risk::Masd => Term::new(shortfall, place.view(centered)).weight(weight / scenarios),
                Risk::Variance => Term::new(Squared::new(), place.view(centered))
                    .weight((weight + weight) / scenarios),
            });
        }
    }
}

/// The places of periods that follow each other in a problem.
pub(super) fn places<T: Scalar>(periods: &[Period<'_, T>]) -> Vec<Place> {
    let variables = periods.iter().map(Period::variables).sum();
    let place = |next: &mut usize, period: &Period<'_, T>| {
        let first = std::mem::replace(next, *next + period.variables());
        Some(Place { first, variables })
    };
    periods.iter().scan(0, place).collect()
}

/// The sum of the problems of `periods`, without their floors on the return.
pub(super) fn state<'p, T: Scalar>(periods: &'p [Period<'_, T>]) -> Result<Problem<'p, T>, Error> {
    let (zero, infinity) = (T::zero(), T::infinity());
    let spread = |of_weight: &dyn Fn(&Portfolio<'_, T>, usize) -> T, of_threshold: T| {
        let mut values = Vec::new();
        for period in periods {
            values.extend((0..period.assets()).map(|j| of_weight(period.portfolio, j)));
            values.extend(period.threshold_costs().map(|_| of_threshold));
        }
        Values::from(values)
    };
    let costs = periods.iter().flat_map(|p| repeat_n(zero, p.assets()).chain(p.threshold_costs()));
    let costs: Vec<T> = costs.collect();
    let mut problem =
        Problem::new(costs.len()).linear(costs).l1(spread(&|p, _| p.l1, zero)).bounds(
            spread(&|p, j| p.lower.get(j), -infinity),
            spread(&|p, j| p.upper.get(j), infinity),
        );
    if periods.iter().any(|period| period.portfolio.trades.is_some()) {
        let holdings = spread(&|p, j| p.trades.as_ref().map_or(zero, |t| t.holdings.get(j)), zero);
        let costs = spread(&|p, j| p.trades.as_ref().map_or(zero, |t| t.costs.get(j)), zero);
        let size = PiecewiseLinear::new([zero], [-T::one(), T::one()])?;
        problem.set_penalty(size.shifts(holdings).weights(costs));
    }
    for (period, place) in periods.iter().zip(places(periods)) {
        period.push_risks(place, &mut problem);
        problem.push(period.budget(place));
        if let Some(limits) = period.limits(place)? {
            problem.push(limits);
        }
    }
    Ok(problem)
}

fn check<T: Scalar>(portfolio: &Portfolio<'_, T>) -> Result<(), Error> {
    let (scenarios, assets) = portfolio.returns.shape();
    if scenarios == 0 || assets == 0 {
        let reason = format!("{scenarios} scenarios of {assets} assets make no portfolio");
        return Err(Error::invalid("returns", reason));
    }
    if portfolio.risks.is_empty() {
        return Err(Error::invalid("risk", "no measure is given"));
    }
    for &(weight, risk) in &portfolio.risks {
        check_weight("weight of a measure of risk", weight)?;
        risk.tail().map_or(Ok(()), check_tail)?;
    }
    portfolio.tail.map_or(Ok(()), check_tail)?;
    check_weight("l1", portfolio.l1)?;
    let bounds = Interval::new(portfolio.lower.clone(), portfolio.upper.clone());
    bounds.validate(assets).map_err(|error| error.within("weights"))?;
    if let Some(floor) = portfolio.min_return.filter(|floor| !floor.is_finite()) {
        return Err(Error::invalid("least return", format!("it is {floor}; it must be finite")));
    }
    if let Some(trades) = &portfolio.trades {
        trades.holdings.check("holdings", assets)?;
        trades.costs.check_weights("transaction costs", assets)?;
    }
    for (index, limit) in portfolio.limits.iter().enumerate() {
        let (lower, upper) = (limit.lower, limit.upper);
        let bad = limit.exposures.iter().find(|&&(j, value)| j >= assets || !value.is_finite());
        let reason = match bad {
            Some((j, _)) if *j >= assets => format!("there is no asset {j} among {assets}, from 0"),
            Some((j, value)) => format!("the exposure to asset {j} is {value}; it must be finite"),
            None if Interval::new(lower, upper).validate(1).is_ok() => continue,
            None => format!("no number lies between {lower} and {upper}"),
        };
        return Err(Error::invalid(format!("limit {index}"), reason));
    }
    Ok(())
}

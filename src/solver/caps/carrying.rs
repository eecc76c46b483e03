//! Prices that the interior method moves: what it is told of the caps, and what is made of its findings.

use super::price::Price;
use super::reading::Reading;
use super::tangent::{Tangent, fit_slopes};
use super::view::{Home, Member};
use super::{Priced, Pricing};
use crate::kernel::{Scratch, axpy, dot};
use crate::solver::interior::{Carried, Estimate};
use crate::solver::state::iterate::Iterate;
use crate::solver::state::stacked::Stacked;
use crate::{Cap, Problem, Scalar};

/// The next price and tangent of a cap, with its number.
pub(in crate::solver) struct Offer<T>(usize, Price, Tangent<T>);

impl<T: Scalar> Pricing<T> {
    /// Switches on each cap that can bind, without a tangent, and tells its parts in the priced problem.
    pub(in crate::solver) fn carry(&mut self, problem: &Problem<'_, T>) -> Vec<Carried<T>> {
        self.caps.iter_mut().for_each(|cap| cap.carried_at = cap.price.level());
        self.take_back(problem);
        let (mut end, mut carried) = (problem.terms.len(), Vec::new());
        for (k, (cap, priced)) in problem.caps.iter().zip(&self.caps).enumerate() {
            let has_penalty = self.fold.as_ref().is_some_and(|fold| fold.owner.0 == k);
            let terms = end..end + cap.terms.len() - usize::from(has_penalty);
            end = terms.end;
            if cap.can_bind() {
                let price = T::of(priced.carried_at);
                let linear = (0..problem.variables).map(|j| price * cap.linear.get(j)).collect();
                carried.push(Carried { terms, has_penalty, linear, limit: price * cap.limit });
            }
        }
        carried
    }

    /// Returns to the prices at which the caps were handed over.
    pub(in crate::solver) fn take_back(&mut self, problem: &Problem<'_, T>) {
        for (cap, priced) in problem.caps.iter().zip(&mut self.caps) {
            priced.price.restart(if cap.can_bind() { priced.carried_at } else { 0.0 });
            priced.tangent = Tangent::none(cap.len(), problem.variables);
        }
    }

    /// The prices and tangents at an interior point. `iterate` is made one of their priced problem.
    pub(in crate::solver) fn offers(
        &self,
        problem: &Problem<'_, T>,
        stacked: &Stacked<'_, T>,
        (estimates, last): (Vec<Estimate<T>>, &Reading<T>),
        iterate: &mut Iterate<T>,
    ) -> Vec<Offer<T>> {
        let (members, first) = (self.members(problem), iterate.point.y.len() - self.caps.len());
        let carried = (0..self.caps.len()).filter(|&k| problem.caps[k].can_bind());
        let offers = carried.zip(estimates).map(|(k, estimate)| {
            let (cap, priced) = (&problem.caps[k], &self.caps[k]);
            let multiplier = priced.carried_at * estimate.ratio;
            // Of the price and the slack, each in its own unit, the smaller is on its way to zero.
            let binds = estimate.slack < estimate.ratio * multiplier * last.levels[k].size;
            let price = Price::found(if binds { multiplier } else { priced.carried_at }, binds);
            let tangent = priced.tangent_inside((cap, &members[k]), stacked, &estimate, iterate);
            for Member { span, home, .. } in &members[k] {
                if let Home::Rows(home) = home {
                    let (slopes, y) = (&tangent.slopes[span.clone()], &mut iterate.point.y);
                    axpy(T::of(price.weight() - multiplier), slopes, &mut y[home.clone()]);
                }
            }
            iterate.point.y[first + k] = T::of(price.value() - price.weight());
            iterate.arguments[first + k] = dot(&tangent.gradient, &iterate.point.x);
            Offer(k, price, tangent)
        });
        offers.collect()
    }

    pub(in crate::solver) fn accept(&mut self, offers: Vec<Offer<T>>) {
        for Offer(k, price, tangent) in offers {
            (self.caps[k].price, self.caps[k].tangent) = (price, tangent);
        }
    }
}

impl<T: Scalar> Priced<T> {
    /// The tangent whose slopes are those of the multipliers where a row is near a kink, and exact elsewhere.
    fn tangent_inside(
        &self,
        (cap, members): (&Cap<'_, T>, &[Member<'_, T>]),
        stacked: &Stacked<'_, T>,
        Estimate { ratio, z, .. }: &Estimate<T>,
        iterate: &Iterate<T>,
    ) -> Tangent<T> {
        let [mut slopes, mut places] = [(); 2].map(|()| vec![T::zero(); cap.len()]);
        let share = T::of((self.carried_at * ratio).recip());
        for Member { term, span, home } in members {
            let slopes = &mut slopes[span.clone()];
            let arguments = match home {
                Home::Rows(home) => {
                    axpy(share, &iterate.point.y[home.clone()], slopes);
                    Scratch::copy(&iterate.arguments[home.clone()])
                }
                Home::Penalty(fold) => {
                    let entries = slopes.iter_mut().zip(&fold.entries);
                    entries.for_each(|(slope, &(j, factor))| *slope = share * z[j] / factor);
                    fold.arguments(term, &iterate.point.x)
                }
            };
            let (rows, steps) = (stacked.select(0..span.len()), &self.steps[span.clone()]);
            fit_slopes(term, rows, [&arguments, steps], slopes, &mut places[span.clone()]);
        }
        Tangent::new(stacked, cap, slopes, &places)
    }
}

//! What a point of the priced problem is worth as one of the capped problem.

use super::fold::Fold;
use super::tangent::{fit_slopes, short, value_near};
use super::view::{Home, Member};
use super::{Priced, Pricing};
use crate::kernel::{Scratch, axpy, map_into, sum_map, sum_of_pairs};
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::stacked::Stacked;
use crate::{Accuracy, Cap, Problem, ProxTerm, Scalar, Term};

/// The rounding error of a sum, in units of the machine precision times its parts.
const ROUNDING: f64 = 100.0;

/// A limit of zero has no size. A violation then counts against this share of the cap's natural
/// size, and never against more than 1.
const LEAST_SIZE: f64 = 0.01;

/// A point of the capped problem, and how good it is.
#[derive(Clone, Debug)]
pub(in crate::solver) struct Reading<T> {
    /// Its `y` holds all multipliers, as [`flatten`](super::flatten) lists them.
    pub(in crate::solver) point: Point<T>,
    pub(in crate::solver) z: Vec<T>,
    pub(in crate::solver) objective: f64,
    pub(in crate::solver) accuracy: Accuracy,
    /// The part of the error that is due to the caps.
    pub(in crate::solver) cap_error: f64,
    pub(super) levels: Vec<Level>,
}

/// The sum of a cap, and the size that its violation counts against.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) sum: f64,
    pub(super) size: f64,
}

impl<T: Scalar> Pricing<T> {
    /// Reads `iterate`, which has this `accuracy` in the priced problem.
    pub(in crate::solver) fn read(
        &self,
        problem: &Problem<'_, T>,
        stacked: &Stacked<'_, T>,
        iterate: &Iterate<T>,
        (accuracy, tolerance): (Accuracy, f64),
    ) -> Reading<T> {
        let epsilon = T::epsilon().widen();
        let rounding = (ROUNDING * epsilon / tolerance).min(epsilon.powf(0.25));
        let (x, members) = (&iterate.point.x, self.members(problem));
        let (mut y, mut z) = (iterate.point.y[..problem.rows()].to_vec(), iterate.z.clone());
        let (mut levels, mut violation, mut slackness, mut parts) = (Vec::new(), 0.0, 0.0, 0.0);
        for (k, (cap, priced)) in problem.caps.iter().zip(&self.caps).enumerate() {
            let level = priced.level(cap, &members[k], stacked, iterate, rounding);
            let price = self.multiplier(iterate, k);
            let excess = level.sum - cap.limit.widen();
            violation = f64::max(violation, if excess == 0.0 { 0.0 } else { excess / level.size });
            if price > 0.0 {
                (slackness, parts) = (slackness + price * excess.abs(), parts + price * level.size);
            }
            levels.push(level);
            y.push(T::of(price));
            for member in &members[k] {
                y.extend_from_slice(&priced.multipliers(member, stacked, iterate, price, &mut z));
            }
        }
        let objective = objective(problem, stacked, iterate);
        let gap =
            if slackness == 0.0 { 0.0 } else { slackness / objective.abs().max(rounding * parts) };
        let accuracy = Accuracy {
            gap: accuracy.gap + gap,
            infeasibility: accuracy.infeasibility.max(violation),
            ..accuracy
        };
        let point = Point { x: x.clone(), y, w: Vec::new() };
        Reading { point, z, objective, accuracy, cap_error: violation.max(gap), levels }
    }

    /// The multiplier of a cap at `iterate`.
    pub(super) fn multiplier(&self, iterate: &Iterate<T>, cap: usize) -> f64 {
        self.caps[cap].price.floor() + self.tangent_multiplier(iterate, cap)
    }

    pub(super) fn tangent_multiplier(&self, iterate: &Iterate<T>, cap: usize) -> f64 {
        let y = &iterate.point.y;
        y[y.len() - self.caps.len() + cap].widen().max(0.0)
    }
}

impl<T: Scalar> Priced<T> {
    fn level(
        &self,
        cap: &Cap<'_, T>,
        members: &[Member<'_, T>],
        stacked: &Stacked<'_, T>,
        iterate: &Iterate<T>,
        rounding: f64,
    ) -> Level {
        let (x, linear) = (&iterate.point.x, cap.linear.expand(0..stacked.columns()));
        let mut sum = sum_of_pairs(&linear, x, |a, x| a * x).widen();
        let mut size = sum.abs();
        for Member { term, span, home } in members {
            let rows = stacked.select(0..span.len());
            let value = match home {
                Home::Rows(home) => value_near(term, rows, &iterate.arguments[home.clone()]),
                Home::Penalty(fold) => term.value(rows, &fold.arguments(term, x)).widen(),
            };
            (sum, size) = (sum + value, size.max(value.abs()));
        }
        let parts = sum_of_pairs(&linear, x, |a, x| (a * x).abs()).widen();
        let least = match cap.limit.abs().widen() {
            0.0 => (LEAST_SIZE * self.natural_size).min(1.0),
            limit if limit.is_finite() => limit,
            _ => 1.0,
        };
        Level { sum, size: size.max(least).max(rounding * parts) }
    }

    /// The multipliers of a term's rows, with what its tangent carries of the `price`. Those of a
    /// folded term are taken out of `z`.
    fn multipliers(
        &self,
        member: &Member<'_, T>,
        stacked: &Stacked<'_, T>,
        iterate: &Iterate<T>,
        price: f64,
        z: &mut [T],
    ) -> Scratch<T> {
        let weight = self.price.weight();
        let mut y = match &member.home {
            Home::Rows(home) => Scratch::copy(&iterate.point.y[home.clone()]),
            Home::Penalty(fold) => {
                let [mut y, mut places] = [(); 2].map(|()| Scratch::zeros(member.span.len()));
                self.slopes(member, stacked, (iterate, weight), &mut y, &mut places);
                for (y, &(j, factor)) in y.iter_mut().zip(&fold.entries) {
                    *y *= T::of(weight);
                    z[j] -= factor * *y;
                }
                y
            }
        };
        axpy(T::of(price - weight), &self.tangent.slopes[member.span.clone()], &mut y);
        y
    }

    /// Sets the `slopes` that the multipliers imply for a term at this `price`, of which the tangent
    /// carries what the weight does not, and the `places` where the term has them.
    pub(super) fn slopes(
        &self,
        Member { term, span, home }: &Member<'_, T>,
        stacked: &Stacked<'_, T>,
        (Iterate { point, z, .. }, price): (&Iterate<T>, f64),
        slopes: &mut [T],
        places: &mut [T],
    ) {
        let (weight, l1) = (self.price.weight(), &stacked.problem.penalty.l1.weights);
        let share = T::of(if price > 0.0 { price.recip() } else { 0.0 });
        let carried = share * T::of(price - weight);
        map_into(slopes, [&self.tangent.slopes[span.clone()]], move |[old]| carried * old);
        let (rows, steps) = (stacked.select(0..span.len()), &self.steps[span.clone()]);
        let arguments = match home {
            Home::Rows(home) => {
                axpy(share, &point.y[home.clone()], slopes);
                Scratch::copy(&point.w[home.clone()])
            }
            Home::Penalty(fold) => {
                for (slope, &(j, factor)) in slopes.iter_mut().zip(&fold.entries) {
                    let sign = if point.x[j].is_zero() { T::zero() } else { point.x[j].signum() };
                    *slope += share * (z[j] - sign * l1.get(j)) / factor;
                }
                // What `z` owes to a bound is no slope. A far shorter step sheds it, without
                // reaching another piece.
                let arguments = fold.arguments(term, &point.x);
                let shorter = Scratch::map([steps], |[step]| short::<T>() * step);
                fit_slopes(term, rows, [&arguments, &shorter], slopes, places);
                arguments
            }
        };
        fit_slopes(term, rows, [&arguments, steps], slopes, places);
    }
}

impl<T: Scalar> Fold<T> {
    pub(super) fn arguments(&self, term: &Term<'_, T>, x: &[T]) -> Scratch<T> {
        Scratch::from_fn(self.entries.len(), |i| {
            self.entries[i].1 * x[self.entries[i].0] + term.offsets.get(i)
        })
    }
}

/// The objective of `problem`, whose rows are the first of `stacked`.
fn objective<T: Scalar>(
    problem: &Problem<'_, T>,
    stacked: &Stacked<'_, T>,
    iterate: &Iterate<T>,
) -> f64 {
    let (x, n) = (&iterate.point.x, problem.variables);
    let smooth = |[x, cost, qx]: [T; 3]| x * (cost + T::of(0.5) * qx);
    let own = problem.constant
        + sum_map([x, &problem.linear.expand(0..n), &iterate.quadratic_gradient], smooth)
        + problem.penalty.value(stacked.select(0..n), x);
    let terms = stacked.terms().take(problem.terms.len()).map(|(term, span)| {
        value_near(term, stacked.select(0..span.len()), &iterate.arguments[span])
    });
    own.widen() + terms.sum::<f64>()
}

//! From one priced problem to the next: new prices and tangents, and the same point in their terms.

use super::price::Evidence;
use super::reading::Reading;
use super::tangent::Tangent;
use super::view::{Home, Member};
use super::{Priced, Pricing};
use crate::kernel::{axpy, dot, sum_of_pairs};
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::scaling::Scaling;
use crate::solver::state::sizes::positive_or;
use crate::solver::state::stacked::Stacked;
use crate::{Problem, Scalar};

/// The scaling is made again when a price has moved by this factor.
const RESCALING: f64 = 3.0;

/// At the first penalty, a tangent's violation by a share of the cap's size moves the price by
/// about this multiple of that share. One stiff row costs a line search nothing.
const STIFFNESS: f64 = 30.0;

/// The most by which a tangent's penalty exceeds that of an equilibrated row, which one column
/// with a tiny unit can make far too weak.
const MOST_STIFFNESS: f64 = 1e12;

/// The next tangent of a cap, and the places where it touches.
pub(in crate::solver) struct Touch<T>(Tangent<T>, Vec<T>);

impl<T: Scalar> Pricing<T> {
    /// Begins a solve without tangents: at the guessed prices, or at those in the `multipliers` of
    /// the capped problem. Returns those of the priced problem.
    pub(in crate::solver) fn restart(
        &mut self,
        problem: &Problem<'_, T>,
        multipliers: Option<&[T]>,
    ) -> Option<Vec<T>> {
        let mut first = problem.rows();
        let mut y = multipliers.map(|all| all[..first].to_vec());
        for (k, cap) in problem.caps.iter().enumerate() {
            let price = multipliers.map_or(self.caps[k].price.value(), |all| all[first].widen());
            self.caps[k].price.restart(if cap.can_bind() { price } else { 0.0 });
            self.caps[k].tangent = Tangent::none(cap.len(), problem.variables);
            let is_folded = |j| self.fold.as_ref().is_some_and(|fold| fold.owner == (k, j));
            if let Some((y, all)) = y.as_mut().zip(multipliers) {
                let spans = cap.spans().enumerate().filter(|&(j, _)| !is_folded(j));
                spans.for_each(|(_, (_, span))| y.extend_from_slice(&all[first + 1..][span]));
            }
            first += 1 + cap.len();
        }
        y.iter_mut().for_each(|y| y.resize(y.len() + self.caps.len(), T::zero()));
        y
    }

    /// The tangents at `iterate`.
    pub(in crate::solver) fn touch(
        &self,
        problem: &Problem<'_, T>,
        stacked: &Stacked<'_, T>,
        iterate: &Iterate<T>,
    ) -> Vec<Touch<T>> {
        let caps = problem.caps.iter().zip(&self.caps).zip(self.members(problem)).enumerate();
        let touches = caps.map(|(k, ((cap, priced), members))| {
            let [mut slopes, mut places] = [(); 2].map(|()| vec![T::zero(); cap.len()]);
            for (member, &is_loss) in members.iter().zip(&priced.is_loss) {
                let price =
                    if is_loss { self.multiplier(iterate, k) } else { priced.price.weight() };
                let span = member.span.clone();
                priced.slopes(
                    member,
                    stacked,
                    (iterate, price),
                    &mut slopes[span.clone()],
                    &mut places[span],
                );
            }
            Touch(Tangent::new(stacked, cap, slopes, &places), places)
        });
        touches.collect()
    }

    /// Takes the new tangents, and moves the prices if the `reading` is of a step. `iterate` is made one of the next
    /// priced problem, but for the product of its multipliers.
    pub(in crate::solver) fn reprice(
        &mut self,
        problem: &Problem<'_, T>,
        touches: Vec<Touch<T>>,
        (reading, stepped): (&Reading<T>, bool),
        iterate: &mut Iterate<T>,
    ) {
        for (k, Touch(tangent, places)) in touches.into_iter().enumerate() {
            let (multiplier, row) =
                (self.tangent_multiplier(iterate, k), iterate.point.y.len() - self.caps.len() + k);
            let (priced, level) = (&mut self.caps[k], reading.levels[k]);
            let old_weight = priced.price.weight();
            let excess = (level.sum - problem.caps[k].limit.widen()) / level.size;
            let at_tangent = iterate.arguments[row].widen() + priced.tangent.intercept;
            let above_tangent = ((level.sum - at_tangent) / level.size).max(0.0);
            let evidence =
                Evidence { multiplier, excess, above_tangent, accuracy: reading.accuracy };
            // Without a step there is nothing to follow, but a cap that is off may be violated.
            if stepped || old_weight == 0.0 {
                priced.price.follow(evidence);
            } else {
                priced.price.meet_tangent(reading.accuracy);
            }
            priced.tangent = tangent;
            self.reweigh(problem, k, old_weight, &places, &mut iterate.point);

            let Priced { price, tangent, .. } = &self.caps[k];
            let (carried, side) = (T::of(price.value() - price.floor()), self.side(problem, k));
            iterate.arguments[row] = dot(&tangent.gradient, &iterate.point.x);
            let place = if carried > T::zero() { side } else { side.min(iterate.arguments[row]) };
            (iterate.point.y[row], iterate.point.w[row]) = (carried, place);
        }
    }

    /// Moves the price of a lone cap without a tangent, and the multipliers `y` with it. Returns
    /// whether there is such a price.
    pub(in crate::solver) fn follow_secant(
        &mut self,
        problem: &Problem<'_, T>,
        reading: &Reading<T>,
        y: &mut [T],
    ) -> bool {
        let [Priced { price, tangent, .. }] = &mut self.caps[..] else { return false };
        let (old, level) = (price.value(), reading.levels[0]);
        if old == 0.0 || tangent.intercept.is_finite() {
            return false;
        }
        price.follow_secant(level.sum - problem.caps[0].limit.widen(), level.size);
        let factor = T::of(price.value() / old);
        y[problem.rows()..].iter_mut().for_each(|y| *y *= factor);
        true
    }

    /// Brings the multipliers of a cap's rows from the `old_weight` to the new.
    fn reweigh(
        &self,
        problem: &Problem<'_, T>,
        cap: usize,
        old_weight: f64,
        places: &[T],
        point: &mut Point<T>,
    ) {
        let Priced { price, tangent, is_loss, .. } = &self.caps[cap];
        for (Member { span, home, .. }, &is_loss) in
            self.members(problem).swap_remove(cap).into_iter().zip(is_loss)
        {
            let Home::Rows(home) = home else { continue };
            // What a multiplier owes to an end of the domain has no price, and stays.
            let change = price.weight() - if is_loss { 0.0 } else { old_weight };
            if is_loss {
                point.y[home.clone()].fill(T::zero());
                point.w[home.clone()].copy_from_slice(&places[span.clone()]);
            }
            axpy(T::of(change), &tangent.slopes[span], &mut point.y[home]);
        }
    }

    /// Whether the prices have left those of the scaling. If so, it is taken to be made again.
    pub(in crate::solver) fn needs_rescaling(&mut self) -> bool {
        let fits = |cap: &Priced<T>| {
            let value = cap.price.value();
            value <= RESCALING * cap.scaled_at && cap.scaled_at <= RESCALING * value
        };
        let needs = !self.caps.iter().all(fits);
        self.caps.iter_mut().filter(|_| needs).for_each(|cap| cap.scaled_at = cap.price.value());
        needs
    }

    /// Sets the penalties of the tangents.
    pub(in crate::solver) fn scale_tangents(&self, reading: &Reading<T>, scaling: &mut Scaling<T>) {
        let first = scaling.row.len() - self.caps.len();
        for (k, (cap, level)) in self.caps.iter().zip(&reading.levels).enumerate() {
            let norm = sum_of_pairs(&cap.tangent.gradient, &scaling.column, |a, unit| a * a / unit);
            let wanted = positive_or(STIFFNESS * cap.price.value() / level.size, 0.0);
            let equilibrated = positive_or(norm.widen().recip(), positive_or(wanted, 1.0));
            scaling.row[first + k] =
                T::of(wanted.clamp(equilibrated, MOST_STIFFNESS * equilibrated));
        }
    }
}

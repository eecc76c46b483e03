//! A proven lower bound: the value of a feasible dual point, less its rounding error.
//!
//! For any `y ∈ ∂g(w)`, the Lagrangian `c'v + v'Qv/2 + h(v) + g(w) + y'(Mv + d − w)` lies below
//! the objective. The bound is its value at `x`, less what each [column](columns) could still gain.
//! Where that would be infinite, `y` is first [repaired](removal), or shrunk towards zero.

mod columns;
mod removal;

use std::sync::OnceLock;

use columns::{Gradient, Watched};
use removal::{Removal, Sums};

use super::finish::Budget;
use super::pairs::{BEYOND, Function, for_each_chunk, leeway, settle_all};
use crate::Scalar;
use crate::kernel::{Scratch, axpy, dot, sum_map, sum_of_pairs};
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::probe::{chunks, is_far};
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;

/// The rounding error of a sum, over the summed magnitudes of its parts.
fn rounding<T: Scalar>() -> f64 {
    2.0 * T::epsilon().widen()
}

/// What a proof is to reach, and at what cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    /// A bound that is good enough. Until it is reached, ever dearer ways are tried.
    pub(super) enough: f64,
    /// How much the columns may lose in all.
    pub(super) gap: f64,
    /// The share of its parts that may be left of a residual.
    pub(super) leftover: f64,
    /// Whether a multiplier that is zero must stay so.
    pub(super) keeps_zeros: bool,
    pub(super) budget: Budget,
}

/// What came of a search for a bound.
#[derive(Debug)]
pub(super) struct Proof<T> {
    /// Minus infinity if there is none.
    pub(super) bound: f64,
    /// The multipliers of that bound, before any shrinking.
    pub(super) y: Option<Vec<T>>,
    pub(super) obstacle: Obstacle,
    /// The columns that stood in the way.
    pub(super) suspects: Vec<usize>,
}

/// What kept the last try from a better bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Obstacle {
    /// A repair would cost too much.
    Cost,
    /// A repair has left this share of its parts of a residual.
    Residual(f64),
    /// Nothing but the distance from the optimum.
    Gap,
}

/// The dual point of an iterate.
struct Dual<'a, T: Scalar> {
    stacked: &'a Stacked<'a, T>,
    scaling: &'a Scaling<T>,
    iterate: &'a Iterate<T>,
    goal: Goal,
    /// The scaled norm of `y`, with that of `x` under a general `Q`. By Cauchy and Schwarz, it bounds
    /// the parts of a scaled gradient.
    norm: f64,
    /// The size of one scaled multiplier.
    typical: f64,
    /// The rounding error of a gradient, over its parts.
    uncertainty: f64,
    least: OnceLock<Option<Amount>>,
}

/// A value, and the summed magnitudes of its parts.
#[derive(Clone, Copy, Default)]
struct Amount {
    value: f64,
    parts: f64,
}

impl Amount {
    fn add<T: Scalar>(&mut self, value: T, parts: T) {
        self.value += value.widen();
        self.parts += parts.widen().abs();
    }

    fn least<T: Scalar>(self) -> f64 {
        self.value - rounding::<T>() * self.parts
    }
}

/// Looks for a bound. The pairs of `iterate` must be settled, and its products fresh.
pub(super) fn prove<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    iterate: &Iterate<T>,
    goal: Goal,
) -> Proof<T> {
    let dual = Dual::new(stacked, scaling, iterate, goal);
    let mut proof =
        Proof { bound: f64::NEG_INFINITY, y: None, obstacle: Obstacle::Gap, suspects: Vec::new() };
    // Both the dual point zero and exact sums take the costs at their word.
    let are_costs_exact = stacked.problem.cost_errors.is_none();
    let admits_zero = are_costs_exact && dual.admits_zero();
    let may_shrink = admits_zero && dual.has_slopes() && dual.least_of_terms().is_some();
    // Where all rows are constraints, few have a multiplier without being active.
    let has_loss = scaling.is_loss.contains(&true);
    let mut sums = if has_loss || !are_costs_exact { Sums::Ordinary } else { Sums::Exact };
    let (mut watched, mut is_pinned) = (dual.watch(may_shrink), false);
    loop {
        proof.obstacle = dual.attempt(&watched, sums, may_shrink, &mut proof);
        if proof.bound >= goal.enough || stacked.monitor.should_stop() {
            break;
        }
        if proof.obstacle == Obstacle::Gap && !std::mem::replace(&mut is_pinned, true) {
            dual.pin(0.1 * goal.gap / stacked.columns() as f64, &mut watched);
            if watched.iter().any(|column| column.pinned_at.is_some()) {
                continue;
            }
        }
        // Exact sums help only where rounding is what stands in the way.
        let is_rounding =
            matches!(proof.obstacle, Obstacle::Residual(left) if left <= 1e3 * dual.uncertainty);
        if sums == Sums::Exact || !is_rounding || !are_costs_exact {
            break;
        }
        sums = Sums::Exact;
    }
    // Where the optimum is not unique, no multiplier has room for an error in the costs along it.
    if !are_costs_exact && matches!(proof.obstacle, Obstacle::Residual(_)) {
        let inner = drawn_in(stacked, scaling, iterate);
        let dual = Dual::new(stacked, scaling, &inner, goal);
        dual.attempt(&dual.watch(false), Sums::Ordinary, false, &mut proof);
    }
    if admits_zero && proof.bound < goal.enough {
        let zeros = Scratch::zeros(stacked.columns());
        let gradient = Gradient { values: &zeros, watched: &[], is_exact: false };
        proof.bound = proof.bound.max(dual.value(Amount::default(), &gradient, 0.0));
    }
    proof
}

/// `iterate` with slightly smaller multipliers. Those of a loss then belong to a kink and have room
/// on both sides, which costs the bound the same share of that loss.
fn drawn_in<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    iterate: &Iterate<T>,
) -> Iterate<T> {
    const SHARE: f64 = 1e-6;
    let mut inner = iterate.clone();
    let Point { w, y, .. } = &mut inner.point;
    y.iter_mut().for_each(|y| *y *= T::of(1.0 - SHARE));
    for_each_chunk(stacked, |term, rows, span| {
        let (units, y) = (&scaling.row[span.clone()], &y[span.clone()]);
        Function::of_term(term).locate(rows, units, &mut w[span], y);
    });
    settle_all(stacked, &scaling.row, w, y);
    inner.refresh_term_gradient(stacked);
    inner
}

impl<'a, T: Scalar> Dual<'a, T> {
    fn new(
        stacked: &'a Stacked<'a, T>,
        scaling: &'a Scaling<T>,
        iterate: &'a Iterate<T>,
        goal: Goal,
    ) -> Self {
        let (x, y) = (&iterate.point.x, &iterate.point.y);
        let mut squares = sum_of_pairs(y, &scaling.row, |y, unit| y / unit * y).widen();
        let mut count = y.iter().filter(|y| !y.is_zero()).count();
        if stacked.general_quadratic().is_some() {
            squares += sum_of_pairs(x, &scaling.column, |x, unit| x * unit * x).widen();
            count += x.len();
        }
        let mean = if squares > 0.0 {
            squares / count as f64
        } else {
            scaling.objective / x.len().max(1) as f64
        };
        let uncertainty = T::epsilon().widen() * (8.0 + (count as f64).sqrt());
        Self {
            stacked,
            scaling,
            iterate,
            goal,
            norm: squares.sqrt(),
            typical: mean.sqrt(),
            uncertainty,
            least: OnceLock::new(),
        }
    }

    /// Tries one way, and notes the result in `proof`.
    fn attempt(
        &self,
        watched: &[Watched<T>],
        sums: Sums,
        may_shrink: bool,
        proof: &mut Proof<T>,
    ) -> Obstacle {
        let point = &self.iterate.point;
        let (mut w, mut y) = (Scratch::copy(&point.w), Scratch::copy(&point.y));
        let mut values = self.iterate.gradients(self.stacked, 0..self.stacked.columns());
        let (mut stretch, mut bend) = (0.0, 0.0);
        if !watched.is_empty() {
            proof.suspects = watched.iter().map(|column| column.index).collect();
            let Some(removal) = self.remove(watched, sums) else { return Obstacle::Cost };
            let sums = &removal.repair.sums;
            if !removal.holds {
                return Obstacle::Residual(removal.repair.error());
            }
            stretch = self.move_multipliers(&removal, &mut w, &mut y, &mut values);
            bend = self.shift(watched, &removal, &mut values);
            watched
                .iter()
                .zip(sums)
                .for_each(|(column, sum)| values[column.index] = T::of(sum.value.rounded()));
            if stretch > leeway::<T>() {
                return Obstacle::Residual(stretch);
            }
        }
        let gradient = Gradient { values: &values, watched, is_exact: sums == Sums::Exact };
        let factor = if may_shrink { self.shrinkage(&gradient) } else { 1.0 };
        let mut rows = self.rows_at(&w, &y, stretch);
        rows.value -= bend;
        let bound = self.value(rows, &gradient, factor);
        if bound > proof.bound {
            (proof.bound, proof.y) = (bound, Some(y.to_vec()));
        }
        Obstacle::Gap
    }

    /// Applies a repair to the pairs and the gradient. Returns how far a multiplier now is from being
    /// a subgradient, relative to itself.
    fn move_multipliers(
        &self,
        removal: &Removal,
        w: &mut [T],
        y: &mut [T],
        gradient: &mut [T],
    ) -> f64 {
        let (mut rows, mut changes) = (Vec::new(), Vec::new());
        for (&i, mover) in removal.rows.iter().zip(&removal.repair.movers) {
            if mover.change.rounded() != 0.0 {
                y[i] = T::of(mover.change.less(-y[i].widen()));
                rows.push(i);
                changes.push(T::of(mover.change.rounded()));
            }
        }
        if removal.columns < gradient.len() && !rows.is_empty() {
            let mut image = Scratch::zeros(gradient.len());
            self.stacked.monitor.count_product();
            self.stacked.operator().apply_transpose_rows(&rows, &changes, &mut image);
            axpy(T::one(), &image, gradient);
        }
        let mut stretch = 0.0_f64;
        for_each_chunk(self.stacked, |term, selection, span| {
            if rows.get(rows.partition_point(|&i| i < span.start)).is_some_and(|i| span.contains(i))
            {
                let (units, y) = (&self.scaling.row[span.clone()], &y[span.clone()]);
                stretch =
                    stretch.max(Function::of_term(term).locate(selection, units, &mut w[span], y));
            }
        });
        stretch
    }

    /// Moves the tangent of a general `Q` as a repair asks. Returns how far it then lies below at `x`.
    fn shift(&self, watched: &[Watched<T>], removal: &Removal, gradient: &mut [T]) -> f64 {
        if self.stacked.general_quadratic().is_none() {
            return 0.0;
        }
        let (mut shift, mut image) =
            (Scratch::zeros(gradient.len()), Scratch::zeros(gradient.len()));
        watched
            .iter()
            .zip(&removal.repair.shift)
            .for_each(|(column, &by)| shift[column.index] = T::of(by));
        self.stacked.apply_quadratic(&shift, &mut image);
        axpy(T::one(), &image, gradient);
        let parts = sum_of_pairs(&shift, &self.scaling.column, |by, unit| by * unit * by);
        0.5 * dot(&shift, &image).widen().abs() + self.uncertainty * parts.widen()
    }

    /// The value at `x` of the terms' tangents at `w`, whose slopes `y` are true within `stretch`.
    fn rows_at(&self, w: &[T], y: &[T], stretch: f64) -> Amount {
        let (mut rows, mut size) = (Amount::default(), 0.0);
        for_each_chunk(self.stacked, |term, selection, span| {
            let (w, y, arguments) =
                (&w[span.clone()], &y[span.clone()], &self.iterate.arguments[span]);
            let value = term.value(selection, w);
            rows.add(value, T::of(4.0) * value);
            size += value.widen().abs();
            let parts = sum_map([y, arguments, w], |[y, a, w]| y.abs() * (a.abs() + (a - w).abs()));
            rows.add(sum_map([y, arguments, w], |[y, a, w]| y * (a - w)), parts);
        });
        rows.value -= stretch * size;
        rows
    }

    /// The sum of the terms' least values, if each has one.
    fn least_of_terms(&self) -> Option<Amount> {
        *self.least.get_or_init(|| {
            let (mut least, mut exists) = (Amount::default(), true);
            for_each_chunk(self.stacked, |term, rows, span| {
                let (function, steps) =
                    (Function::of_term(term), Scratch::from_fn(rows.len(), |_| T::of(BEYOND)));
                let w = function.prox(rows, &self.iterate.point.w[span], &steps);
                let value = term.value(rows, &w);
                // Only at a minimum does another such step gain nothing.
                exists &= value.is_finite()
                    && value
                        <= term.value(rows, &function.prox(rows, &w, &steps))
                            + crate::scalar::tiny();
                exists &= !w.iter().any(|&w| is_far(w));
                least.add(value, T::of(4.0) * value);
            });
            exists.then_some(least)
        })
    }

    /// The bound from the dual point times `factor`, whose tangents have the value `rows` at `x`.
    fn value(&self, rows: Amount, gradient: &Gradient<'_, T>, factor: f64) -> f64 {
        let (problem, iterate) = (self.stacked.problem, self.iterate);
        let (mut own, mut curved, mut products) = (Amount::default(), Amount::default(), 0.0);
        own.add(problem.constant, T::of(0.5) * problem.constant);
        for range in chunks(self.stacked.columns()) {
            let (x, qx) =
                (&iterate.point.x[range.clone()], &iterate.quadratic_gradient[range.clone()]);
            let costs = problem.linear.expand(range.clone());
            let penalty = Function::of_penalty(self.stacked)
                .unweighted
                .value(self.stacked.select(range.clone()), x);
            own.add(penalty, T::of(4.0) * penalty);
            own.add(dot(&costs, x), sum_of_pairs(&costs, x, |cost, x| (cost * x).abs()));
            curved.add(T::of(0.5) * dot(x, qx), sum_of_pairs(x, qx, |x, qx| (x * qx).abs()));
            products +=
                sum_of_pairs(x, &self.scaling.column[range], |x, unit| x.abs() * unit.sqrt())
                    .widen();
        }
        // The arguments, and a general `Q x`, are rounded by their parts.
        let mut shrinking = rows.least::<T>() - rounding::<T>() * self.norm * products;
        let mut bound = own.least::<T>() - self.loss(gradient, factor);
        match self.stacked.general_quadratic() {
            Some(_) => shrinking += curved.least::<T>(),
            None => bound += curved.least::<T>(),
        }
        if factor > 0.0 {
            bound += factor * shrinking;
        }
        if factor < 1.0 {
            bound += (1.0 - factor)
                * self.least_of_terms().map_or(f64::NEG_INFINITY, Amount::least::<T>);
        }
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }
}

//! What the columns need of a dual point, and what they take off its value.
//!
//! With the gradient `g = c + Qx + M'y`, column `j` lowers the Lagrangian from its value at `x` by
//! the most that `g (x − v) − q (x − v)²/2 + h(x) − h(v)` can be. That loss is finite if the column
//! has curvature `q`, or if `−g` lies between the least and the largest slope of `h`.

use std::ops::Range;

use super::Dual;
use crate::Scalar;
use crate::kernel::{Scratch, axpy, parallel, sum_map};
use crate::solver::state::probe::{chunks, chunks_of, is_far};
use crate::solver::verdict::pairs::{Function, far_step};

/// A column whose gradient is this near to an end of its interval, over its parts, is watched.
const NEAR: f64 = 1e-3;

/// A column whose gradient a repair must keep within an interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Watched<T> {
    pub(super) index: usize,
    pub(super) allowed: [f64; 2],
    /// If the gradient is pinned to a slope of `h`, the place of that slope.
    pub(super) pinned_at: Option<T>,
}

/// What a repair has left of the gradient.
pub(super) struct Gradient<'a, T> {
    pub(super) values: &'a [T],
    pub(super) watched: &'a [Watched<T>],
    /// Whether the values of the watched columns are exact.
    pub(super) is_exact: bool,
}

/// Some columns with the ends of the interval that each one's gradient is known to lie in.
struct Chunk<T: Scalar> {
    ends: [Scratch<T>; 2],
    allowed: [Scratch<T>; 2],
    /// The gradient of the dual point zero.
    at_zero: Scratch<T>,
}

impl<T: Scalar> Dual<'_, T> {
    fn curvature(&self, range: Range<usize>) -> Scratch<T> {
        match self.stacked.problem.quadratic {
            Some(_) => Scratch::copy(&self.scaling.curvature[range]),
            None => Scratch::zeros(range.len()),
        }
    }

    /// A bound on the summed magnitudes of the parts of each gradient.
    pub(super) fn parts(&self, range: Range<usize>) -> Scratch<T> {
        let costs = self.stacked.problem.linear.expand(range.clone());
        let (qx, norm) = (&self.iterate.quadratic_gradient[range.clone()], T::of(self.norm));
        let units = &self.scaling.column[range.clone()];
        let mut parts = Scratch::map([&costs, qx, units], move |[cost, qx, column]| {
            cost.abs() + qx.abs() + norm * column.sqrt()
        });
        if let Some(errors) = &self.stacked.problem.cost_errors {
            axpy(T::of(self.uncertainty.recip()), &errors[range], &mut parts);
        }
        parts
    }

    /// The least and the largest gradient at which each column's loss is finite.
    fn allowed(&self, range: Range<usize>) -> [Scratch<T>; 2] {
        let (penalty, first) = (&self.stacked.problem.penalty, range.start);
        let [mut least, mut most] = if penalty.custom.is_some() {
            let horizon = Scratch::map([&self.parts(range.clone())], |[parts]| {
                (T::of(4.0) * parts).max(crate::scalar::tiny())
            });
            let columns = self.stacked.select(range.clone());
            let [least, most] = Function::of_penalty(self.stacked).slopes(columns, &horizon);
            // The slopes of a linear function have passed each other.
            let middle = |least: T, most: T| T::of(-0.5) * (least + most);
            [
                Scratch::map([&least, &most], |[least, most]| (-most).min(middle(least, most))),
                Scratch::map([&least, &most], |[least, most]| (-least).max(middle(least, most))),
            ]
        } else {
            let weights = penalty.l1.weights.expand(range.clone());
            [Scratch::map([&weights], |[weight]| -weight), weights]
        };
        let curvature = self.curvature(range);
        for (k, &curvature) in curvature.iter().enumerate() {
            let (lower, upper) = penalty.l1.bounds.ends(first + k);
            if curvature > T::zero() || upper.is_finite() {
                least[k] = T::neg_infinity();
            }
            if curvature > T::zero() || lower.is_finite() {
                most[k] = T::infinity();
            }
        }
        [least, most]
    }

    /// Whether every column's loss is finite at the dual point zero.
    pub(super) fn admits_zero(&self) -> bool {
        let linear = &self.stacked.problem.linear;
        chunks(self.stacked.columns()).all(|range| {
            let costs = linear.expand(range.clone());
            (self.stacked.problem.penalty.custom.is_none() && costs.iter().all(T::is_zero)) || {
                let [least, most] = self.allowed(range);
                (0..costs.len()).all(|k| least[k] <= costs[k] && costs[k] <= most[k])
            }
        })
    }

    /// Whether any column without curvature has a slope that a smaller dual point would stay within.
    pub(super) fn has_slopes(&self) -> bool {
        let problem = self.stacked.problem;
        problem.penalty.custom.is_some()
            || chunks(self.stacked.columns()).any(|range| {
                let costs = problem.linear.expand(range.clone());
                let (weights, curvature) =
                    (problem.penalty.l1.weights.expand(range.clone()), self.curvature(range));
                (0..costs.len())
                    .any(|k| curvature[k].is_zero() && !(costs[k].abs() + weights[k]).is_zero())
            })
    }

    /// The columns that a repair must watch. If the dual point `may_shrink` afterwards, an end that
    /// this would bring within reach is left to it.
    pub(super) fn watch(&self, may_shrink: bool) -> Vec<Watched<T>> {
        let mut watched = Vec::new();
        for range in chunks(self.stacked.columns()) {
            if self.curvature(range.clone()).iter().all(|&curvature| curvature > T::zero()) {
                continue;
            }
            let ([least, most], parts) = (self.allowed(range.clone()), self.parts(range.clone()));
            for (k, index) in range.enumerate() {
                let cost = self.stacked.problem.linear.get(index);
                let end =
                    |end: T, open: f64| if may_shrink && end != cost { open } else { end.widen() };
                let allowed = [end(least[k], f64::NEG_INFINITY), end(most[k], f64::INFINITY)];
                let gradient = self.iterate.gradient(self.stacked, index).widen();
                let near = NEAR.max(self.uncertainty) * parts[k].widen();
                if (gradient - allowed[0]).min(allowed[1] - gradient) <= near {
                    watched.push(Watched { index, allowed, pinned_at: None });
                }
            }
        }
        watched
    }

    /// Adds to `watched` the columns without much curvature that would lose more than `share` each,
    /// as one does that is far from its bounds. Their gradient is pinned to the slope of `h`.
    pub(super) fn pin(&self, share: f64, watched: &mut Vec<Watched<T>>) {
        /// Curvature above this share of a column's unit is better than a pin.
        const CURVED: f64 = 1e-6;
        let values = self.iterate.gradients(self.stacked, 0..self.stacked.columns());
        let gradient = Gradient { values: &values, watched: &[], is_exact: false };
        let mut pinned = Vec::new();
        for range in chunks(self.stacked.columns()) {
            let (chunk, columns) =
                (self.chunk(&gradient, range.clone(), 1.0), self.stacked.select(range.clone()));
            let (x, units) =
                (&self.iterate.point.x[range.clone()], &self.scaling.column[range.clone()]);
            let (mut v, mut z) = (Scratch::copy(x), Scratch::copy(&self.iterate.z[range.clone()]));
            Function::of_penalty(self.stacked).settle(columns, units, &mut v, &mut z);
            let places = [0, 1].map(|side| self.minimisers(&chunk, side, range.clone()));
            let curvature = self.curvature(range);
            for (k, &index) in columns.iter().enumerate() {
                let loss = |side: usize| {
                    ((chunk.ends[side][k] + z[k]) * (x[k] - places[side][k])).widen().abs()
                };
                if curvature[k] <= T::of(CURVED) * units[k] && loss(0).max(loss(1)) > share {
                    let allowed = [-z[k].widen(); 2];
                    pinned.push(Watched { index, allowed, pinned_at: Some(v[k]) });
                }
            }
        }
        pinned.append(watched);
        pinned.sort_by_key(|column| column.index);
        pinned.dedup_by_key(|column| column.index);
        *watched = pinned;
    }

    /// The columns in `range`, for the dual point times `factor`.
    fn chunk(&self, gradient: &Gradient<'_, T>, range: Range<usize>, factor: f64) -> Chunk<T> {
        let (costs, x) = (
            self.stacked.problem.linear.expand(range.clone()),
            &self.iterate.point.x[range.clone()],
        );
        let curvature = self.curvature(range.clone());
        let at_zero = Scratch::map([&costs, &curvature, x], |[cost, q, x]| cost + q * x);
        let (values, parts) = (&gradient.values[range.clone()], self.parts(range.clone()));
        let mut ends = [-self.uncertainty, self.uncertainty].map(T::of).map(|doubt| {
            Scratch::map([values, &parts], move |[value, parts]| value + doubt * parts)
        });
        for column in within(gradient.watched, &range) {
            let (k, [least, most]) = (column.index - range.start, column.allowed.map(T::of));
            for (ends, side) in ends.iter_mut().zip([-T::epsilon(), T::epsilon()]) {
                let end =
                    if gradient.is_exact { values[k] + side * values[k].abs() } else { ends[k] };
                ends[k] = end.max(least).min(most);
            }
        }
        if factor < 1.0 {
            let factor = T::of(factor);
            ends = ends.map(|ends| {
                Scratch::map([&ends, &at_zero], move |[end, zero]| zero + factor * (end - zero))
            });
        }
        Chunk { ends, allowed: self.allowed(range), at_zero }
    }

    /// The largest factor, up to 1, by which the dual point has a finite loss in every column.
    pub(super) fn shrinkage(&self, gradient: &Gradient<'_, T>) -> f64 {
        let mut factor = T::one();
        for range in chunks(self.stacked.columns()) {
            if self.curvature(range.clone()).iter().all(|&curvature| curvature > T::zero()) {
                continue;
            }
            let Chunk { ends, allowed, at_zero } = self.chunk(gradient, range, 1.0);
            for k in 0..at_zero.len() {
                for end in [ends[0][k], ends[1][k]] {
                    let inside = end.max(allowed[0][k]).min(allowed[1][k]);
                    if inside != end {
                        let share = (inside - at_zero[k]) / (end - at_zero[k]);
                        factor = factor.min(share * (T::one() - T::of(4.0) * T::epsilon()));
                    }
                }
            }
        }
        factor.widen().max(0.0)
    }

    /// Where each column's loss is largest, for one `side` of the gradient's interval.
    fn minimisers(&self, chunk: &Chunk<T>, side: usize, range: Range<usize>) -> Scratch<T> {
        let (x, curvature) = (&self.iterate.point.x[range.clone()], self.curvature(range.clone()));
        let (gradient, [least, most]) = (&chunk.ends[side], &chunk.allowed);
        let steps = Scratch::map([gradient, &curvature], |[gradient, q]| {
            if q > T::zero() { q.recip() } else { far_step(gradient) }
        });
        // A gradient that just cancels a slope is taken to fall short of it: the loss is the same.
        let short = T::one() - T::of(2.0) * T::epsilon();
        let u = Scratch::map([x, &steps, gradient], move |[x, step, g]| x - step * (short * g));
        let v = self.stacked.prox_of_columns(range, &u, &steps);
        Scratch::map([&v, x, gradient, least, most], |[v, x, gradient, least, most]| {
            if least == most && gradient == least { x } else { v }
        })
    }

    /// The summed losses of the dual point times `factor`, with their rounding errors.
    pub(super) fn loss(&self, gradient: &Gradient<'_, T>, factor: f64) -> f64 {
        let n = self.stacked.columns();
        let of_part =
            |part| chunks_of(part).map(|range| self.loss_in(gradient, range, factor)).sum();
        parallel::map_parts::<f64>(n, 16 * n, of_part).into_iter().sum()
    }

    fn loss_in(&self, gradient: &Gradient<'_, T>, range: Range<usize>, factor: f64) -> f64 {
        let (chunk, x) =
            (self.chunk(gradient, range.clone(), factor), &self.iterate.point.x[range.clone()]);
        let [mut above, mut v] = [0, 1].map(|side| self.minimisers(&chunk, side, range.clone()));
        let mut curvature = self.curvature(range.clone());
        for column in within(gradient.watched, &range).iter().filter(|_| factor == 1.0) {
            if let Some(place) = column.pinned_at {
                let k = column.index - range.start;
                (above[k], v[k], curvature[k]) = (place, place, T::zero());
            }
        }
        let ([low, high], [least, most]) = (&chunk.ends, &chunk.allowed);
        let is_finite = |k: usize| {
            least[k] <= low[k] && high[k] <= most[k] && !is_far(v[k]) && !is_far(above[k])
        };
        if !(0..x.len()).all(is_finite) {
            return f64::INFINITY;
        }
        // The loss is convex in the gradient, with the slope `x − v`.
        let smooth =
            sum_map([x, &v, &above, low, high, &curvature], |[x, v, above, low, high, q]| {
                let rise = if above > x { (high - low) * (above - x) } else { T::zero() };
                (x - v) * (high - T::of(0.5) * q * (x - v)) + rise
            });
        let parts = sum_map([x, &v, high], |[x, v, gradient]| ((x - v) * gradient).abs());
        let (penalty, columns) = (Function::of_penalty(self.stacked), self.stacked.select(range));
        let [here, there] = [x, &v].map(|at| penalty.unweighted.value(columns, at).widen());
        smooth.widen() + here - there + super::rounding::<T>() * (parts.widen() + there.abs())
    }
}

/// Those of the rising `watched` that lie in `range`.
fn within<'a, T>(watched: &'a [Watched<T>], range: &Range<usize>) -> &'a [Watched<T>] {
    let [first, end] = [range.start, range.end].map(|j| watched.partition_point(|w| w.index < j));
    &watched[first..end]
}

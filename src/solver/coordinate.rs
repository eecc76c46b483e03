//! A warm start by dual coordinate ascent, for wide sparse problems with a diagonal `Q`.
//!
//! Given the multipliers, `x = prox_{h/q}(−(c + M'y) / q)`. A [sweep](super::sweep) treats `x` as
//! linear in `y`, and the prox of `h` is taken between sweeps; that is block ascent on `y` and `z`.
//! A column without curvature borrows some from a proximal term whose centre follows `x`.
//!
//! The work comes in rounds. Each chooses the columns that may be off their kinks, sweeps, and
//! ends with exact products for the termination test, which it often passes.

use std::ops::Range;

use super::iterate::Iterate;
use super::probe::{CHUNK, chunks_of};
use super::reach::{Reach, Rows};
use super::scaling::Scaling;
use super::stacked::Stacked;
use super::sweep::Sweeper;
use crate::kernel::{Scratch, covers, parallel};
use crate::operator::nonzeros;
use crate::{ProxTerm, Scalar};

/// Data is wide if a dense factor of its shorter side has this many times its entries.
const WIDE: f64 = 4.0;

/// With fewer columns that can move, a Newton step is cheaper than a round.
const LEAST_COLUMNS: usize = 200;

/// The next round is expected to change the gradients by this share of what the last one did.
const COLUMN_REACH: f64 = 0.1;

/// It is expected to move the rows by this multiple of what the last sweep did.
const ROW_REACH: f64 = 10.0;

/// Rounds before the Newton method takes over in any case.
const MAX_ROUNDS: usize = 12;

/// Passes over the block that may go into halving the gap: what a Newton step's iterations take.
const PATIENCE: f64 = 300.0;

/// The factor by which a round reduces the gap before its working set is renewed.
const ROUND_REDUCTION: f64 = 0.01;

/// The curvature that a column without any borrows, as a share of its unit. Less would let it
/// dominate the step of every row.
const BORROWED: f64 = 0.01;

/// A working column on which `h` or a proximal term acts, so that `x` is not linear in `y`.
#[derive(Clone, Copy, Debug)]
struct Bent<T> {
    /// Its place among the working columns.
    place: usize,
    /// The root of its curvature.
    scale: T,
    /// Whether that curvature is borrowed.
    borrows: bool,
    x: T,
    /// The sweeper's shift after the last prox.
    shift: f32,
}

/// The state of the method between rounds.
#[derive(Debug, Default)]
pub(super) struct Ascent<T> {
    rounds: usize,
    /// How far the scaled gradient of a column may change in the next round.
    column_reach: f64,
    row_reach: Reach,
    sweeper: Sweeper<T>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    bent: Vec<Bent<T>>,
    /// The columns of `bent`, and the arguments and steps of their prox.
    selection: Vec<usize>,
    u: Vec<T>,
    steps: Vec<T>,
}

/// Whether coordinate ascent applies, and the data is wide enough for it to beat Newton steps.
fn is_promising<T: Scalar>(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> bool {
    let Some(entries) = nonzeros(stacked.operator()) else { return false };
    let side = stacked.rows().min(stacked.columns()) as f64;
    side * side > WIDE * entries as f64
        && entries > 8 * stacked.rows()
        && stacked.terms().all(|(term, _)| term.block_size() == 1)
        && scaling.is_loss.iter().all(|&is_loss| is_loss)
        && 2 * scaling.curvature.iter().filter(|q| !q.is_zero()).count() > stacked.columns()
}

/// The inverse of a column's curvature, its own or borrowed.
#[inline(always)]
fn step<T: Scalar>(scaling: &Scaling<T>, j: usize) -> T {
    let own = scaling.curvature[j];
    (if own.is_zero() { T::of(BORROWED) * scaling.column[j] } else { own }).recip()
}

impl<T: Scalar> Ascent<T> {
    /// The method, if the problem suits it.
    pub(super) fn new(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> Option<Self> {
        // At first a column may be pulled as hard as multipliers of random signs would pull it.
        let column_reach = (scaling.objective / stacked.rows() as f64).sqrt();
        is_promising(stacked, scaling).then(|| Self { column_reach, ..Self::default() })
    }

    /// Runs a round, which aims no further than at half the absolute gap `target`. Returns whether
    /// another is worth its time, or `None` if so few columns can move that it did nothing.
    pub(super) fn round(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        target: f64,
        iterate: &mut Iterate<T>,
    ) -> Option<bool> {
        let columns = self.columns_in_reach(stacked, scaling, iterate);
        if columns.len() < LEAST_COLUMNS {
            return None;
        }
        self.extract(Rows { stacked, scaling, iterate, penalty: 1.0 }, columns);
        self.find_bent(stacked, scaling, iterate);
        let old_pull = Scratch::from_fn(self.columns.len(), |k| iterate.pull[self.columns[k]]);
        let converging = self.sweep(stacked, target);
        self.recover(stacked, scaling, iterate);

        self.column_reach =
            COLUMN_REACH * scaling.typical_change(&self.columns, &old_pull, &iterate.pull);
        self.row_reach
            .fix(stacked.problem.terms.len(), ROW_REACH * self.sweeper.typical_excess().widen());
        self.rounds += 1;
        Some(converging && self.rounds < MAX_ROUNDS)
    }

    /// The rows whose multipliers still move, and the working columns.
    pub(super) fn sizes(&self) -> (usize, usize) {
        (self.sweeper.moving(), self.columns.len())
    }

    /// The columns that would move if their scaled gradients changed by the reach.
    fn columns_in_reach(
        &self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
    ) -> Vec<usize> {
        let reach = self.column_reach;
        let movable = |range: Range<usize>| {
            let (selection, first, x) =
                (stacked.select(range.clone()), range.start, &iterate.point.x[range]);
            let steps = Scratch::from_fn(x.len(), |k| step(scaling, first + k));
            let gradient = iterate.gradients(stacked, first..first + x.len());
            let unit = &scaling.column[first..][..x.len()];
            let [down, up] = [-reach, reach].map(|reach| {
                let u = Scratch::from_fn(x.len(), |k| {
                    x[k] + steps[k] * (T::of(reach) * unit[k].sqrt() - gradient[k])
                });
                let mut w = Scratch::zeros(x.len());
                stacked.problem.penalty.prox(selection, &u, &steps, &mut w);
                w
            });
            (0..x.len()).filter(move |&k| down[k] != x[k] || up[k] != x[k]).map(move |k| first + k)
        };
        let n = stacked.columns();
        parallel::map_parts(n, 8 * n, |part| chunks_of(part).flat_map(movable).collect::<Vec<_>>())
            .concat()
    }

    /// Sets the sweeper up on `columns` and the rows within reach of a kink.
    fn extract(&mut self, all: Rows<'_, T>, columns: Vec<usize>) {
        let (Rows { stacked, scaling, iterate, .. }, mut rows) = (all, Vec::new());
        self.row_reach.list_live_rows(all, &mut rows);
        let enough =
            |some: &[usize], all: &[usize]| 5 * some.len() >= 4 * all.len() && covers(all, some);
        if !(enough(&rows, &self.rows) && enough(&columns, &self.columns)) {
            (self.rows, self.columns) = (rows, columns);
            let factors: Vec<f32> =
                self.columns.iter().map(|&j| step(scaling, j).widen().sqrt() as f32).collect();
            self.sweeper.extract(stacked, &self.rows, &self.columns, &factors);
        }
        self.sweeper.load(stacked, &self.rows, &scaling.row, iterate);
    }

    /// Lists the bent columns, and moves all to where the multipliers put them.
    fn find_bent(&mut self, stacked: &Stacked<'_, T>, scaling: &Scaling<T>, iterate: &Iterate<T>) {
        (self.bent, self.selection, self.u, self.steps) = Default::default();
        for (chunk, columns) in self.columns.chunks(CHUNK).enumerate() {
            let free = super::probe::is_absent(&stacked.problem.penalty, columns);
            for (k, &j) in columns.iter().enumerate() {
                let (place, x, step) = (chunk * CHUNK + k, iterate.point.x[j], step(scaling, j));
                let (advance, borrows) =
                    (-step * iterate.gradient(stacked, j), scaling.curvature[j].is_zero());
                if free[k] && !borrows {
                    self.sweeper.shift[place] = (advance / step.sqrt()).widen() as f32;
                    continue;
                }
                self.bent.push(Bent { place, scale: step.sqrt().recip(), borrows, x, shift: 0.0 });
                self.selection.push(j);
                self.u.push(x + advance);
                self.steps.push(step);
            }
        }
        self.bend(stacked);
    }

    /// Sweeps until the gap has fallen enough for a round, or to `target`. Returns whether it kept
    /// falling at a rate that Newton steps would not beat.
    fn sweep(&mut self, stacked: &Stacked<'_, T>, target: f64) -> bool {
        let patience = PATIENCE * self.sweeper.entries() as f64;
        let (mut goal, mut milestone, mut spent) = (None, f64::INFINITY, 0.0);
        loop {
            let swept = self.sweeper.sweep(stacked.problem);
            self.bend(stacked);
            stacked.monitor.count(|work| work.warm_start_steps += 1);
            if swept.gap
                <= *goal.get_or_insert(
                    (0.5 * target).clamp(ROUND_REDUCTION * swept.gap, 0.5 * swept.gap),
                )
            {
                return true;
            }
            spent += (swept.entries + 2 * self.bent.len() + self.rows.len() / 2 + 1) as f64;
            if swept.gap < 0.5 * milestone {
                (milestone, spent) = (swept.gap, 0.0);
            } else if spent > patience || stacked.monitor.should_stop() {
                return false;
            }
        }
    }

    /// Takes the prox on the bent columns, and moves the proximal centres there.
    fn bend(&mut self, stacked: &Stacked<'_, T>) {
        let shift = &mut self.sweeper.shift;
        for (u, bent) in self.u.iter_mut().zip(&self.bent) {
            *u += T::of((shift[bent.place] - bent.shift).into()) / bent.scale;
        }
        let mut x = Scratch::zeros(self.u.len());
        stacked.problem.penalty.prox(&self.selection, &self.u, &self.steps, &mut x);
        for ((bent, u), &x) in self.bent.iter_mut().zip(&mut self.u).zip(&*x) {
            if bent.borrows {
                *u += x - bent.x;
            }
            bent.shift += ((x - bent.x) * bent.scale).widen() as f32;
            (bent.x, shift[bent.place]) = (x, bent.shift);
        }
    }

    /// Sets `x` from the multipliers, with exact products.
    fn recover(&self, stacked: &Stacked<'_, T>, scaling: &Scaling<T>, iterate: &mut Iterate<T>) {
        let problem = stacked.problem;
        self.sweeper.store(&self.rows, &mut iterate.point);
        iterate.refresh_pull(stacked);
        for columns in self.columns.chunks(CHUNK) {
            let steps = Scratch::from_fn(columns.len(), |k| step(scaling, columns[k]));
            let u = Scratch::from_fn(columns.len(), |k| {
                -steps[k] * (problem.linear.get(columns[k]) + iterate.pull[columns[k]])
            });
            let mut x = Scratch::zeros(columns.len());
            problem.penalty.prox(columns, &u, &steps, &mut x);
            columns.iter().zip(&*x).for_each(|(&j, &x)| iterate.point.x[j] = x);
        }
        for bent in self.bent.iter().filter(|bent| bent.borrows) {
            iterate.point.x[self.columns[bent.place]] = bent.x;
        }
        iterate.refresh_primal(stacked);
    }
}

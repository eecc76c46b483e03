//! The rows and columns that an outer step works on. The rest stay frozen: a row with its
//! multiplier, a column on its kink. Every outer step ends with a test on the whole problem.

use super::block::{Block, Window};
use super::iterate::Iterate;
use super::probe::chunks;
use super::scaling::Scaling;
use super::stacked::Stacked;
use crate::kernel::{Scratch, covers};
use crate::monitor::fresh_id;
use crate::{LinearOperator, ProxTerm, Scalar, tune};

/// How far the iterate is expected to move in the next outer step.
#[derive(Debug, Default)]
pub(super) struct Reach<T> {
    /// For each row's argument; empty if nothing is known, and then no row is frozen.
    pub(super) rows: Vec<T>,
    /// For the scaled gradient of a column.
    pub(super) gradient: f64,
}

#[derive(Debug, Default)]
pub(super) struct WorkingSet<T: Scalar> {
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    /// Changes whenever the rows or the columns do.
    pub(super) revision: u64,
    /// How many of the columns are off their kinks.
    pub(super) free: usize,
    /// Whether columns that want to leave their kinks were left out for lack of room.
    pub(super) crowded: bool,
    pub(super) block: Block<T>,
    quadratic: Block<T>,
    wanted_rows: Vec<usize>,
    wanted_columns: Vec<usize>,
    /// Columns on a kink that may leave it, each with its urge to.
    candidates: Vec<(f64, usize)>,
}

impl<T: Scalar> WorkingSet<T> {
    /// Chooses the rows and columns for a step from `iterate` with the penalty `β`.
    pub(super) fn choose(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        penalty: f64,
        reach: &Reach<T>,
        probes: usize,
    ) {
        self.want_rows(stacked, scaling, iterate, penalty, &reach.rows);
        self.want_columns(stacked, scaling, iterate, reach.gradient);
        let covered = self.revision != 0
            && covers(&self.rows, &self.wanted_rows)
            && covers(&self.columns, &self.wanted_columns);
        let area = |rows: &[usize], columns: &[usize]| rows.len() as f64 * columns.len() as f64;
        // A block that is a little too large costs less than a new copy and a new factor.
        if covered
            && area(&self.wanted_rows, &self.wanted_columns)
                >= tune("KEEP", 0.6) * area(&self.rows, &self.columns)
        {
            return;
        }
        std::mem::swap(&mut self.rows, &mut self.wanted_rows);
        std::mem::swap(&mut self.columns, &mut self.wanted_columns);
        self.extract(stacked, probes);
    }

    /// Takes all rows and columns.
    pub(super) fn take_all(&mut self, stacked: &Stacked<'_, T>, probes: usize) {
        self.rows = (0..stacked.rows()).collect();
        self.columns = (0..stacked.columns()).collect();
        self.extract(stacked, probes);
    }

    fn extract(&mut self, stacked: &Stacked<'_, T>, probes: usize) {
        let (rows, columns) = (&self.rows[..], &self.columns[..]);
        self.block.extract(
            Window { source: stacked.operator(), rows, columns },
            probes,
            stacked.monitor,
        );
        if let Some(source) = stacked.general_quadratic() {
            self.quadratic.extract(
                Window { source, rows: columns, columns },
                probes,
                stacked.monitor,
            );
        }
        self.revision = fresh_id();
    }

    /// Lends the working blocks of `M` and of a general `Q`.
    pub(super) fn with_blocks<R>(
        &self,
        stacked: &Stacked<'_, T>,
        work: impl FnOnce(&dyn LinearOperator<T>, Option<&dyn LinearOperator<T>>) -> R,
    ) -> R {
        let (rows, columns) = (&self.rows[..], &self.columns[..]);
        let window = Window { source: stacked.operator(), rows, columns };
        let quadratic =
            stacked.general_quadratic().map(|source| Window { source, rows: columns, columns });
        work(self.block.or(&window), quadratic.as_ref().map(|window| self.quadratic.or(window)))
    }

    /// A row is frozen if its multiplier is the same at both ends of its reach.
    fn want_rows(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        penalty: f64,
        reach: &[T],
    ) {
        self.wanted_rows.clear();
        for ((term, span), &is_loss) in stacked.terms().zip(&scaling.is_loss) {
            if reach.is_empty() || !is_loss || term.block_size() > 1 {
                self.wanted_rows.extend(span);
                continue;
            }
            for range in chunks(span.len()) {
                let rows = span.start + range.start..span.start + range.end;
                let (arguments, reach) = (&iterate.arguments[rows.clone()], &reach[rows.clone()]);
                let (y, unit) = (&iterate.point.y[rows.clone()], &scaling.row[rows.clone()]);
                let step = Scratch::from_fn(y.len(), |k| (unit[k] * T::of(penalty)).recip());
                let weighted =
                    Scratch::from_fn(y.len(), |k| term.weighted_step(range.start + k, step[k]));
                let [below, above] = [-T::one(), T::one()].map(|side| {
                    let u = Scratch::from_fn(y.len(), |k| {
                        arguments[k] + side * reach[k] + step[k] * y[k]
                    });
                    let mut w = Scratch::zeros(y.len());
                    term.function.prox(stacked.select(range.clone()), &u, &weighted, &mut w);
                    w
                });
                let mut wanted = [0; super::probe::CHUNK];
                let mut count = 0;
                for (k, row) in rows.enumerate() {
                    let drift = (below[k] - arguments[k] + reach[k]).abs()
                        + (above[k] - arguments[k] - reach[k]).abs();
                    let noise = T::of(16.0)
                        * T::epsilon()
                        * (arguments[k].abs() + reach[k] + (step[k] * y[k]).abs());
                    wanted[count] = row;
                    count += usize::from((drift > noise) | (below[k] == above[k]));
                }
                self.wanted_rows.extend_from_slice(&wanted[..count]);
            }
        }
        if self.wanted_rows.len() as f64 > tune("ALLROWS", 0.7) * stacked.rows() as f64 {
            self.wanted_rows.clear();
            self.wanted_rows.extend(0..stacked.rows());
        }
    }

    /// Takes the free columns and, of those within `reach` of leaving their kinks, the keenest.
    fn want_columns(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        reach: f64,
    ) {
        self.wanted_columns.clear();
        self.candidates.clear();
        self.crowded = false;
        let least_room = tune("ROOM", 24.0) as usize;
        let all = stacked.columns() <= least_room || !scaling.is_loss.contains(&true);
        let mut violators = 0;
        for range in chunks(stacked.columns()) {
            violators += self.sort_columns(stacked, scaling, iterate, reach, range);
        }
        self.free = self.wanted_columns.len();
        let room = least_room.max((tune("GROW", 1.0) * self.free as f64) as usize);
        if all || self.free + room.min(self.candidates.len()) > stacked.columns() * 4 / 5 {
            self.wanted_columns.clear();
            self.wanted_columns.extend(0..stacked.columns());
            return;
        }
        if self.candidates.len() > room {
            self.candidates
                .select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            self.candidates.truncate(room);
            self.crowded = violators > room;
        }
        self.wanted_columns.extend(self.candidates.iter().map(|candidate| candidate.1));
        self.wanted_columns.sort();
    }

    /// Sorts the columns in `range` into free ones, candidates and frozen ones. Returns how many
    /// candidates want to move even now.
    fn sort_columns(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        reach: f64,
        range: std::ops::Range<usize>,
    ) -> usize {
        let (penalty, selection, first) =
            (&stacked.problem.penalty, stacked.select(range.clone()), range.start);
        let (x, z, unit) =
            (&iterate.point.x[range.clone()], &iterate.z[range.clone()], &scaling.column[range]);
        let step = Scratch::from_fn(x.len(), |k| unit[k].recip());
        let length = Scratch::from_fn(x.len(), |k| step[k].sqrt());
        let gradient = Scratch::from_fn(x.len(), |k| iterate.gradient(stacked, first + k));
        let prox_at = |shift: &dyn Fn(usize) -> T| {
            let mut w = Scratch::zeros(x.len());
            penalty.prox(selection, &Scratch::from_fn(x.len(), |k| x[k] + shift(k)), &step, &mut w);
            w
        };
        let sides = [-T::one(), T::one()];
        let [down, up] =
            sides.map(|side| prox_at(&|k| side * T::of(reach) * length[k] - step[k] * gradient[k]));
        // `z` is a subgradient, so on a kink the prox stays put when `z` is nudged one way or the other.
        let nudge = |k: usize| {
            T::epsilon().sqrt() * (x[k].abs() + (step[k] * z[k]).abs())
                + T::min_positive_value().sqrt()
        };
        let [less, more] = sides.map(|side| prox_at(&|k| step[k] * z[k] + side * nudge(k)));
        let mut violators = 0;
        for k in 0..x.len() {
            if less[k] != x[k] && more[k] != x[k] {
                self.wanted_columns.push(first + k);
            } else if down[k] != x[k] || up[k] != x[k] {
                let urge = ((down[k] - x[k]).abs().max((up[k] - x[k]).abs()) / length[k]).widen();
                self.candidates.push((urge, first + k));
                violators += usize::from(urge > reach);
            }
        }
        violators
    }
}

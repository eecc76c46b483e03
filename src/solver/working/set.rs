//! The rows and columns that an outer step works on. The rest stay frozen: a row with its
//! multiplier, a column on its kink. Every outer step ends with a test on the whole problem.

use std::ops::Range;

use super::block::{Block, Window};
use super::radius::{Radii, Rows};
use super::sample::Sample;
use crate::kernel::{Scratch, covers, parallel, reset};
use crate::monitor::fresh_id;
use crate::operator::Structure;
use crate::scalar::tiny;
use crate::solver::state::iterate::Iterate;
use crate::solver::state::probe::chunks_of;
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;
use crate::{LinearOperator, Scalar};

/// A block is kept while this share of it is needed: that costs less than a new copy and factor.
const LEAST_USE: f64 = 0.6;

/// A step admits as many columns as are free, and at least this many.
const LEAST_ROOM: usize = 16;

/// The products of an opaque operator cost the same on any number of columns, so a step admits
/// this many times more of those that curvature holds.
const OPAQUE_GROWTH: usize = 5;

/// A column that has been dropped this often stays: under constraints, dropping can go round in circles.
const MAX_DROPS: u8 = 2;

/// The chosen rows and columns, and their block of `M` and of `Q`.
#[derive(Debug, Default)]
pub(crate) struct WorkingSet<T: Scalar> {
    pub(crate) rows: Vec<usize>,
    pub(crate) columns: Vec<usize>,
    /// Changes whenever the rows or the columns do.
    pub(crate) revision: u64,
    /// How often each column has been dropped in this solve.
    drops: Vec<u8>,
    block: Block<T>,
    quadratic: Block<T>,
    wanted_rows: Vec<usize>,
    wanted_columns: Vec<usize>,
}

/// The columns of an iterate, sorted by whether they need to be worked on.
#[derive(Debug, Default)]
struct Census {
    /// The columns off their kinks.
    free: Vec<usize>,
    /// The columns on a kink that may leave it, each with its scaled violation of optimality.
    candidates: Vec<(f64, usize)>,
}

/// What choosing the columns showed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    /// The columns off their kinks.
    free: usize,
    /// The frozen columns that want to leave their kinks.
    waiting: usize,
}

impl Demand {
    /// Whether the next subproblem will be much like the last.
    pub(crate) fn is_met(self) -> bool {
        5 * self.waiting <= self.free
    }

    /// Whether the columns have only begun to come in, so that the last step says nothing of the next.
    pub(crate) fn is_overwhelming(self) -> bool {
        self.free < LEAST_ROOM && self.waiting > 8 * self.free
    }
}

impl<T: Scalar> WorkingSet<T> {
    /// Makes ready for a solve in this many `columns`.
    pub(crate) fn begin(&mut self, columns: usize) {
        reset(&mut self.drops, columns, 0);
    }

    /// Plans the next columns: the free ones and, of those whose scaled gradients are within
    /// `margin` of moving them, the most violated.
    pub(crate) fn plan_columns(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        margin: f64,
    ) -> Demand {
        let n = stacked.columns();
        let parts = parallel::map_parts(n, 16 * n, |part| {
            let mut census = Census::default();
            chunks_of(part).for_each(|range| census.add(stacked, scaling, iterate, margin, range));
            census
        });
        let Census { free, mut candidates } =
            parts.into_iter().reduce(Census::merge).unwrap_or_default();
        let waiting = candidates.iter().filter(|&&(violation, j)| {
            violation > margin && self.columns.binary_search(&j).is_err()
        });
        let demand = Demand { free: free.len(), waiting: waiting.count() };

        let is_opaque = stacked.operator().structure() == Structure::Opaque;
        let is_curved = || candidates.iter().all(|&(_, j)| !scaling.curvature[j].is_zero());
        let growth = if is_opaque && is_curved() { OPAQUE_GROWTH } else { 1 };
        let room = LEAST_ROOM.max(growth * free.len()).min(candidates.len());
        if n <= LEAST_ROOM {
            self.plan_all_columns(stacked);
            return demand;
        }
        if room < candidates.len() {
            candidates.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        }
        self.wanted_columns = free;
        self.wanted_columns.extend(candidates[..room].iter().map(|candidate| candidate.1));
        self.wanted_columns.extend(self.columns.iter().filter(|&&j| self.drops[j] >= MAX_DROPS));
        self.wanted_columns.sort();
        self.wanted_columns.dedup();
        demand
    }

    pub(crate) fn plan_all_columns(&mut self, stacked: &Stacked<'_, T>) -> Demand {
        self.wanted_columns.clear();
        self.wanted_columns.extend(0..stacked.columns());
        Demand::default()
    }

    /// Takes the planned columns and the rows within `radii` of a kink. An opaque operator's block
    /// is copied out only if that takes at most `probes` products.
    pub(crate) fn choose(&mut self, rows: Rows<'_, T>, radii: &Radii, probes: usize) {
        radii.list_live_rows(rows, &mut self.wanted_rows);
        let area = |rows: &[usize], columns: &[usize]| rows.len() as f64 * columns.len() as f64;
        if self.revision != 0
            && area(&self.wanted_rows, &self.wanted_columns)
                >= LEAST_USE * area(&self.rows, &self.columns)
            && covers(&self.rows, &self.wanted_rows)
            && covers(&self.columns, &self.wanted_columns)
        {
            return;
        }
        for &j in self.columns.iter().filter(|j| self.wanted_columns.binary_search(j).is_err()) {
            self.drops[j] = self.drops[j].saturating_add(1);
        }
        std::mem::swap(&mut self.rows, &mut self.wanted_rows);
        self.columns.clone_from(&self.wanted_columns);
        self.extract(rows.stacked, probes);
    }

    /// Takes the planned columns and a sample of the rows, if the problem is tall enough for one.
    pub(crate) fn take_sample(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        probes: usize,
    ) -> Option<Sample> {
        let sample = Sample::draw(stacked, scaling, self.wanted_columns.len())?;
        self.rows.clone_from(&sample.rows);
        self.columns.clone_from(&self.wanted_columns);
        self.extract(stacked, probes);
        Some(sample)
    }

    /// Takes all rows and columns.
    pub(crate) fn take_all(&mut self, stacked: &Stacked<'_, T>, probes: usize) {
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
    pub(crate) fn with_blocks<R>(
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
}

impl Census {
    fn merge(mut self, later: Self) -> Self {
        self.free.extend(later.free);
        self.candidates.extend(later.candidates);
        self
    }

    fn add<T: Scalar>(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        margin: f64,
        range: Range<usize>,
    ) {
        let [x, z, unit] =
            [&iterate.point.x, &iterate.z, &scaling.column].map(|all| &all[range.clone()]);
        let length = Scratch::map([unit], |[unit]| unit.sqrt().recip());
        let step = Scratch::map([&length], |[length]| length * length);
        let (first, gradient) = (range.start, iterate.gradients(stacked, range.clone()));
        let prox = |u: Scratch<T>| stacked.prox_of_columns(range.clone(), &u, &step);
        let [down, up] = [-margin, margin].map(T::of).map(|margin| {
            prox(Scratch::map(
                [x, &length, &step, &gradient],
                move |[x, length, step, gradient]| x + margin * length - step * gradient,
            ))
        });
        if margin > 0.0 && *down == *x && *up == *x {
            return;
        }
        // `z` is a subgradient, so on a kink the prox stays put when `z` is nudged one way or the other.
        let share = T::epsilon().sqrt();
        let [less, more] = [-T::one(), T::one()].map(|side| {
            prox(Scratch::map([x, &step, z], move |[x, step, z]| {
                x + step * z + side * (share * (x.abs() + (step * z).abs()) + tiny())
            }))
        });
        for k in 0..x.len() {
            if less[k] != x[k] && more[k] != x[k] {
                self.free.push(first + k);
            } else if down[k] != x[k] || up[k] != x[k] {
                let violation = (down[k] - x[k]).abs().max((up[k] - x[k]).abs()) / length[k];
                self.candidates.push((violation.widen(), first + k));
            }
        }
    }
}

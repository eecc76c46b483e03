//! Sweeps of dual coordinate ascent over a compact block.
//!
//! The block and the change in `x` are held in `f32`, which halves the memory traffic. Only changes
//! since the last exact products pass through them, so their rounding does not build up.

use std::convert::identity;

use rayon::prelude::*;

use super::column_map::ColumnMap;
use super::iterate::Iterate;
use super::stacked::Stacked;
use crate::kernel::parallel::threads_for;
use crate::kernel::sparse::{Compressed, Line};
use crate::kernel::{dot, reset};
use crate::operator::{Row, nonzeros};
use crate::{Scalar, Term, tune};

/// What a sweep remembers of a row.
#[derive(Clone, Copy, Debug, Default)]
struct Visit {
    /// The squared norm of the row, which is the step of its prox.
    step: f32,
    /// Its share of the duality gap at the last visit.
    gap: f32,
    /// The visits in a row at which that share was small.
    quiet: u8,
}

/// What a sweep found and cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Swept {
    /// An estimate of the duality gap.
    pub(super) gap: f64,
    /// The entries read.
    pub(super) entries: usize,
}

/// The rows of `M` on the working columns, each column divided by the root of its curvature.
#[derive(Debug, Default)]
pub(super) struct Sweeper {
    /// Consecutive rows, as each thread copied them.
    parts: Vec<Compressed<'static, f32>>,
    rows_per_part: usize,
    map: ColumnMap,
    /// The scaled change in each working variable.
    pub(super) shift: Vec<f32>,
    visits: Vec<Visit>,
    /// The sweeps that each row has left to sit out.
    rests: Vec<u8>,
    /// A share of the gap below this is small.
    small: f32,
    /// The rows whose multipliers moved at their last visit.
    moving: usize,
    gap: f64,
    order: Vec<u32>,
    seed: u64,
}

impl Sweeper {
    /// Copies the rising `columns`, each multiplied by its entry of `factors`.
    pub(super) fn extract<T: Scalar>(
        &mut self,
        stacked: &Stacked<'_, T>,
        columns: &[usize],
        factors: &[f32],
    ) {
        let operator = stacked.operator();
        let threads = threads_for(nonzeros(operator).unwrap_or(0));
        self.map.set(columns, stacked.columns());
        self.rows_per_part = stacked.rows().div_ceil(threads).max(1);
        self.parts.resize_with(threads, Default::default);
        self.visits.resize(stacked.rows(), Visit::default());
        let (map, rows_per_part) = (&self.map, self.rows_per_part);
        let same = factors.iter().all(|&factor| factor == factors[0]);
        let copy = |(k, (part, visits)): (usize, (&mut Compressed<'static, f32>, &mut [Visit]))| {
            let (mut row, mut values) = (Row::new(), Vec::new());
            part.clear(columns.len());
            for (visit, i) in visits.iter_mut().zip(k * rows_per_part..) {
                row.read(operator, i);
                map.apply(&mut row);
                values.clear();
                values
                    .extend(row.entries().map(|(j, value)| {
                        factors[if same { 0 } else { j }] * value.widen() as f32
                    }));
                part.push(row.columns(), &values);
                visit.step = dot(&values, &values);
            }
        };
        if threads == 1 {
            copy((0, (&mut self.parts[0], &mut self.visits)));
        } else {
            self.parts
                .par_iter_mut()
                .zip(self.visits.par_chunks_mut(rows_per_part))
                .enumerate()
                .for_each(copy);
        }
        self.shift.resize(columns.len(), 0.0);
    }

    /// The entries of the block.
    pub(super) fn entries(&self) -> usize {
        self.parts.iter().map(Compressed::nonzeros).sum()
    }

    /// Starts to measure changes from the current products, with every row due.
    pub(super) fn rebase(&mut self) {
        self.shift.fill(0.0);
        reset(&mut self.rests, self.visits.len(), 0);
    }

    /// Raises the dual in each multiplier that is due, in a random order.
    ///
    /// A row that adds little to the gap rests, twice as long each time. That skips the rows whose
    /// multipliers have settled, and spends the last sweeps on the few that converge slowly.
    pub(super) fn sweep<T: Scalar>(
        &mut self,
        stacked: &Stacked<'_, T>,
        units: &[T],
        iterate: &mut Iterate<T>,
    ) -> Swept {
        let mut entries = 0;
        let knobs = (tune("REST", 6.0) as u8, T::of(tune("OMEGA", 1.0)), tune("REST0", 6.0) as u8);
        for (term, span) in stacked.terms() {
            self.draw_order(span.clone());
            for k in 0..self.order.len() {
                if let Some(&next) = self.order.get(k + 1) {
                    line(&self.parts, self.rows_per_part, next as usize).prefetch();
                }
                let row = self.order[k] as usize;
                entries += self.visit(term, [row, row - span.start], units[row], iterate, knobs);
            }
        }
        self.small = (tune("SMALL", 0.3) * self.gap / self.moving.max(1) as f64) as f32;
        Swept { gap: self.gap, entries }
    }

    fn draw_order(&mut self, span: std::ops::Range<usize>) {
        self.order.resize(span.len(), 0);
        let mut due = 0;
        for (rest, row) in self.rests[span.clone()].iter_mut().zip(span) {
            self.order[due] = row as u32;
            due += usize::from(*rest == 0);
            *rest = rest.saturating_sub(1);
        }
        self.order.truncate(due);
        self.seed += 1;
        fastrand::Rng::with_seed(self.seed).shuffle(&mut self.order);
    }

    /// Visits `row`, which is `index` within its term. Returns the entries read.
    fn visit<T: Scalar>(
        &mut self,
        term: &Term<'_, T>,
        [row, index]: [usize; 2],
        unit: T,
        iterate: &mut Iterate<T>,
        knobs: (u8, T, u8),
    ) -> usize {
        /// The step of an empty row, as a share of the natural one.
        const LEAST_STEP: f64 = 1e-6;
        let (line, visit) = (line(&self.parts, self.rows_per_part, row), &mut self.visits[row]);
        let argument = iterate.arguments[row] + T::of(line.gather(identity, &self.shift).into());
        let step = (T::of(visit.step.into()) / knobs.1).max(T::of(LEAST_STEP) / unit);
        let (old, mut w) = (iterate.point.y[row], [T::zero()]);
        let u = argument + step * old;
        term.function.prox(&[index], &[u], &[term.weighted_step(index, step)], &mut w);
        iterate.point.w[row] = w[0];
        let (excess, mut gap) = (argument - w[0], 0.0);
        if excess.abs() > T::of(8.0) * T::epsilon() * (u.abs() + argument.abs()) {
            let new = (u - w[0]) / step;
            line.scatter(identity, (old - new).widen() as f32, &mut self.shift);
            gap = (excess * old.abs().max(new.abs())).widen().abs() as f32;
            iterate.point.y[row] = new;
        }
        self.gap += f64::from(gap) - f64::from(visit.gap);
        self.moving = self.moving + usize::from(gap > 0.0) - usize::from(visit.gap > 0.0);
        visit.gap = gap;
        visit.quiet = if gap <= self.small {
            (visit.quiet + 1).min(if gap == 0.0 { knobs.2 } else { knobs.0 })
        } else {
            0
        };
        self.rests[row] = ((1_u16 << visit.quiet) / 2) as u8;
        line.values().len()
    }
}

fn line<'a>(
    parts: &'a [Compressed<'static, f32>],
    rows_per_part: usize,
    row: usize,
) -> Line<'a, f32> {
    parts[row / rows_per_part].line(row % rows_per_part)
}

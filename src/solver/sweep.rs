//! Sweeps of dual coordinate ascent over a compact block.
//!
//! The block and the change in `x` are held in `f32`, which halves the memory traffic. Only changes
//! since the last exact products pass through them, so their rounding does not build up.

use rayon::prelude::*;

use super::iterate::Iterate;
use super::stacked::Stacked;
use crate::kernel::parallel::threads_for;
use crate::kernel::reset;
use crate::kernel::sparse::{Compressed, Line};
use crate::operator::{Row, nonzeros};
use crate::{Scalar, tune};

/// Marks a column that is not in the block.
const OUTSIDE: u32 = u32::MAX;

/// When a row is next visited.
#[derive(Clone, Copy, Debug, Default)]
struct Rest {
    /// Sweeps left to sit out.
    left: u8,
    /// Visits in a row that changed nothing.
    idle: u8,
}

/// The rows of `M` on the working columns, each column divided by the root of its curvature.
#[derive(Debug)]
pub(super) struct Sweeper {
    /// Consecutive rows, as each thread copied them.
    parts: Vec<Compressed<'static, f32>>,
    rows_per_part: usize,
    /// The squared norm of each row, which is the step of its prox.
    steps: Vec<f32>,
    /// The scaled change in each working variable.
    pub(super) shift: Vec<f32>,
    rests: Vec<Rest>,
    order: Vec<u32>,
    /// For each column of `M`, its place in the block and its factor.
    table: Vec<(u32, f32)>,
    random: fastrand::Rng,
}

impl Sweeper {
    pub(super) fn new(rows: usize) -> Self {
        Self {
            parts: Vec::new(),
            rows_per_part: 1,
            steps: vec![0.0; rows],
            shift: Vec::new(),
            rests: vec![Rest::default(); rows],
            order: Vec::new(),
            table: Vec::new(),
            random: fastrand::Rng::with_seed(0),
        }
    }

    /// Copies `columns`, each multiplied by its `factor`, of the rising `rows`. Other rows stay empty.
    pub(super) fn extract<T: Scalar>(
        &mut self,
        stacked: &Stacked<'_, T>,
        wanted: &[bool],
        columns: &[usize],
        factor: impl Fn(usize) -> f32,
    ) {
        let operator = stacked.operator();
        reset(&mut self.table, stacked.columns(), (OUTSIDE, 0.0));
        columns.iter().zip(0..).for_each(|(&j, place)| self.table[j] = (place, factor(j)));
        let threads = threads_for(nonzeros(operator).unwrap_or(0));
        self.rows_per_part = stacked.rows().div_ceil(threads).max(1);
        self.parts.resize_with(threads, Default::default);
        let (table, rows_per_part) = (&self.table, self.rows_per_part);
        let copy = |(k, (part, steps)): (usize, (&mut Compressed<'static, f32>, &mut [f32]))| {
            let (mut row, mut places, mut values) = (Row::new(), Vec::new(), Vec::new());
            part.clear(columns.len());
            for (step, i) in steps.iter_mut().zip(k * rows_per_part..) {
                let mut kept = 0;
                if wanted[i] {
                    let entries = row.read(operator, i).entries();
                    places.resize(places.len().max(entries.len()), 0);
                    values.resize(places.len(), 0.0);
                    for (j, value) in entries {
                        (places[kept], values[kept]) =
                            (table[j].0, table[j].1 * value.widen() as f32);
                        kept += usize::from(table[j].0 != OUTSIDE);
                    }
                }
                part.push(&places[..kept], &values[..kept]);
                *step = if wanted[i] {
                    crate::kernel::dot(&values[..kept], &values[..kept])
                } else {
                    f32::NAN
                };
            }
        };
        if threads == 1 {
            copy((0, (&mut self.parts[0], &mut self.steps)));
        } else {
            self.parts
                .par_iter_mut()
                .zip(self.steps.par_chunks_mut(rows_per_part))
                .enumerate()
                .for_each(copy);
        }
        self.shift.resize(columns.len(), 0.0);
    }

    /// Starts measuring changes from the current products, and calls every row back from its rest.
    pub(super) fn rebase(&mut self, moved: impl Fn(usize) -> bool) {
        self.shift.fill(0.0);
        self.rests
            .iter_mut()
            .enumerate()
            .filter(|&(i, _)| moved(i))
            .for_each(|(_, rest)| *rest = Rest::default());
    }

    fn line(&self, row: usize) -> Line<'_, f32> {
        self.parts[row / self.rows_per_part].line(row % self.rows_per_part)
    }

    /// Maximises the dual over each multiplier in turn, in a random order. Returns an estimate of
    /// the duality gap, and the number of entries read.
    ///
    /// A row whose multiplier did not change rests for twice as long as the last time.
    pub(super) fn sweep<T: Scalar>(
        &mut self,
        stacked: &Stacked<'_, T>,
        unit: &[T],
        iterate: &mut Iterate<T>,
    ) -> (f64, usize) {
        let (mut gap, mut entries) = (0.0, 0);
        let mut shift = std::mem::take(&mut self.shift);
        let longest = tune("REST", 4.0) as u8;
        let grace = tune("GRACE", 0.0) as u8;
        let omega = T::of(tune("OMEGA", 1.0));
        for (term, span) in stacked.terms() {
            self.order.clear();
            for i in span.clone().filter(|&i| !self.steps[i].is_nan()) {
                match self.rests[i].left.checked_sub(1) {
                    Some(left) => self.rests[i].left = left,
                    None => self.order.push(i as u32),
                }
            }
            self.random.shuffle(&mut self.order);
            for k in 0..self.order.len() {
                let i = self.order[k] as usize;
                if let Some(&next) = self.order.get(k + 1) {
                    self.line(next as usize).prefetch();
                }
                let (line, selection) = (self.line(i), [i - span.start]);
                let argument = iterate.arguments[i] + T::of(line.gather(|a| a, &shift).into());
                let step = (T::of(self.steps[i].into()) / omega).max(T::of(1e-6) / unit[i]);
                let (y, mut w) = (iterate.point.y[i], [T::zero()]);
                let u = argument + step * y;
                term.function.prox(
                    &selection,
                    &[u],
                    &[term.weighted_step(selection[0], step)],
                    &mut w,
                );
                let excess = argument - w[0];
                let rest = self.rests[i];
                entries += line.values().len();
                iterate.point.w[i] = w[0];
                if excess.abs() <= T::of(8.0) * T::epsilon() * (u.abs() + argument.abs()) {
                    self.rests[i] = Rest {
                        left: (1 << rest.idle.saturating_sub(grace)) - 1,
                        idle: (longest + grace).min(rest.idle + 1),
                    };
                    continue;
                }
                let new = (u - w[0]) / step;
                line.scatter(|a| a, (y - new).widen() as f32, &mut shift);
                gap += (excess * y.abs().max(new.abs())).widen().abs();
                (iterate.point.y[i], self.rests[i]) = (new, Rest::default());
            }
        }
        self.shift = shift;
        (gap, entries)
    }
}

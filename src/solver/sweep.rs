//! Sweeps of dual coordinate ascent over a compact block.
//!
//! The block and the change in `x` are held in `f32`, which halves the memory traffic. Only changes
//! since the last exact products pass through them, so their rounding does not build up.

use std::convert::identity;

use rayon::prelude::*;

use super::column_map::ColumnMap;
use super::iterate::{Iterate, Point};
use super::stacked::Stacked;
use crate::kernel::dot;
use crate::kernel::parallel::threads_for;
use crate::kernel::sparse::Compressed;
use crate::operator::{Row, nonzeros};
use crate::{Problem, Scalar};

/// A row adds little to the gap below this multiple of the moving rows' mean.
const SMALL_SHARE: f64 = 1.5;

/// How often a rest may double for a row that still moves, and for one that does not.
const QUIET_MOVING: u8 = 3;
const QUIET_SETTLED: u8 = 5;

/// The time of a visit apart from its entries, in entries.
const VISIT_OVERHEAD: usize = 25;

/// All that a visit needs of a row, together, since rows come in a random order.
#[derive(Clone, Copy, Debug, Default)]
struct Member<T> {
    /// `M x + d` at the last exact product.
    argument: T,
    y: T,
    w: T,
    /// The squared norm of the row, which is the step of its prox.
    step: T,
    /// Its share of the duality gap at the last visit.
    gap: f32,
    term: u32,
    /// Its number within the term.
    index: u32,
    /// The visits in a row at which its share of the gap was small.
    quiet: u8,
}

/// What a sweep found and cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Swept {
    /// An estimate of the duality gap.
    pub(super) gap: f64,
    /// The entries read, with the overhead of a visit counted as a few more.
    pub(super) entries: usize,
}

/// The working rows and columns of `M`, each column divided by the root of its curvature.
#[derive(Debug, Default)]
pub(super) struct Sweeper<T> {
    /// Consecutive rows, as each thread copied them.
    parts: Vec<Compressed<'static, f32>>,
    rows_per_part: usize,
    map: ColumnMap,
    /// The scaled change in each working variable.
    pub(super) shift: Vec<f32>,
    members: Vec<Member<T>>,
    /// The sweeps that each row has left to sit out.
    rests: Vec<u8>,
    gap: f64,
    /// The rows whose multipliers moved at their last visit.
    moving: usize,
    /// The rows that are due, each as its part and its line there.
    order: Vec<[u32; 2]>,
    seed: u64,
}

impl<T: Scalar> Sweeper<T> {
    /// Copies the rising `rows` and `columns`, each column multiplied by its entry of `factors`.
    pub(super) fn extract(
        &mut self,
        stacked: &Stacked<'_, T>,
        rows: &[usize],
        columns: &[usize],
        factors: &[f32],
    ) {
        let operator = stacked.operator();
        let threads = threads_for(nonzeros(operator).unwrap_or(0) / stacked.rows() * rows.len());
        self.map.set(columns, stacked.columns());
        self.rows_per_part = rows.len().div_ceil(threads).max(1);
        self.parts.resize_with(threads.max(self.parts.len()), Default::default);
        self.parts.iter_mut().for_each(|part| part.clear(columns.len()));
        self.members.resize(rows.len(), Member::default());
        let map = &self.map;
        let shared = factors.iter().all(|&factor| factor == factors[0]);
        let copy = |part: &mut Compressed<'static, f32>,
                    members: &mut [Member<T>],
                    rows: &[usize]| {
            let (mut row, mut values) = (Row::new(), Vec::new());
            for (member, &i) in members.iter_mut().zip(rows) {
                row.read(operator, i);
                map.apply(&mut row);
                values.clear();
                if shared {
                    values
                        .extend(row.values().iter().map(|value| factors[0] * value.widen() as f32));
                } else {
                    values
                        .extend(row.entries().map(|(j, value)| factors[j] * value.widen() as f32));
                }
                part.push(row.columns(), &values);
                member.step = T::of(dot(&values, &values).into());
            }
        };
        if threads == 1 {
            copy(&mut self.parts[0], &mut self.members, rows);
        } else {
            let members = self.members.par_chunks_mut(self.rows_per_part);
            self.parts
                .par_iter_mut()
                .zip(members)
                .zip(rows.par_chunks(self.rows_per_part))
                .for_each(|((part, members), rows)| copy(part, members, rows));
        }
    }

    /// The rows whose multipliers moved at their last visit.
    pub(super) fn moving(&self) -> usize {
        self.moving
    }

    /// The entries of the block.
    pub(super) fn entries(&self) -> usize {
        self.parts.iter().map(Compressed::nonzeros).sum()
    }

    /// Takes the state of the extracted `rows` from `iterate`, and starts to measure changes there.
    pub(super) fn load(
        &mut self,
        stacked: &Stacked<'_, T>,
        rows: &[usize],
        units: &[T],
        iterate: &Iterate<T>,
    ) {
        /// The step of an empty row, as a share of the natural one.
        const LEAST_STEP: f64 = 1e-6;
        for ((_, span), term) in stacked.terms().zip(0..) {
            let first = rows.partition_point(|&i| i < span.start);
            for (member, &i) in
                self.members.iter_mut().zip(rows).skip(first).take_while(|(_, i)| **i < span.end)
            {
                let (argument, y, w) =
                    (iterate.arguments[i], iterate.point.y[i], iterate.point.w[i]);
                let (step, index) =
                    (member.step.max(T::of(LEAST_STEP) / units[i]), (i - span.start) as u32);
                *member = Member { argument, y, w, step, gap: 0.0, term, index, quiet: 0 };
            }
        }
        crate::kernel::reset(&mut self.shift, self.parts[0].width(), 0.0);
        crate::kernel::reset(&mut self.rests, rows.len(), 0);
        (self.gap, self.moving) = (0.0, 0);
    }

    /// Writes the multipliers of the extracted `rows`.
    pub(super) fn store(&self, rows: &[usize], point: &mut Point<T>) {
        rows.iter()
            .zip(&self.members)
            .for_each(|(&i, member)| (point.y[i], point.w[i]) = (member.y, member.w));
    }

    /// The mean distance from their kinks at which the moving rows were found.
    pub(super) fn typical_excess(&self) -> T {
        let moving = self.members.iter().filter(|member| member.gap > 0.0);
        T::of(self.gap)
            / moving.map(|member| member.y.abs()).sum::<T>().max(T::min_positive_value())
    }

    /// Raises the dual in each multiplier that is due, in a random order.
    ///
    /// A row that adds little to the gap rests, twice as long each time. That skips the rows whose
    /// multipliers have settled, and spends the last sweeps on the few that converge slowly.
    pub(super) fn sweep(&mut self, problem: &Problem<'_, T>) -> Swept {
        let small = (SMALL_SHARE * self.gap / self.moving.max(1) as f64) as f32;
        let mut entries = 0;
        self.draw_order();
        for k in 0..self.order.len() {
            if let Some(&[part, line]) = self.order.get(k + 2) {
                self.parts[part as usize].line(line as usize).prefetch();
            }
            let [part, line] = self.order[k].map(|number| number as usize);
            let (place, line) = (part * self.rows_per_part + line, self.parts[part].line(line));
            let member = &mut self.members[place];
            let (change, gap) = member.ascend(problem, line.gather(identity, &self.shift));
            if change != 0.0 {
                line.scatter(identity, -change, &mut self.shift);
            }
            self.gap += f64::from(gap) - f64::from(member.gap);
            self.moving = self.moving + usize::from(gap > 0.0) - usize::from(member.gap > 0.0);
            member.gap = gap;
            member.quiet = if gap <= small {
                (member.quiet + 1).min(if gap > 0.0 { QUIET_MOVING } else { QUIET_SETTLED })
            } else {
                0
            };
            self.rests[place] = (1 << member.quiet) / 2;
            entries += line.values().len();
        }
        Swept { gap: self.gap.max(0.0), entries: entries + VISIT_OVERHEAD * self.order.len() }
    }

    fn draw_order(&mut self) {
        self.order.resize(self.rests.len(), [0; 2]);
        let mut due = 0;
        for (rests, part) in self.rests.chunks_mut(self.rows_per_part).zip(0..) {
            for (rest, line) in rests.iter_mut().zip(0..) {
                self.order[due] = [part, line];
                due += usize::from(*rest == 0);
                *rest = rest.saturating_sub(1);
            }
        }
        self.order.truncate(due);
        self.seed += 1;
        fastrand::Rng::with_seed(self.seed).shuffle(&mut self.order);
    }
}

impl<T: Scalar> Member<T> {
    /// Maximises the dual in this multiplier, now that the argument has moved by `shift`. Returns
    /// the multiplier's change, and the share of the gap that the row had.
    #[inline(always)]
    fn ascend(&mut self, problem: &Problem<'_, T>, shift: f32) -> (f32, f32) {
        let (term, index) = (&problem.terms[self.term as usize], self.index as usize);
        let (old, argument) = (self.y, self.argument + T::of(shift.into()));
        let (u, inverse) = (argument + self.step * old, self.step.recip());
        term.function.prox(
            &[index],
            &[u],
            &[term.weighted_step(index, self.step)],
            std::slice::from_mut(&mut self.w),
        );
        let excess = argument - self.w;
        if excess.abs() <= T::of(8.0) * T::epsilon() * (u.abs() + argument.abs()) {
            return (0.0, 0.0);
        }
        self.y = (u - self.w) * inverse;
        ((self.y - old).widen() as f32, (excess * old.abs().max(self.y.abs())).widen().abs() as f32)
    }
}

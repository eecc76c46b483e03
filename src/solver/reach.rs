//! How far the rows are expected to move, and which of them that lets an outer step freeze.

use std::ops::Range;

use super::iterate::Iterate;
use super::probe::{CHUNK, chunks_of};
use super::scaling::Scaling;
use super::stacked::Stacked;
use crate::kernel::{Scratch, dot, max_abs};
use crate::{Scalar, Term, tune};

/// For each row, how far its argument may move in the next outer step.
#[derive(Debug, Default)]
pub(super) struct Reach<T> {
    /// Empty if nothing is known, and then no row is frozen.
    distances: Vec<T>,
}

/// The rows of a problem at an iterate and a penalty.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, T: Scalar> {
    pub(super) stacked: &'a Stacked<'a, T>,
    pub(super) scaling: &'a Scaling<T>,
    pub(super) iterate: &'a Iterate<T>,
    pub(super) penalty: f64,
}

impl<T: Scalar> Reach<T> {
    pub(super) fn forget(&mut self) {
        self.distances.clear();
    }

    /// Expects each of this many `rows` to move by `distance`.
    pub(super) fn fix(&mut self, rows: usize, distance: T) {
        crate::kernel::reset(&mut self.distances, rows, distance);
    }

    /// Expects each row to move by a few widths of the band in which the envelope of a kink is curved.
    pub(super) fn guess(&mut self, rows: Rows<'_, T>) {
        self.distances.resize(rows.stacked.rows(), T::zero());
        for (_, span) in rows.stacked.terms() {
            self.distances[span.clone()].fill(T::of(tune("WBAND", 3.0)) * rows.band(span));
        }
    }

    /// Expects each row to move about as it and its term just did, from the `old` arguments.
    pub(super) fn measure(&mut self, rows: Rows<'_, T>, old: &[T]) {
        self.distances.clear();
        self.distances
            .extend(rows.iterate.arguments.iter().zip(old).map(|(&new, &old)| (new - old).abs()));
        for (_, span) in rows.stacked.terms() {
            let moves = &mut self.distances[span.clone()];
            let typical = (dot(moves, moves) / T::of(moves.len() as f64)).sqrt();
            // A long step was not held back by the envelope, so the next will be of the band's order.
            let shrink = (T::of(tune("BAND", 1e9)) * rows.band(span) / typical).min(T::one());
            let (own, shared) =
                (shrink * T::of(tune("ROWN", 0.5)), shrink * T::of(tune("RALL", 1.0)) * typical);
            moves.iter_mut().for_each(|distance| *distance = own * *distance + shared);
        }
    }

    /// Reaches farther, after a step from the `old` to the `new` arguments that outran it.
    pub(super) fn widen(&mut self, old: &[T], new: &[T]) {
        let (factor, share) = (T::of(tune("WIDEN", 3.0)), T::of(tune("WIDEN2", 0.01)));
        for ((distance, &old), &new) in self.distances.iter_mut().zip(old).zip(new) {
            *distance = (factor * *distance).max(share * (new - old).abs());
        }
    }

    /// Lists the rows that cannot be frozen: those whose multipliers change within reach.
    pub(super) fn list_live_rows(&self, rows: Rows<'_, T>, live: &mut Vec<usize>) {
        live.clear();
        for ((term, span), &is_loss) in rows.stacked.terms().zip(&rows.scaling.is_loss) {
            if self.distances.is_empty() || !is_loss || term.block_size() > 1 {
                live.extend(span);
                continue;
            }
            for range in chunks_of(span.clone()) {
                let (arguments, reach) =
                    (&rows.iterate.arguments[range.clone()], &self.distances[range.clone()]);
                let [below, above] = [-T::one(), T::one()].map(|side| {
                    rows.drift(
                        term,
                        span.start,
                        range.clone(),
                        &Scratch::from_fn(reach.len(), |k| arguments[k] + side * reach[k]),
                    )
                });
                let (mut found, mut count) = ([0; CHUNK], 0);
                for (k, row) in range.enumerate() {
                    found[count] = row;
                    count += usize::from(
                        (below[k] > T::zero()) | (above[k] > T::zero()) | (reach[k] == T::zero()),
                    );
                }
                live.extend_from_slice(&found[..count]);
            }
        }
    }
}

impl<T: Scalar> Rows<'_, T> {
    /// The rows outside `working` whose multipliers would be other ones at `arguments`.
    pub(super) fn count_strays(self, working: &[usize], arguments: &[T]) -> usize {
        if working.len() == arguments.len() {
            return 0;
        }
        let (mut strays, mut working) = (0, working.iter().peekable());
        for (term, span) in self.stacked.terms().filter(|(term, _)| term.block_size() == 1) {
            for range in chunks_of(span.clone()) {
                let mut drift =
                    self.drift(term, span.start, range.clone(), &arguments[range.clone()]);
                while let Some(row) = working.next_if(|&&row| row < range.end) {
                    row.checked_sub(range.start).into_iter().for_each(|k| drift[k] = T::zero());
                }
                strays += drift.iter().filter(|&&drift| drift > T::zero()).count();
            }
        }
        strays
    }

    /// Positive for each row in `range` whose multiplier would change at `arguments`. The term's
    /// rows begin at `first`.
    fn drift(
        self,
        term: &Term<'_, T>,
        first: usize,
        range: Range<usize>,
        arguments: &[T],
    ) -> Scratch<T> {
        let (y, unit) = (&self.iterate.point.y[range.clone()], &self.scaling.row[range.clone()]);
        let step = Scratch::from_fn(y.len(), |k| (unit[k] * T::of(self.penalty)).recip());
        let u = Scratch::from_fn(y.len(), |k| arguments[k] + step[k] * y[k]);
        let selection = self.stacked.select(range.start - first..range.end - first);
        let (weighted, mut w) = (term.weighted_steps(selection, &step), Scratch::zeros(y.len()));
        term.function.prox(selection, &u, &weighted, &mut w);
        let noise = T::of(16.0) * T::epsilon();
        Scratch::from_fn(y.len(), |k| {
            (w[k] - arguments[k]).abs() - noise * (u[k].abs() + arguments[k].abs())
        })
    }

    /// The width of the band around a kink, for the term with these rows.
    fn band(self, span: Range<usize>) -> T {
        let (y, unit) = (&self.iterate.point.y[span.clone()], &self.scaling.row[span]);
        max_abs(&Scratch::from_fn(y.len(), |k| y[k] / unit[k])) / T::of(self.penalty)
    }
}

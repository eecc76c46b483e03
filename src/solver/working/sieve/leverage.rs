//! How much each row of a tall operator says about `x`, and a sample that follows that.

use crate::kernel::{Scratch, dot, map_into, parallel, sum};
use crate::monitor::Monitor;
use crate::operator::Row;
use crate::solver::state::probe::CHUNK;
use crate::{LinearOperator, Scalar, Values};

/// The rough norms of an operator's columns, and the norms of its rows once it is divided by those.
///
/// A row with a rare feature or an outlying one is large. It moves the most with `x`, and a sample
/// that lacks it misplaces `x`.
#[derive(Debug)]
pub(super) struct Leverage<T> {
    pub(super) norms: Vec<T>,
    pub(super) rows: Vec<T>,
    /// The sum of `rows`.
    total: T,
}

impl<T: Scalar> Leverage<T> {
    /// `None` if an entry is not finite.
    pub(super) fn new(operator: &dyn LinearOperator<T>, monitor: &Monitor) -> Option<Self> {
        let mut rows = vec![T::zero(); operator.shape().0];
        let squares = estimate_squares(operator).unwrap_or_else(|| {
            let mut squares = vec![T::zero(); operator.shape().1];
            rows.fill(T::one());
            monitor.count_product();
            operator.column_squares(&rows, &mut squares);
            squares
        });
        let inverse = |square: T| if square.is_normal() { square.recip() } else { T::zero() };
        monitor.count_product();
        operator.row_squares(&Scratch::map([&squares], |[square]| inverse(square)), &mut rows);
        let work = rows.len();
        let totals = parallel::map_parts_mut(&mut rows, work, |_, rows| {
            let roots = rows.chunks_mut(CHUNK).map(|rows| {
                let squares = Scratch::copy(rows);
                map_into(rows, [&squares], |[square]| square.sqrt());
                sum(rows)
            });
            roots.sum::<T>()
        });
        let (total, is_finite) = (totals.into_iter().sum::<T>(), sum(&squares).is_finite());
        let norms = squares.into_iter().map(T::sqrt).collect();
        (is_finite && total.is_finite()).then_some(Self { norms, rows, total })
    }

    /// About `size` rising rows, and how many each stands for. A row's chance goes with its size
    /// and its weight. One is drawn from each stretch, so sorted or periodic data is covered evenly.
    pub(super) fn draw(&self, weights: &Values<T>, size: usize) -> (Vec<usize>, Vec<T>) {
        let total = match weights.shared() {
            Some(weight) => weight * self.total,
            None => dot(weights.stored(), &self.rows),
        };
        let scale = size as f64 / total.widen();
        let parts = parallel::map_parts(self.rows.len(), 2 * self.rows.len(), |part| {
            let mut random = fastrand::Rng::with_seed(part.start as u64);
            let (mut drawn, mut passed, mut stretch, mut mark) =
                (Vec::new(), 0.0, 0.0, random.f64());
            for i in part {
                let chance = scale * (weights.get(i) * self.rows[i]).widen();
                if chance >= 1.0 {
                    drawn.push((i, T::one()));
                    continue;
                }
                passed += chance;
                while passed > mark {
                    match drawn.last_mut() {
                        Some((last, factor)) if *last == i => *factor += T::of(chance.recip()),
                        _ => drawn.push((i, T::of(chance.recip()))),
                    }
                    stretch += 1.0;
                    mark = stretch + random.f64();
                }
            }
            drawn
        });
        parts.into_iter().flatten().unzip()
    }
}

/// The squared norms of the columns, judged by a few rows. `None` if some column is rare among them.
fn estimate_squares<T: Scalar>(operator: &dyn LinearOperator<T>) -> Option<Vec<T>> {
    /// So many rows are read, and each column must have so many entries in those.
    const ROWS: usize = 600;
    const LEAST_ENTRIES: usize = 4;
    let ((rows, columns), mut random) = (operator.shape(), fastrand::Rng::with_seed(0));
    let (mut squares, mut counts, mut row) =
        (vec![T::zero(); columns], vec![0; columns], Row::new());
    let stride = rows.div_ceil(ROWS);
    for first in (0..rows - rows % stride).step_by(stride) {
        for (j, entry) in row.read(operator, first + random.usize(..stride)).entries() {
            squares[j] += T::of(stride as f64) * entry * entry;
            counts[j] += usize::from((entry * entry).is_normal());
        }
    }
    counts.iter().all(|&count| count >= LEAST_ENTRIES).then_some(squares)
}

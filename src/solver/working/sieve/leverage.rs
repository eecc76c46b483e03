//! How much each row of a tall operator says about `x`, and a sample that follows that.

use crate::kernel::{Scratch, dot, map_into, parallel, sum};
use crate::monitor::Monitor;
use crate::operator::Row;
use crate::solver::state::probe::{CHUNK, chunks};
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
    /// and its weight.
    ///
    /// A row is drawn where the running sum of the chances passes a whole number, so sorted data is
    /// covered evenly. The sum begins anew, at random, in each short stretch, so periodic data is too.
    pub(super) fn draw(&self, weights: &Values<T>, size: usize) -> (Vec<usize>, Vec<T>) {
        const STRETCH: usize = 64;
        let total = match weights.shared() {
            Some(weight) => weight * self.total,
            None => dot(weights.stored(), &self.rows),
        };
        let scale = T::of(size as f64) / total;
        // Unlike `clamp`, this gives no chance to the NaN of a total of zero.
        let chance = move |[weight, size]: [T; 2]| match scale * weight * size {
            chance if chance >= T::one() => T::one(),
            chance if chance > T::zero() => chance,
            _ => T::zero(),
        };
        let (mut drawn, mut random) = (Vec::with_capacity(size), fastrand::Rng::with_seed(0));
        for range in chunks(self.rows.len()) {
            let chances =
                Scratch::map([&weights.expand(range.clone()), &self.rows[range.clone()]], chance);
            for (chances, first) in chances.chunks(STRETCH).zip(range.step_by(STRETCH)) {
                let (mut passed, mut found) = (u64::from(random.u32(..)), [0; STRETCH]);
                for (&chance, k) in chances.iter().zip(0u8..) {
                    found[(passed >> 32) as usize % STRETCH] = k;
                    passed += fixed_point(chance.widen());
                }
                let found = &found[..(passed >> 32) as usize];
                drawn.extend(found.iter().map(|&k| first + usize::from(k)));
            }
        }
        let factors =
            drawn.iter().map(|&i| chance([weights.get(i), self.rows[i]]).recip()).collect();
        (drawn, factors)
    }
}

/// A number from 0 to 1 in units of 2⁻³², read off its bits, which is cheaper than a conversion.
fn fixed_point(number: f64) -> u64 {
    const SHIFT: f64 = (1u32 << 20) as f64;
    (number + SHIFT).to_bits() - SHIFT.to_bits()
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

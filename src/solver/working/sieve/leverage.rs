//! How much each row of a tall operator says about `x`, and a sample that follows that.

use crate::kernel::{Scratch, dot, parallel, simd, sum};
use crate::monitor::Monitor;
use crate::{LinearOperator, Scalar, Values};

/// The sizes of an operator's columns, and of its rows once the columns have norm 1.
///
/// A row with a rare feature or an outlying one is large. It moves the most with `x`, and a sample
/// that lacks it misplaces `x`.
#[derive(Debug)]
pub(super) struct Leverage<T> {
    pub(super) norms: Vec<T>,
    pub(super) rows: Vec<T>,
}

impl<T: Scalar> Leverage<T> {
    /// `None` if a column is not finite. `ones` has a 1 for each row.
    pub(super) fn new(
        operator: &dyn LinearOperator<T>,
        ones: &[T],
        monitor: &Monitor,
    ) -> Option<Self> {
        let (mut squares, mut rows) =
            (vec![T::zero(); operator.shape().1], vec![T::zero(); ones.len()]);
        monitor.count(|work| work.products += 2);
        operator.column_squares(ones, &mut squares);
        if !squares.iter().all(|square| square.is_finite()) {
            return None;
        }
        let inverse = |square: T| if square.is_normal() { square.recip() } else { T::zero() };
        operator.row_squares(&Scratch::map([&squares], |[square]| inverse(square)), &mut rows);
        parallel::fill(&mut rows, ones.len(), |_, rows| {
            simd(
                #[inline(always)]
                || rows.iter_mut().for_each(|row| *row = row.sqrt()),
            );
        });
        Some(Self { norms: squares.into_iter().map(T::sqrt).collect(), rows })
    }

    /// About `size` rising rows, and how many each stands for. A row's chance goes with its size
    /// and its weight. One is drawn from each stretch, so sorted or periodic data is covered evenly.
    pub(super) fn draw(&self, weights: &Values<T>, size: usize) -> (Vec<usize>, Vec<T>) {
        let total = match weights.shared() {
            Some(weight) => weight * sum(&self.rows),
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

//! How many rows to sample, and how near to a kink a row must be to be kept.
//!
//! The fit on a sample of `s` rows misplaces about `√(n/s)` of all rows, whatever their scale and
//! their tails. So the band is chosen to hold a multiple of that share, beside the rows that are tied.

use super::pieces::Run;
use crate::kernel::{Scratch, dot, map_into, pick, sum};
use crate::solver::state::sizes::positive_or;
use crate::term::clamp;
use crate::{Scalar, Term};

/// The standard errors of a row's place that the band reaches on either side.
const STANDARD_ERRORS: f64 = 3.5;

/// The sample has `(SAMPLE_SCALE · m √n)^⅔` rows, which evens its cost with that of the kept rows.
const SAMPLE_SCALE: f64 = 3.0;

/// Rows in the band for each column and each row that a sampled one stands for, at the least.
const LEAST_PER_COLUMN: f64 = 4.0;

/// Rows count as tied within this share of the range of the arguments, which the sample resolves.
const TIE: f64 = 1e-4;

/// The rows in the band among those by which it is chosen.
const PROBED_IN_BAND: f64 = 100.0;

pub(super) fn sample_size<T: Scalar>(term: &Term<'_, T>) -> usize {
    let (rows, columns) = term.operator.shape();
    (SAMPLE_SCALE * rows as f64 * (columns as f64).sqrt()).powf(2.0 / 3.0) as usize
}

/// The rule that sorts the rows of a term.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Band {
    /// The step of a prox that moves an argument by very little.
    pub(super) step: f64,
    /// A row is kept if a kink lies within this multiple of its leverage.
    width: f64,
    /// That distance for a typical row.
    pub(super) radius: f64,
    /// The least and the largest slope on a linear piece.
    slopes: [f64; 2],
}

impl Band {
    /// With a larger share of the rows near a kink, the whole problem is solved as fast.
    pub(crate) const MOST_SHARE: f64 = 0.5;

    /// The band for a term whose operator has these `images` at the centre, judged by a few rows.
    pub(super) fn choose<T: Scalar>(
        term: &Term<'_, T>,
        images: &[T],
        leverage: &[T],
        widening: f64,
    ) -> Self {
        let ratio = term.operator.shape().1 as f64 / sample_size(term) as f64;
        let stride = ((term.len() as f64 * ratio.sqrt() / PROBED_IN_BAND) as usize).max(1);
        let mut random = fastrand::Rng::with_seed(0);
        let rows: Vec<usize> =
            (0..term.len() / stride).map(|k| k * stride + random.usize(..stride)).collect();
        let arguments =
            Scratch::from_fn(rows.len(), |k| images[rows[k]] + term.offsets.get(rows[k]));
        let mut sizes = Scratch::unset(rows.len());
        pick(&rows, leverage, &mut sizes);
        let run = Run { term, rows: &rows, arguments: &arguments };

        let range = range_of(&arguments);
        let step = 0.01 * T::epsilon().widen().powf(0.25) * range / steepness(&run, range);
        let mut slopes = Scratch::unset(rows.len());
        let steps = run.slopes(T::of(step), &mut slopes);
        let near = |width: f64| run.near_kinks((&slopes, &steps), &sizes, T::of(width));
        let share = |width: f64| {
            near(width).iter().filter(|&&mark| mark > T::zero()).count() as f64 / rows.len() as f64
        };

        let typical = positive_or(sum(&sizes).widen() / rows.len() as f64, 1.0);
        let (mut narrow, mut wide) = (TIE * range / typical, range / typical);
        let marks = near(narrow);
        let clear = (0..rows.len()).filter(|&k| marks[k] <= T::zero());
        let clear: Vec<usize> = clear.collect();
        let ends = |k: usize| [slopes[k].widen(); 2];
        let join = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let slope_range = clear.iter().map(|&k| ends(k)).fold([0.0; 2], join);
        let unweighted = clear.iter().map(|&k| (slopes[k] / term.weights.get(rows[k])).widen());
        let misplaced = 2.0 * STANDARD_ERRORS * scatter(unweighted) * ratio.sqrt();
        let wanted = share(narrow) + widening * misplaced.max(LEAST_PER_COLUMN * ratio);
        while wide > 1.05 * narrow {
            let middle = (narrow * wide).sqrt();
            *(if share(middle) < wanted { &mut narrow } else { &mut wide }) = middle;
        }
        Self { step, width: wide, radius: wide * typical, slopes: slope_range }
    }

    /// Sets the `slopes` of a run. The result is above zero for each row that is to be kept.
    pub(super) fn sift<T: Scalar>(
        &self,
        run: &Run<'_, T>,
        leverage: &[T],
        slopes: &mut [T],
    ) -> Scratch<T> {
        let mut found = Scratch::unset(slopes.len());
        let steps = run.slopes(T::of(self.step), &mut found);
        let near = run.near_kinks((&found, &steps), leverage, T::of(self.width));
        // A violated constraint has a vast slope, which is no place for its multiplier to start.
        let [least, most] = self.slopes.map(T::of);
        map_into(slopes, [&found, &near], move |[slope, near]| {
            if near > T::zero() { clamp(slope, least, most) } else { slope }
        });
        near
    }
}

/// The distance between the first and the last percentile, or else their size.
fn range_of<T: Scalar>(values: &[T]) -> f64 {
    let (mut values, tail) = (Scratch::copy(values), values.len() / 100);
    let [low, high] = [tail, values.len() - 1 - tail].map(|k| {
        values.select_nth_unstable_by(k, |a, b| a.widen().total_cmp(&b.widen())).1.widen()
    });
    positive_or(high - low, positive_or(high.abs(), 1.0))
}

/// By how much the slope of a typical row rises over `range` on either side; 1 for a constraint.
fn steepness<T: Scalar>(run: &Run<'_, T>, range: f64) -> f64 {
    let [below, here, above] = [-range, 0.0, range].map(T::of).map(|shift| {
        run.term.value(run.rows, &Scratch::map([run.arguments], move |[a]| a + shift)).widen()
    });
    positive_or((below + above - 2.0 * here) / (range * run.rows.len() as f64), 1.0)
}

/// The root mean square of the finite `slopes` over their range: `√(τ(1 − τ))` for a quantile `τ`.
fn scatter(slopes: impl Iterator<Item = f64>) -> f64 {
    let slopes: Vec<f64> = slopes.filter(|slope| slope.is_finite()).collect();
    let [least, most] = [f64::min, f64::max].map(|end| slopes.iter().copied().reduce(end));
    let range = most.zip(least).map_or(0.0, |(most, least)| most - least);
    positive_or((dot(&slopes, &slopes) / slopes.len() as f64).sqrt() / range, 0.0)
}

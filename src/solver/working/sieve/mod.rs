//! The rows of a tall term, sifted at a *centre*: those near a kink are kept, and the others are
//! folded into their tangent there (the preprocessing of Portnoy and Koenker).
//!
//! A convex function lies above its tangent. So the kept rows and the fold are nowhere above the
//! term, and equal to it wherever no folded row has crossed a kink.

mod band;
mod leverage;
mod pieces;
mod subset;

pub(crate) use band::Band;
pub(crate) use pieces::value_in_domain;
pub(crate) use subset::Subset;

use self::leverage::Leverage;
use self::pieces::{Run, is_curved};
use crate::kernel::{Scratch, axpy, map_into, parallel, sum_of_pairs};
use crate::monitor::Monitor;
use crate::operator::Structure;
use crate::solver::state::probe::CHUNK;
use crate::{Scalar, Term};

/// With fewer rows in all, or for each column, the sample and the kept rows are hardly fewer.
const LEAST_ROWS: usize = 2000;
const LEAST_ROWS_PER_COLUMN: usize = 300;

/// The work of the proxes for one row, in multiply-adds.
const WORK_PER_ROW: usize = 12;

/// A tall term, as far as it is known.
#[derive(Debug)]
pub(crate) struct Sieve<T: Scalar> {
    leverage: Leverage<T>,
    /// `M x` for the last `x`, and work space after that.
    images: Vec<T>,
    /// A multiplier for each row at the centre.
    slopes: Vec<T>,
    band: Band,
    pub(crate) kept: Subset<T>,
    pub(crate) fold: Fold<T>,
}

/// The tangent of the folded rows: `value + gradient'(x − centre)`.
#[derive(Debug, Default)]
pub(crate) struct Fold<T> {
    pub(crate) value: f64,
    pub(crate) gradient: Vec<T>,
    /// The summed magnitudes behind `value`.
    pub(crate) value_parts: f64,
    /// The summed magnitudes of the slopes, each times the leverage of its row.
    slope_parts: f64,
}

/// What a pass has found in some rows.
#[derive(Default)]
pub(crate) struct Tally {
    /// Their value, with those that violate a constraint moved onto it.
    pub(crate) value: f64,
    parts: f64,
    slope_parts: f64,
    /// Those that were looked for, rising.
    pub(crate) rows: Vec<usize>,
}

impl Tally {
    fn merge(mut self, later: Self) -> Self {
        self.rows.extend(later.rows);
        Self {
            value: self.value + later.value,
            parts: self.parts + later.parts,
            slope_parts: self.slope_parts + later.slope_parts,
            rows: self.rows,
        }
    }

    /// Adds the value of `run`, and those of its rows whose `marks` are above zero.
    fn add<T: Scalar>(&mut self, run: &Run<'_, T>, marks: &[T]) {
        let value = value_in_domain(run.term, run.rows, run.arguments);
        (self.value, self.parts) = (self.value + value, self.parts + value.abs());
        if marks.iter().fold(false, |any, &mark| any | (mark > T::zero())) {
            let (mut found, mut count) = ([0; CHUNK], 0);
            for (&mark, k) in marks.iter().zip(0u16..) {
                found[count % CHUNK] = k;
                count += usize::from(mark > T::zero());
            }
            self.rows.extend(found[..count].iter().map(|&k| run.rows[usize::from(k)]));
        }
    }
}

impl<T: Scalar> Sieve<T> {
    /// Whether `term` is tall and has linear pieces.
    pub(crate) fn suits(term: &Term<'_, T>) -> bool {
        let (rows, columns) = term.operator.shape();
        rows >= LEAST_ROWS.max(LEAST_ROWS_PER_COLUMN.saturating_mul(columns))
            // The few rows at a kink must be able to make up for the rounding error of the fold.
            && rounding::<T>(rows) * rows as f64 <= 1e-3
            && term.block_size() == 1
            && term.operator.structure() != Structure::Opaque
            && !is_curved(term)
    }

    /// Reads the sizes of the rows and columns. `None` if one is not finite.
    pub(crate) fn new(term: &Term<'_, T>, monitor: &Monitor) -> Option<Self> {
        Some(Self {
            leverage: Leverage::new(&*term.operator, monitor)?,
            slopes: vec![T::zero(); term.len()],
            images: vec![T::zero(); term.len()],
            band: Band::default(),
            kept: Subset::default(),
            fold: Fold::default(),
        })
    }

    /// A sample that stands for all rows, and places their optimum to within a narrow band.
    pub(crate) fn sample(&self, term: &Term<'_, T>, monitor: &Monitor) -> Subset<T> {
        let (rows, factors) = self.leverage.draw(&term.weights, band::sample_size(term));
        Subset::new(term, rows, monitor).magnified(factors)
    }

    /// The norm of the image of `step`, if the columns were orthogonal.
    pub(crate) fn length(&self, step: &[T]) -> f64 {
        sum_of_pairs(step, &self.leverage.norms, |step, norm| (step * norm).powi(2)).widen().sqrt()
    }

    /// Sifts all rows at `centre`, with a band that is `widening` times the usual one. Returns the
    /// term's value there, and the share of the rows that are near a kink.
    ///
    /// If that share is [too large](Band::MOST_SHARE), only the multipliers are of use.
    pub(crate) fn sift(
        &mut self,
        term: &Term<'_, T>,
        centre: &[T],
        widening: f64,
        monitor: &Monitor,
    ) -> (f64, f64) {
        self.map(term, centre, monitor);
        self.band = Band::choose(term, &self.images, &self.leverage.rows, widening);
        let (band, leverage) = (self.band, &self.leverage.rows);
        let tally = pass(term, &mut self.images, &mut self.slopes, |run, out, slopes, tally| {
            let leverage = &leverage[run.rows[0]..][..out.len()];
            let near = band.sift(run, leverage, slopes);
            map_into(
                out,
                [slopes, &near],
                |[y, near]| if near > T::zero() { T::zero() } else { y },
            );
            tally.slope_parts += sum_of_pairs(out, leverage, |y, size| y.abs() * size).widen();
            tally.add(run, &near);
        });
        let share = tally.rows.len() as f64 / term.len() as f64;
        if share > Band::MOST_SHARE {
            self.kept = Subset::default();
            return (tally.value, share);
        }
        let mut gradient = vec![T::zero(); centre.len()];
        monitor.count_product();
        term.operator.apply_transpose(&self.images, &mut gradient);
        self.kept = Subset::new(term, tally.rows, monitor).within(self.band.radius);
        self.fold = Fold {
            value: tally.value - self.kept.value(term, centre),
            gradient,
            value_parts: tally.parts,
            slope_parts: tally.slope_parts,
        };
        (tally.value, share)
    }

    /// The value of the whole term at `x`, and the folded rows that have crossed a kink.
    pub(crate) fn check(&mut self, term: &Term<'_, T>, x: &[T], monitor: &Monitor) -> Tally {
        self.map(term, x, monitor);
        let step = T::of(self.band.step);
        let mut tally = pass(term, &mut self.images, &mut self.slopes, |run, _, slopes, tally| {
            tally.add(run, &run.misfits(slopes, &run.long_steps(run.arguments, slopes, step)));
        });
        let mut kept = self.kept.rows.iter().peekable();
        tally.rows.retain(|row| {
            while kept.next_if(|&kept| kept < row).is_some() {}
            kept.peek() != Some(&row)
        });
        tally
    }

    /// Keeps these folded `rows` as well.
    pub(crate) fn unfold(
        &mut self,
        term: &Term<'_, T>,
        rows: Vec<usize>,
        centre: &[T],
        monitor: &Monitor,
    ) {
        let more = Subset::new(term, rows, monitor);
        let mut gradient = Scratch::zeros(centre.len());
        more.operator().apply_transpose(&more.pick(&self.slopes), &mut gradient);
        axpy(-T::one(), &gradient, &mut self.fold.gradient);
        self.fold.value -= more.value(term, centre);
        let mut rows = [&self.kept.rows[..], &more.rows].concat();
        rows.sort();
        self.kept = Subset::new(term, rows, monitor).within(self.band.radius);
    }

    /// For each column, a bound on the summed magnitudes behind the fold's gradient.
    pub(crate) fn gradient_parts(&self) -> impl Iterator<Item = f64> {
        self.leverage.norms.iter().map(|norm| norm.widen() * self.fold.slope_parts)
    }

    /// The rounding error of the fold's gradient, over its parts.
    pub(crate) fn uncertainty(&self) -> f64 {
        rounding::<T>(self.slopes.len())
    }

    /// The multipliers of the kept rows at the centre, for the term times `price`.
    pub(crate) fn kept_slopes(&self, price: T) -> Vec<T> {
        self.kept.rows.iter().map(|&i| price * self.slopes[i]).collect()
    }

    /// Sets `out` to the multipliers of all rows of the term times `price`, given those of the kept.
    pub(crate) fn spread(&self, of_kept: &[T], price: T, out: &mut Vec<T>) {
        out.clear();
        out.extend(self.slopes.iter().map(|&slope| price * slope));
        self.kept.rows.iter().zip(of_kept).for_each(|(&i, &y)| out[i] = y);
    }

    /// Gives up a vector as long as the term, which spares its taker a fresh one.
    pub(crate) fn take_spare(&mut self) -> Vec<T> {
        std::mem::take(&mut self.images)
    }

    fn map(&mut self, term: &Term<'_, T>, x: &[T], monitor: &Monitor) {
        self.images.resize(term.len(), T::zero());
        monitor.count_product();
        term.operator.apply(x, &mut self.images);
    }
}

/// The rounding error of a sum of this many products, over its parts.
fn rounding<T: Scalar>(count: usize) -> f64 {
    T::epsilon().widen() * (8.0 + (count as f64).sqrt())
}

/// Calls `visit(run, images, slopes, tally)` on short runs that cover all rows, on all threads.
fn pass<T: Scalar>(
    term: &Term<'_, T>,
    images: &mut [T],
    slopes: &mut [T],
    visit: impl Fn(&Run<'_, T>, &mut [T], &mut [T], &mut Tally) + Sync,
) -> Tally {
    let work = WORK_PER_ROW * images.len();
    let tallies = parallel::map_pairs_mut(images, slopes, work, |first, images, slopes| {
        let mut tally = Tally::default();
        let runs = images.chunks_mut(CHUNK).zip(slopes.chunks_mut(CHUNK));
        for ((images, slopes), first) in runs.zip((first..).step_by(CHUNK)) {
            let (len, rows): (_, [usize; CHUNK]) =
                (images.len(), std::array::from_fn(|k| first + k));
            let offsets = term.offsets.expand(first..first + len);
            let arguments = &Scratch::map([images, &offsets], |[image, offset]| image + offset);
            visit(&Run { term, rows: &rows[..len], arguments }, images, slopes, &mut tally);
        }
        tally
    });
    tallies.into_iter().fold(Tally::default(), Tally::merge)
}

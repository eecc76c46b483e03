//! Estimates of size, from which the scaling is derived.

use crate::{Scalar, Term};

/// A magnitude counts as at most this multiple of the geometric mean.
const OUTLIER: f64 = 100.0;

pub(crate) fn positive_or(value: f64, fallback: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value } else { fallback }
}

/// A collection of magnitudes whose norm a few huge ones, such as loose bounds, do not dominate.
#[derive(Default)]
pub(crate) struct Sizes(Vec<f64>);

impl Sizes {
    pub(crate) fn add<T: Scalar>(&mut self, size: T) {
        if size.is_normal() {
            self.0.push(size.widen().abs());
        }
    }

    /// The sum of squares, with each size cut off at a multiple of the geometric mean.
    pub(crate) fn energy(&self) -> f64 {
        let cap = OUTLIER
            * (self.0.iter().map(|size| size.ln()).sum::<f64>() / self.0.len() as f64).exp();
        self.0.iter().map(|size| size.min(cap).powi(2)).sum()
    }
}

/// The sizes of a loss, measured on a sample of its rows.
#[derive(Clone, Copy)]
pub(crate) struct LossShape {
    /// How far a typical argument is from a kink at `x = 0`; `None` if the kinks are right there.
    pub(crate) spread: Option<f64>,
    /// How much the weighted slope of a row changes over that distance, or over a distance of 1.
    pub(crate) slope: f64,
    /// The power of the distance by which `slope` grows: 0 for a kink, 1 for a square.
    pub(crate) growth: f64,
}

impl LossShape {
    pub(crate) fn of<T: Scalar>(term: &Term<'_, T>, weight: f64) -> Self {
        /// Blocks in the sample.
        const SAMPLE: usize = 64;
        /// Times that the window is widened fourfold in search of a kink.
        const WIDENINGS: usize = 25;
        let size = term.block_size();
        let blocks = (0..term.len() / size).step_by((term.len() / size).div_ceil(SAMPLE));
        let rows: Vec<usize> = blocks.flat_map(|block| block * size..(block + 1) * size).collect();
        // Signs alternate, since a function of a block may be linear along (1, 1, …).
        let value = |shift: f64| {
            let signs = [1.0, -1.0].into_iter().cycle();
            let at =
                rows.iter().zip(signs).map(|(&i, sign)| term.offsets.get(i) + T::of(sign * shift));
            term.function.value(&rows, &at.collect::<Vec<T>>()).widen()
        };
        let slope_change = |width: f64| {
            let outer =
                [value(-4.0 * width), value(-2.0 * width), value(2.0 * width), value(4.0 * width)];
            let change = outer[0] - outer[1] - outer[2] + outer[3];
            let noise =
                1e3 * T::epsilon().widen() * outer.iter().map(|value| value.abs()).sum::<f64>();
            (change > noise).then_some(change / (2.0 * width * rows.len() as f64))
        };
        let offsets = term.offsets.stored();
        let offset =
            (offsets.iter().map(|d| d.widen().powi(2)).sum::<f64>() / offsets.len() as f64).sqrt();
        let first = positive_or(offset, 1.0);
        let widths = std::iter::successors(Some(first), |width| Some(4.0 * width)).take(WIDENINGS);
        let Some((width, change)) =
            widths.into_iter().find_map(|width| Some((width, slope_change(width)?)))
        else {
            return Self { spread: None, slope: 0.0, growth: 0.0 };
        };
        let growth =
            slope_change(2.0 * width).map_or(0.0, |wider| (wider / change).log2().clamp(0.0, 1.0));
        Self {
            spread: term.spread.or((offset > 0.0 || width > first).then_some(width)),
            slope: weight * change,
            growth,
        }
    }
}

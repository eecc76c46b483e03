//! Automatic scaling.
//!
//! No data is rescaled. Newton's method is invariant to the units of the variables, so scaling
//! comes down to a penalty for each row and a proximal weight for each column, and every vector
//! stays in the user's units.

use std::ops::Range;

use super::probe::{LOOSE, chunks, domain, project};
use super::stacked::Stacked;
use crate::kernel::Scratch;
use crate::operator::{Structure, diagonal_of};
use crate::{Scalar, Term, tune};

/// The units of a problem. With rows multiplied by `√row` and columns divided by `√column`, each
/// column has norm 1, and arguments and multipliers are of about the same size.
#[derive(Debug)]
pub(super) struct Scaling<T> {
    /// The penalty of each row at `β = 1`.
    pub(super) row: Vec<T>,
    /// The curvature that those penalties give each column.
    pub(super) column: Vec<T>,
    /// The diagonal of `Q`, or zeros if `Q` has other entries too.
    pub(super) curvature: Vec<T>,
    /// For each term, whether it is a loss: finite everywhere.
    pub(super) is_loss: Vec<bool>,
    /// The size that the data suggests for the objective.
    pub(super) objective: f64,
    /// The size of the losses at their offsets, which bounds the rounding error that those cause.
    pub(super) losses: f64,
    /// The norm of the losses' scaled slopes, which does the same for `M x`.
    pub(super) slopes: f64,
    /// The [magnitudes] that all this was derived from.
    magnitudes: Vec<f64>,
    block_sizes: Vec<usize>,
}

/// A loss is scaled as a whole, since its rows already stand in the proportions that the user chose.
struct Loss<T> {
    span: Range<usize>,
    shape: LossShape,
    /// Its share of the squared column norms, at a factor of 1.
    squares: Vec<T>,
    factor: f64,
}

impl<T: Scalar> Scaling<T> {
    pub(super) fn new(stacked: &Stacked<'_, T>) -> Self {
        let n = stacked.columns();
        let mut scaling = Self {
            row: vec![T::one(); stacked.rows()],
            column: vec![T::zero(); n],
            curvature: vec![T::zero(); n],
            is_loss: classify(stacked),
            objective: 0.0,
            losses: 0.0,
            slopes: 0.0,
            magnitudes: magnitudes(stacked),
            block_sizes: block_sizes(stacked),
        };
        if let Some(quadratic) = &stacked.problem.quadratic {
            diagonal_of(&**quadratic, &mut scaling.curvature);
        }
        let mut losses = scaling.measure_losses(stacked);
        let constraints = scaling.equilibrate(stacked, &mut losses);
        scaling.balance(stacked, &losses, constraints);
        scaling.fill_empty_columns(stacked);
        if stacked.general_quadratic().is_some() {
            scaling.curvature.fill(T::zero());
        }
        scaling
    }

    /// Whether this still serves a problem whose data, though not its operators, has changed.
    pub(super) fn still_fits(&self, stacked: &Stacked<'_, T>) -> bool {
        /// The method takes a change of units by this factor in its stride.
        const SLACK: f64 = 30.0;
        let alike = |(&old, new): (&f64, f64)| new <= SLACK * old && old <= SLACK * new;
        self.magnitudes.iter().zip(magnitudes(stacked)).all(alike)
            && self.block_sizes == block_sizes(stacked)
            && self.is_loss == classify(stacked)
    }

    /// Sets the rows of each loss in proportion to their weights.
    fn measure_losses(&mut self, stacked: &Stacked<'_, T>) -> Vec<Loss<T>> {
        /// Rows that weigh less than this share of the mean are scaled as if they weighed that.
        const LIGHTEST: f64 = 1e-6;
        let terms = stacked
            .terms()
            .zip(&self.is_loss)
            .filter(|((_, span), is_loss)| **is_loss && !span.is_empty());
        let losses = terms.map(|((term, span), _)| {
            let weights = term.weights.stored();
            let mean =
                weights.iter().map(|weight| weight.widen()).sum::<f64>() / weights.len() as f64;
            let rows = &mut self.row[span.clone()];
            if mean > 0.0 && weights.len() > 1 {
                rows.iter_mut()
                    .zip(weights)
                    .for_each(|(row, w)| *row = T::of((w.widen() / mean).max(LIGHTEST)));
            }
            let mut squares = vec![T::zero(); stacked.columns()];
            term.operator.column_squares(rows, &mut squares);
            Loss { span, shape: LossShape::of(term, mean), squares, factor: 1.0 }
        });
        losses.collect()
    }

    /// Sinkhorn's iteration on the squared entries: each constraint row gets norm 1 against the
    /// column norms, and each loss as much in all as its rank allows. Returns the constraints'
    /// share of the column norms.
    fn equilibrate(&mut self, stacked: &Stacked<'_, T>, losses: &mut [Loss<T>]) -> Option<Vec<T>> {
        let constraints = || {
            stacked
                .terms()
                .zip(&self.is_loss)
                .filter(|(_, is_loss)| !**is_loss)
                .map(|(term, _)| term)
        };
        let mut share = constraints().next().map(|_| vec![T::zero(); stacked.columns()]);
        let rounds = match (&share, losses.len()) {
            (None, 0 | 1) => 0,
            _ if stacked.operator().structure() == Structure::Opaque => 2,
            (_, 0) => tune("ROUNDS", 2.0) as usize,
            _ => 3,
        };
        for round in 0..=rounds {
            if round > 0 {
                let inverse =
                    Scratch::from_fn(self.column.len(), |j| reciprocal_or_zero(self.column[j]));
                for (term, span) in constraints() {
                    term.operator.row_squares(&inverse, &mut self.row[span.clone()]);
                    invert_rows(&mut self.row[span], term.block_size());
                }
                for loss in losses.iter_mut() {
                    let rank = loss
                        .squares
                        .iter()
                        .filter(|square| !square.is_zero())
                        .count()
                        .min(loss.span.len());
                    loss.factor = positive_or(
                        rank as f64 / crate::kernel::dot(&loss.squares, &inverse).widen(),
                        1.0,
                    );
                }
            }
            // Beside a loss, the constraints first have their say once they are scaled against it.
            if let Some(share) = share.as_mut().filter(|_| round > 0 || losses.is_empty()) {
                let mut squares = Scratch::zeros(share.len());
                share.fill(T::zero());
                for (term, span) in constraints() {
                    term.operator.column_squares(&self.row[span], &mut squares);
                    crate::kernel::axpy(T::one(), &squares, share);
                }
            }
            sum_columns(&mut self.column, share.as_deref(), 1.0, losses);
        }
        share
    }

    /// Scales the equilibrated rows by the ratio of the sizes expected of multipliers and arguments.
    fn balance(
        &mut self,
        stacked: &Stacked<'_, T>,
        losses: &[Loss<T>],
        constraints: Option<Vec<T>>,
    ) {
        let energy = |loss: &Loss<T>, size: f64| loss.span.len() as f64 * size * size;
        let spreads: f64 = losses
            .iter()
            .filter_map(|loss| Some(loss.factor * energy(loss, loss.shape.spread?)))
            .sum();
        let slopes: f64 =
            losses.iter().map(|loss| energy(loss, loss.shape.slope) / loss.factor).sum();
        let primal = self.primal_energy(stacked, spreads);
        let dual = self.dual_energy(stacked, slopes, primal);
        let ratio = positive_or((dual / primal).sqrt(), 1.0);
        self.objective = ratio * primal;
        for ((_, span), _) in stacked.terms().zip(&self.is_loss).filter(|(_, is_loss)| !**is_loss) {
            self.row[span].iter_mut().for_each(|row| *row *= T::of(ratio));
        }
        self.column.fill(T::zero());
        for loss in losses {
            let spread = loss
                .shape
                .spread
                .unwrap_or_else(|| (primal / loss.factor / loss.span.len() as f64).sqrt());
            let slope = loss.shape.slope
                * if loss.shape.spread.is_none() { spread.powf(loss.shape.growth) } else { 1.0 };
            let penalty = T::of(positive_or(slope / spread, ratio * loss.factor * 1e-6));
            self.row[loss.span.clone()].iter_mut().for_each(|row| *row *= penalty);
            crate::kernel::axpy(penalty, &loss.squares, &mut self.column);
            self.losses += loss.span.len() as f64 * slope * loss.shape.spread.unwrap_or(0.0);
            self.slopes = self.slopes.hypot(
                slope.min(loss.shape.slope) * (loss.span.len() as f64 / penalty.widen()).sqrt(),
            );
        }
        if let Some(constraints) = constraints {
            crate::kernel::axpy(T::of(ratio), &constraints, &mut self.column);
        }
    }

    /// The squared norm expected of the equilibrated `x`: from what pushes it away from zero.
    fn primal_energy(&self, stacked: &Stacked<'_, T>, spreads: f64) -> f64 {
        let (mut forced, mut allowed) = (Sizes::default(), Sizes::default());
        for ((term, span), _) in
            stacked.terms().zip(&self.is_loss).filter(|(_, is_loss)| !**is_loss)
        {
            let [lower, upper] = domain(&*term.function, stacked.select(0..span.len()));
            for (i, &row) in self.row[span].iter().enumerate() {
                let distances = [lower[i], upper[i]].map(|end| (end - term.offsets.get(i)).abs());
                let (distance, holds) = (
                    distances[0].min(distances[1]),
                    (lower[i]..=upper[i]).contains(&term.offsets.get(i)),
                );
                if !holds || distance < T::of(LOOSE) {
                    forced.add(distance * row.sqrt());
                }
            }
        }
        if spreads > 0.0 {
            return spreads + forced.energy();
        }
        let problem = stacked.problem;
        let mut unconstrained = 0.0;
        for range in chunks(stacked.columns()) {
            let columns = stacked.select(range.clone());
            let [lower, upper] = domain(&problem.penalty, columns);
            let mut nearest = Scratch::zeros(columns.len());
            project(&problem.penalty, columns, &Scratch::zeros(columns.len()), &mut nearest);
            for (k, j) in range.enumerate() {
                let unit = self.column[j].sqrt();
                forced.add(nearest[k] * unit);
                [lower[k], upper[k]]
                    .into_iter()
                    .filter(|end| end.abs() < T::of(LOOSE))
                    .for_each(|end| allowed.add(end * unit));
                unconstrained +=
                    (problem.linear.get(j) * reciprocal_or_zero(self.curvature[j]) * unit)
                        .widen()
                        .powi(2);
            }
        }
        let candidates =
            [forced.energy(), unconstrained, allowed.energy(), stacked.columns() as f64];
        candidates.into_iter().find(|&energy| energy > 0.0).unwrap_or(1.0)
    }

    /// The squared norm expected of the equilibrated multipliers.
    fn dual_energy(&self, stacked: &Stacked<'_, T>, slopes: f64, primal: f64) -> f64 {
        if self.is_loss.iter().all(|&is_loss| is_loss) && slopes > 0.0 {
            return slopes;
        }
        let (mut costs, mut curvatures, mut thresholds) =
            (Sizes::default(), Sizes::default(), Sizes::default());
        for (j, &column) in self.column.iter().enumerate() {
            let inverse = reciprocal_or_zero(column);
            costs.add(stacked.problem.linear.get(j) * inverse.sqrt());
            thresholds.add(stacked.problem.penalty.l1.weights.get(j) * inverse.sqrt());
            curvatures.add(self.curvature[j] * inverse);
        }
        let quadratic = curvatures.energy() * primal / stacked.columns() as f64;
        if slopes > 0.0 {
            slopes + costs.energy()
        } else {
            costs.energy() + thresholds.energy() + quadratic
        }
    }

    /// A column that no row touches takes its unit from `Q`, or else from its cost.
    fn fill_empty_columns(&mut self, stacked: &Stacked<'_, T>) {
        let per_column = self.objective / stacked.columns() as f64;
        let general = stacked.general_quadratic().is_some();
        for (j, (column, &curvature)) in self.column.iter_mut().zip(&self.curvature).enumerate() {
            if general || column.is_zero() {
                *column += curvature;
            }
            if !column.is_normal() {
                *column = T::of(positive_or(
                    stacked.problem.linear.get(j).widen().powi(2) / per_column,
                    1.0,
                ));
            }
        }
    }
}

/// The largest cost, and the largest offset and weight of each term.
fn magnitudes<T: Scalar>(stacked: &Stacked<'_, T>) -> Vec<f64> {
    let of_terms = stacked.terms().flat_map(|(term, _)| [&term.offsets, &term.weights]);
    of_terms
        .chain([&stacked.problem.linear])
        .map(|values| crate::kernel::max_abs(values.stored()).widen())
        .collect()
}

fn block_sizes<T: Scalar>(stacked: &Stacked<'_, T>) -> Vec<usize> {
    stacked.terms().map(|(term, _)| term.block_size()).collect()
}

/// For each term, whether its domain is everything.
fn classify<T: Scalar>(stacked: &Stacked<'_, T>) -> Vec<bool> {
    let is_loss = |(term, span): (&Term<'_, T>, Range<usize>)| {
        let ends = domain(&*term.function, stacked.select(0..span.len()));
        ends.iter().all(|ends| ends.iter().all(|end| end.is_infinite()))
    };
    stacked.terms().map(is_loss).collect()
}

fn sum_columns<T: Scalar>(
    column: &mut [T],
    constraints: Option<&[T]>,
    factor: f64,
    losses: &[Loss<T>],
) {
    column.fill(T::zero());
    let shares = losses
        .iter()
        .map(|loss| (loss.factor, &loss.squares[..]))
        .chain(constraints.map(|share| (factor, share)));
    shares.for_each(|(factor, share)| crate::kernel::axpy(T::of(factor), share, column));
}

/// Turns squared row norms into the factors that make them 1, on average within a block.
fn invert_rows<T: Scalar>(rows: &mut [T], block_size: usize) {
    for block in rows.chunks_mut(block_size) {
        let factor = T::of(block.len() as f64) / block.iter().copied().sum();
        block.fill(if factor.is_normal() { factor } else { T::one() });
    }
}

fn reciprocal_or_zero<T: Scalar>(value: T) -> T {
    if value > T::min_positive_value() { value.recip() } else { T::zero() }
}

fn positive_or(value: f64, fallback: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value } else { fallback }
}

/// A collection of magnitudes whose norm a few huge ones, such as loose bounds, do not dominate.
#[derive(Default)]
struct Sizes(Vec<f64>);

impl Sizes {
    fn add<T: Scalar>(&mut self, size: T) {
        if size.is_normal() {
            self.0.push(size.widen().abs());
        }
    }

    /// The sum of squares, with each size cut off at a multiple of the geometric mean.
    fn energy(&self) -> f64 {
        let cap = tune("CAP", 100.0)
            * (self.0.iter().map(|size| size.ln()).sum::<f64>() / self.0.len() as f64).exp();
        self.0.iter().map(|size| size.min(cap).powi(2)).sum()
    }
}

/// The sizes of a loss, measured on a sample of its rows.
#[derive(Clone, Copy)]
struct LossShape {
    /// How far a typical argument is from a kink at `x = 0`; `None` if the kinks are right there.
    spread: Option<f64>,
    /// How much the weighted slope of a row changes over that distance, or over a distance of 1.
    slope: f64,
    /// The power of the distance by which `slope` grows: 0 for a kink, 1 for a square.
    growth: f64,
}

impl LossShape {
    fn of<T: Scalar>(term: &Term<'_, T>, weight: f64) -> Self {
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
            spread: (offset > 0.0 || width > first).then_some(width),
            slope: weight * change,
            growth,
        }
    }
}

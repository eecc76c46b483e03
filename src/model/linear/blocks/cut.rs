//! The tangent of the loss at a point, summed over the rows. It is nowhere above the loss.

use super::kept::{Kept, Record};
use crate::Error;
use crate::model::linear::loss::Form;
use crate::solver::Wide;

/// The loss of one of a model's functions, of the argument `sign · prediction + offset`.
#[derive(Clone, Copy)]
pub(super) struct RowLoss {
    /// The positive class, if there are classes.
    positive: Option<f64>,
    is_squared: bool,
    /// The slopes to either side of the kink, unless the loss is squared.
    pub below: f64,
    pub above: f64,
}
wire!(RowLoss { positive, is_squared, below, above });

impl RowLoss {
    pub fn new(form: Form, target: f64) -> Self {
        let (positive, below, above) = match form {
            Form::Pinball { .. } => (None, (1.0 - target) - 1.0, 1.0 - target),
            Form::Hinge | Form::SquaredHinge => (Some(target), 0.0, 1.0),
        };
        Self { positive, is_squared: form == Form::SquaredHinge, below, above }
    }

    /// The sign and the offset of a row with this `label`.
    #[inline]
    pub fn placement(&self, label: f64) -> (f64, f64) {
        match self.positive {
            None => (1.0, -label),
            Some(positive) => (if label == positive { -1.0 } else { 1.0 }, 1.0),
        }
    }
}

/// Where a pass takes the tangent of one function's loss, and which rows it keeps.
#[derive(Clone)]
pub(super) struct Cut {
    pub loss: RowLoss,
    /// The coefficients, and then the intercept if there is one.
    pub point: Vec<f64>,
    /// A row this near to its kink is tied: it may take any slope between the two.
    pub tie_width: f64,
    /// The linear function of a tied row that gives its slope: the lowest at −1, the highest at 1.
    pub tilt: Vec<f64>,
    pub rates: Rates,
}
wire!(Cut { loss, point, tie_width, tilt, rates });

/// For each [stratum](super::strata), the odds that a row is kept for each unit of its weight times its leverage.
#[derive(Clone)]
pub(super) struct Rates {
    pub rates: Vec<f64>,
}
wire!(Rates { rates });

/// A row at the point of a cut, before its weight.
pub(super) struct Reading {
    pub sign: f64,
    pub argument: f64,
    /// The summed magnitudes of the argument's parts.
    pub parts: f64,
    pub loss: f64,
    pub slope: f64,
    /// The value of the tangent, which is the loss unless the row is tied.
    pub tangent: f64,
    /// Whether the least move changes the slope.
    pub is_curved: bool,
}

impl Cut {
    #[inline]
    pub fn read(&self, record: Record<'_>, width: usize) -> Reading {
        let RowLoss { below, above, is_squared, .. } = self.loss;
        let (sign, offset) = self.loss.placement(record.label);
        let predict = |x: &[f64]| {
            let intercept = x.get(width).copied().unwrap_or(0.0);
            let parts = record.entries().map(|(j, value)| value * x[j]);
            parts.fold((intercept, intercept.abs()), |(sum, size), p| (sum + p, size + p.abs()))
        };
        let (prediction, parts) = predict(&self.point);
        let (argument, parts) = (sign * prediction + offset, parts + offset.abs());
        if is_squared {
            let (excess, is_curved) = (argument.max(0.0), argument > 0.0);
            let (loss, slope) = (excess * excess, 2.0 * excess);
            let parts = parts * slope.max(1.0);
            return Reading { sign, argument, parts, loss, slope, tangent: loss, is_curved };
        }
        let (side, is_curved) =
            (if argument > 0.0 { above } else { below }, argument.abs() <= self.tie_width);
        let slope = if is_curved {
            let share = 0.5 + 0.5 * sign * predict(&self.tilt).0;
            (below + share * (above - below)).clamp(below, above)
        } else {
            side
        };
        let (loss, tangent) = (side * argument, slope * argument);
        Reading { sign, argument, parts, loss, slope, tangent, is_curved }
    }
}

/// A linear function, by its value and gradient at the point of a cut. In twice the precision, the
/// kept rows can be taken out of it again, and columns that are dependent stay so in their sums.
#[derive(Clone, Default)]
pub(super) struct Tangent {
    pub value: Wide,
    /// For each feature, and then for the intercept.
    pub gradient: Vec<Wide>,
}
wire!(Tangent { value, gradient });

impl Tangent {
    /// Adds the tangent of a row at this `weight`.
    #[inline]
    pub fn add(&mut self, record: Record<'_>, reading: &Reading, weight: f64) {
        if reading.slope != 0.0 {
            let (factor, width) = (weight * reading.slope * reading.sign, self.gradient.len() - 1);
            self.value.add(weight * reading.tangent);
            record.entries().for_each(|(j, value)| self.gradient[j].add(factor * value));
            self.gradient[width].add(factor);
        }
    }
}

/// The answer to a [`Cut`]. The sums are over all rows, kept or not.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub loss: Wide,
    pub parts: f64,
    pub tangent: Tangent,
    pub kept: Kept,
}
wire!(Tally { loss, parts, tangent, kept });

impl Tally {
    pub fn new(width: usize, limit: usize) -> Self {
        let tangent =
            Tangent { value: Wide::default(), gradient: vec![Wide::default(); width + 1] };
        Self { tangent, kept: Kept::new(width, limit), ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, record: Record<'_>, reading: &Reading) {
        self.loss.add(record.weight * reading.loss);
        self.parts += record.weight * reading.parts;
        self.tangent.add(record, reading, record.weight);
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.loss.add_multiple(1.0, other.loss);
        self.parts += other.parts;
        self.tangent.value.add_multiple(1.0, other.tangent.value);
        let gradients = self.tangent.gradient.iter_mut().zip(&other.tangent.gradient);
        gradients.for_each(|(ours, &theirs)| ours.add_multiple(1.0, theirs));
        self.kept.merge(&other.kept)
    }
}

//! The origin and the units in which the passes see the samples.

use super::census::{Census, Moments};
use super::kept::{Kept, Record};
use super::leverage::{Distances, Leverage};
use crate::solver::Wide;

/// A column whose mean is this many standard deviations from zero, such as a timestamp, is centred:
/// its sums would otherwise lose what varies.
const FAR: f64 = 100.0;

/// Takes offsets from the features and the responses, and makes the weights sum to 1.
#[derive(Clone)]
pub(super) struct Frame {
    shifts: Vec<f64>,
    /// The shift of the responses.
    origin: f64,
    /// The rising labels of a classifier.
    classes: Vec<f64>,
    /// What multiplies the weights of each class, or of all samples.
    factors: Vec<f64>,
    pub leverage: Leverage,
}
wire!(Frame { shifts, origin, classes, factors, leverage });

impl Frame {
    /// Only a model with an `intercept` is shifted, and only if the `survey` leaves rows out.
    pub fn new(census: &Census, survey: &Kept, factors: Vec<f64>, intercept: bool) -> Self {
        let can_shift = intercept && !survey.is_whole();
        let shift = |column: Moments| {
            let is_far = column.mean.abs() > FAR * column.variance().sqrt();
            if can_shift && is_far && column.count == census.samples() { column.mean } else { 0.0 }
        };
        let shifts = Vec::from_iter(census.features().map(shift));
        let mut distances = Distances::new(census.features().map(|column| column.mean));
        survey.for_each(|record, chance| distances.add(record, record.weight / chance));
        Self {
            leverage: distances.leverage().shifted(&shifts),
            shifts,
            origin: if census.classes.is_empty() { shift(census.labels) } else { 0.0 },
            classes: census.classes.iter().map(|class| class.label).collect(),
            factors,
        }
    }

    /// `record` in this frame, with its values in `buffer`.
    #[inline]
    pub fn apply<'r>(&self, record: Record<'r>, buffer: &'r mut Vec<f64>) -> Record<'r> {
        buffer.clear();
        buffer.extend(record.entries().map(|(j, value)| value - self.shifts[j]));
        let class = self.classes.partition_point(|&class| class < record.label);
        let weight = record.weight * self.factors.get(class).unwrap_or(&0.0);
        Record { values: buffer, label: record.label - self.origin, weight, ..record }
    }

    /// The user's variables at the point `x` of this frame. `x` takes on their rounding, so that a
    /// pass judges the very point that is reported.
    pub fn restore(&self, x: &mut [f64]) -> Vec<f64> {
        let mut restored = x.to_vec();
        if let (coefficients, [intercept]) = x.split_at_mut(self.shifts.len()) {
            let mut shift = Wide::from(-self.origin);
            self.shifts.iter().zip(&*coefficients).for_each(|(&a, &b)| shift.add_product(a, b));
            let own = -shift.less(*intercept);
            *intercept = shift.less(-own);
            restored[coefficients.len()] = own + 0.0;
        }
        restored
    }
}

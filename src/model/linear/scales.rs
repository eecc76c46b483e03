//! The standard deviations of the features.

use crate::operator::{Row, Structure};
use crate::{LinearOperator, Scalar, Values};

/// The standard deviation of each column under `weights` that sum to 1, and 1 for a constant one.
///
/// Deviations are summed from the mean, since a difference of two sums would lose a feature such
/// as a timestamp to rounding.
pub(super) fn standard_deviations<T: Scalar>(
    features: &dyn LinearOperator<T>,
    weights: &Values<T>,
) -> Vec<T> {
    let (samples, width) = features.shape();
    let mut columns = vec![Moments::default(); width];
    let weight = |i: usize| weights.get(i).widen();
    if features.structure() == Structure::Opaque && width < samples {
        let (mut unit, mut entries) = (vec![T::zero(); width], vec![T::zero(); samples]);
        for (j, column) in columns.iter_mut().enumerate() {
            unit[j] = T::one();
            features.apply(&unit, &mut entries);
            unit[j] = T::zero();
            entries.iter().enumerate().for_each(|(i, entry)| column.add(entry.widen(), weight(i)));
        }
    } else {
        let mut row = Row::new();
        for i in 0..samples {
            for (j, entry) in row.read(features, i).entries() {
                columns[j].add(entry.widen(), weight(i));
            }
        }
    }
    // Summed in the same order as in a full column, which is then left no weight for zeros at all.
    let total = (0..samples).map(weight).fold(0.0, |sum, weight| sum + weight);
    let deviation = |mut column: Moments| {
        column.add(0.0, total - column.weight);
        if column.squares > 0.0 { T::of((column.squares / total).sqrt()) } else { T::one() }
    };
    columns.into_iter().map(deviation).collect()
}

/// A running weighted mean, and the sum of the squared deviations from it (Welford's update).
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64, weight: f64) {
        if weight > 0.0 {
            let (before, deviation) = (self.weight, value - self.mean);
            self.weight += weight;
            let share = weight / self.weight;
            self.mean += share * deviation;
            self.squares += before * share * deviation * deviation;
        }
    }
}

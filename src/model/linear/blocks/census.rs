//! What the first pass learns of all samples: their number, classes, means and spreads.

use super::kept::Record;
use crate::Error;
use crate::solver::Wide;

/// More different labels than this are taken for a numeric response.
const MOST_CLASSES: usize = 1000;

/// The weighted mean of some numbers, and the sum of their squared deviations from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub count: u64,
    weight: f64,
    pub mean: f64,
    squares: f64,
}
wire!(Moments { count, weight, mean, squares });

impl Moments {
    #[inline]
    fn add(&mut self, mean: f64, weight: f64) {
        self.merge(Self { count: 1, weight, mean, squares: 0.0 });
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        if other.weight > 0.0 {
            let (shift, weight) = (other.mean - self.mean, self.weight + other.weight);
            let step = shift * (other.weight / weight);
            self.squares += other.squares + self.weight * shift * step;
            (self.count, self.weight) = (self.count + other.count, weight);
            self.mean += step;
        }
    }

    pub fn variance(&self) -> f64 {
        if self.weight > 0.0 { self.squares / self.weight } else { 0.0 }
    }
}

/// A label, and the total weight of its samples.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub label: f64,
    weight: Wide,
}
wire!(Class { label, weight });

impl Class {
    pub fn weight(&self) -> f64 {
        self.weight.rounded()
    }
}

/// Samples without weight count for nothing but that their class exists.
#[derive(Clone, Default)]
pub(super) struct Census {
    /// Of the stored entries alone.
    columns: Vec<Moments>,
    pub labels: Moments,
    weight: Wide,
    /// By rising label; none in a regression.
    pub classes: Vec<Class>,
}
wire!(Census { columns, labels, weight, classes });

impl Census {
    pub fn new(width: usize) -> Self {
        Self { columns: vec![Moments::default(); width], ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, record: Record<'_>, classifies: bool) -> Result<(), Error> {
        let Record { label, weight, .. } = record;
        record.entries().for_each(|(j, value)| self.columns[j].add(value, weight));
        self.labels.add(label, weight);
        self.weight.add(weight);
        if classifies { self.add_class(Class { label, weight: weight.into() }) } else { Ok(()) }
    }

    fn add_class(&mut self, class: Class) -> Result<(), Error> {
        let place = self.place_of(class.label);
        match self.classes.get_mut(place) {
            Some(known) if known.label == class.label => {
                known.weight.add_multiple(1.0, class.weight)
            }
            _ => self.classes.insert(place, class),
        }
        if self.classes.len() > MOST_CLASSES {
            let reason = format!(
                "over {MOST_CLASSES} different ones are hardly classes; for a numeric response \
                 use quantile regression"
            );
            return Err(Error::invalid("labels", reason));
        }
        Ok(())
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.columns.iter_mut().zip(&other.columns).for_each(|(ours, &theirs)| ours.merge(theirs));
        self.labels.merge(other.labels);
        self.weight.add_multiple(1.0, other.weight);
        other.classes.iter().try_for_each(|&class| self.add_class(class))
    }

    pub fn place_of(&self, label: f64) -> usize {
        self.classes.partition_point(|class| class.label < label)
    }

    pub fn samples(&self) -> u64 {
        self.labels.count
    }

    pub fn weight(&self) -> f64 {
        self.weight.rounded()
    }

    /// The stored entries of a sample, on average.
    pub fn entries(&self) -> f64 {
        let entries: u64 = self.columns.iter().map(|column| column.count).sum();
        entries as f64 / self.samples().max(1) as f64
    }

    /// The moments of each feature with its zeros. The count is still that of the stored entries.
    pub fn features(&self) -> impl Iterator<Item = Moments> {
        self.columns.iter().copied().map(|mut column| {
            if column.count < self.samples() {
                let weight = self.weight() - column.weight;
                column.merge(Moments { weight, ..Moments::default() });
            }
            column
        })
    }
}

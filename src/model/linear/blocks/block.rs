//! The half of a fit that runs where the rows are.

use fastrand::Rng;

use super::census::Census;
use super::cut::Tally;
use super::frame::Frame;
use super::kept::{Kept, Record, check_width};
use super::leverage::Distances;
use super::message::{Fingerprint, Reduced, Request};
use super::strata::budget;
use super::wire::checksum;
use crate::operator::Row;
use crate::{Error, LinearOperator, Values};

/// Some of the samples of a fit. It may have none.
pub struct Block<'a> {
    index: usize,
    features: Box<dyn LinearOperator + 'a>,
    labels: &'a [f64],
    weights: Values,
}

impl<'a> Block<'a> {
    /// The block with this `index` among all, counted from 0. `features` has a row for each of the
    /// `labels` or responses, and is read row by row.
    pub fn new(index: usize, features: impl LinearOperator + 'a, labels: &'a [f64]) -> Self {
        Self { index, features: Box::new(features), labels, weights: 1.0.into() }
    }

    /// Weights the samples, as [`Linear::sample_weights`](crate::model::Linear::sample_weights) does.
    #[must_use]
    pub fn sample_weights(self, weights: impl Into<Values>) -> Self {
        Self { weights: weights.into(), ..self }
    }

    /// Answers `request`, on the calling thread. The same block and request give the same answer
    /// anywhere, so a lost one can simply be asked for again.
    ///
    /// # Errors
    /// If sizes disagree, a number is not finite, a weight is negative or the data are too wide.
    /// The error names the block.
    pub fn reduce(&self, request: &Request) -> Result<Reduced, Error> {
        let mut reduced = Reduced {
            stamp: request.stamp(),
            blocks: vec![self.index],
            census: Census::default(),
            fingerprint: Fingerprint::default(),
            tallies: Vec::new(),
        };
        let seed = [self.index, request.pass].map(|number| (number as u64).to_le_bytes());
        let random = Rng::with_seed(checksum(seed.as_flattened()));
        let answered = self.check(request).and_then(|()| match &request.frame {
            None => self.survey(request, random, &mut reduced),
            Some(frame) => self.tally(request, frame, random, &mut reduced),
        });
        answered.map(|()| reduced).map_err(|error| error.within(&format!("block {}", self.index)))
    }

    fn check(&self, request: &Request) -> Result<(), Error> {
        if self.index >= request.blocks {
            let reason = format!("the fit has {} blocks, counted from 0", request.blocks);
            return Err(Error::invalid("index", reason));
        }
        let (samples, width) = self.features.shape();
        Error::check_size("number of features", request.width, width)?;
        Error::check_size("number of labels", samples, self.labels.len())?;
        Error::check_finite("labels", self.labels)?;
        self.weights.check_weights("sample weights", samples)
    }

    fn for_each(
        &self,
        mut visit: impl FnMut(Record<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut row = Row::new();
        self.labels.iter().enumerate().try_for_each(|(i, &label)| {
            let row = row.read(&*self.features, i);
            if let Some((index, value)) = row.entries().find(|(_, value)| !value.is_finite()) {
                return Err(Error::NotFinite { what: format!("features, row {i}"), index, value });
            }
            let (columns, values) = (row.columns(), row.values());
            visit(Record { columns, values, label, weight: self.weights.get(i) })
        })
    }

    /// Takes the census, and a sample as if all blocks were of this one's size. Half of the sample
    /// goes by leverage, which finds rare features, and half to the classes in equal parts.
    fn survey(&self, request: &Request, mut random: Rng, out: &mut Reduced) -> Result<(), Error> {
        /// What a block sends in any case, however many others there are.
        const LEAST: f64 = 20.0;
        /// How much larger than the others a block may be, and not refuse wide data that would fit.
        const UNEVEN: f64 = 4.0;
        let &Request { width, classifies, limit, blocks, .. } = request;
        let mut census = Census::new(width);
        self.for_each(|record| census.add(record, classifies))?;

        let (samples, blocks) = (census.samples() as f64, blocks as f64);
        let row_bytes = Kept::row_bytes(width, census.entries());
        if samples * blocks * row_bytes > UNEVEN * limit as f64 {
            check_width(width, row_bytes, limit)?;
        }
        let quota = (budget(samples * blocks, width) / blocks).max(LEAST);
        let mut distances = Distances::new(census.features().map(|column| column.mean));
        self.for_each(|record| {
            distances.add(record, record.weight);
            Ok(())
        })?;
        let (leverage, mut kept) = (distances.leverage(), Kept::new(width, limit));
        let total_leverage = leverage.mean() * census.weight();
        self.for_each(|record| {
            if record.weight == 0.0 {
                return Ok(());
            }
            let class = census.classes.get(census.place_of(record.label));
            let even = class.map_or(census.weight(), |c| c.weight() * census.classes.len() as f64);
            let share = leverage.of(record) / total_leverage + 1.0 / even;
            let odds = 0.5 * quota * record.weight * share;
            kept.offer(record, if samples <= quota { odds.max(1.0) } else { odds }, random.f64())
        })?;
        (out.census, out.tallies) = (census, vec![Tally { kept, ..Tally::default() }]);
        Ok(())
    }

    fn tally(
        &self,
        request: &Request,
        frame: &Frame,
        mut random: Rng,
        out: &mut Reduced,
    ) -> Result<(), Error> {
        out.tallies = vec![Tally::new(request.width, request.limit); request.cuts.len()];
        let mut buffer = Vec::new();
        self.for_each(|given| {
            if given.weight == 0.0 {
                return Ok(());
            }
            let record = frame.apply(given, &mut buffer);
            let (leverage, uniform) = (frame.leverage.of(record), random.f64());
            out.fingerprint.add(record.weight * leverage, record.label);
            let cuts = request.cuts.iter().zip(&mut out.tallies).filter(|_| record.weight > 0.0);
            for (cut, tally) in cuts {
                let reading = cut.read(record, request.width);
                tally.add(record, &reading);
                tally.kept.offer(record, cut.odds(&reading, record.weight, leverage), uniform)?;
            }
            Ok(())
        })
    }
}

impl std::fmt::Debug for Block<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shape = self.features.shape();
        f.debug_struct("Block").field("index", &self.index).field("shape", &shape).finish()
    }
}

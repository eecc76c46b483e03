//! Fits on blocks, against the same fits in memory, which other tests hold against Clarabel.

mod mistakes;
mod optimum;

use plq::model::blocks::{Block, Reduced, Request};
use plq::model::{Fit, Linear, Loss};
use plq::operator::Dense;
use plq::{Error, LinearOperator};

/// Enough that a pass keeps about a tenth.
const SAMPLES: usize = 20_000;

/// Where the blocks end, as shares of the samples. They are uneven, and two are empty.
const ENDS: [f64; 7] = [0.0, 0.0, 0.001, 0.3, 0.3, 0.45, 1.0];
const BLOCKS: usize = ENDS.len() - 1;

struct Data {
    features: Dense<'static>,
    labels: Vec<f64>,
    weights: Vec<f64>,
}

impl Data {
    fn new((features, labels): (Dense<'static>, Vec<f64>)) -> Self {
        Self { weights: vec![1.0; labels.len()], features, labels }
    }

    fn width(&self) -> usize {
        self.features.shape().1
    }

    /// The answer of one block, by way of the bytes.
    fn answer(&self, index: usize, request: &Request) -> Result<Reduced, Error> {
        let [start, end] =
            [index, index + 1].map(|k| (ENDS[k] * self.labels.len() as f64) as usize);
        let rows =
            Dense::from_fn(end - start, self.width(), |i, j| self.features.row(start + i)[j]);
        let block = Block::new(index, rows, &self.labels[start..end]);
        let block = block.sample_weights(&self.weights[start..end]);
        Reduced::from_bytes(&block.reduce(&Request::from_bytes(&request.to_bytes())?)?.to_bytes())
    }

    fn pass(&self, request: &Request) -> Result<Reduced, Error> {
        (1..BLOCKS).try_fold(self.answer(0, request)?, |all, k| all.merge(self.answer(k, request)?))
    }

    /// The fit, and the rows that each pass sent.
    fn fit<L: Loss + Clone>(&self, model: Linear<'_, L>) -> Result<(Fit, Vec<usize>), Error> {
        let mut rows = Vec::new();
        let count = |request: &Request| self.pass(request).inspect(|all| rows.push(all.rows()));
        Ok((model.fit_blocks(BLOCKS, count)?, rows))
    }
}

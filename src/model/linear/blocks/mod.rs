//! Linear models on samples that lie in blocks: in files, in other processes or on other machines.
//!
//! A fit has two halves. [`Block::reduce`] answers a [`Request`] with a few sums and a few of the
//! block's rows. [`fit_blocks`](super::Linear::fit_blocks) solves on the merged answers, and makes
//! the next request. You carry the messages between them, by any means.
//!
//! ```
//! use plq::model::Quantile;
//! use plq::model::blocks::{Block, Reduced, Request};
//! use plq::operator::Dense;
//!
//! // What a worker does. Here it makes up its block, in which y = 2x but for every third row.
//! fn work(index: usize, request: &[u8]) -> Result<Vec<u8>, plq::Error> {
//!     let x = Vec::from_iter((5_000 * index..5_000 * (index + 1)).map(|i| i as f64));
//!     let y = Vec::from_iter(x.iter().map(|x| if x % 3.0 == 0.0 { 0.0 } else { 2.0 * x }));
//!     let block = Block::new(index, Dense::from_row_major(5_000, 1, x)?, &y);
//!     Ok(block.reduce(&Request::from_bytes(request)?)?.to_bytes())
//! }
//!
//! let fit = Quantile::without_samples(1).level(0.5).fit_blocks(4, |request| {
//!     let answer = |index| Reduced::from_bytes(&work(index, &request.to_bytes())?);
//!     (1..4).try_fold(answer(0)?, |merged, index| merged.merge(answer(index)?))
//! })?;
//! assert!((fit.predictor.functions()[0].coefficient(0) - 2.0).abs() < 1e-6);
//! # Ok::<(), plq::Error>(())
//! ```

#[macro_use]
mod wire;

mod block;
mod census;
mod cut;
mod fit;
mod frame;
mod kept;
mod leverage;
mod message;
mod sample;
mod search;
mod setting;
mod strata;
mod ties;

pub use block::Block;
pub use message::{Reduced, Request};

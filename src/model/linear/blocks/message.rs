//! What the driver asks of the blocks, and what they answer.

use std::fmt;

use super::census::Census;
use super::cut::{Cut, Tally};
use super::frame::Frame;
use super::wire::{Message, checksum};
use crate::Error;

/// What a fit asks of every block in one pass. It displays as a line on the progress so far.
#[derive(Clone)]
pub struct Request {
    /// Counted from 1.
    pub(super) pass: usize,
    pub(super) blocks: usize,
    pub(super) width: usize,
    pub(super) classifies: bool,
    /// The bytes that the rows of each tally may take.
    pub(super) limit: usize,
    /// The first pass has none: it takes a census and a sample.
    pub(super) frame: Option<Frame>,
    pub(super) cuts: Vec<Cut>,
    /// The least objective so far and its gap, once every function has been through a pass.
    pub(super) objective: Option<f64>,
    pub(super) gap: f64,
}
wire!(Request { pass, blocks, width, classifies, limit, frame, cuts, objective, gap });

impl Message for Request {
    const MARK: [u8; 8] = *b"plq-ask\0";
    const NAME: &str = "request";
}

impl Request {
    /// The request for another process. The bytes carry a version.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are damaged, or come from a plq with another version of them.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes)
    }

    /// What tells the answers to this request from any others.
    pub(super) fn stamp(&self) -> u64 {
        checksum(&self.encode())
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pass {} over {} blocks", self.pass, self.blocks)?;
        let gap = self.gap;
        self.objective.map_or(Ok(()), |value| write!(f, ", objective {value:.7e}, gap {gap:.1e}"))
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").field("pass", &self.pass).finish_non_exhaustive()
    }
}

/// The answer of one or more blocks to a [`Request`]: sums over their rows, and a few of the rows.
#[derive(Clone)]
pub struct Reduced {
    pub(super) stamp: u64,
    /// The indices of the blocks that have answered.
    pub(super) blocks: Vec<usize>,
    pub(super) census: Census,
    pub(super) fingerprint: Fingerprint,
    /// One for each cut. That of the first pass has rows and no sums.
    pub(super) tallies: Vec<Tally>,
}
wire!(Reduced { stamp, blocks, census, fingerprint, tallies });

impl Message for Reduced {
    const MARK: [u8; 8] = *b"plq-red\0";
    const NAME: &str = "reduced block";
}

impl Reduced {
    /// The answer of both. Merge in any order. The same steps give the same fit to the bit.
    ///
    /// # Errors
    /// If they answer different requests, or together show that the data are too wide or have too
    /// many classes.
    pub fn merge(mut self, other: Self) -> Result<Self, Error> {
        if self.stamp != other.stamp {
            return Err(Error::invalid("reduced blocks", "they answer different requests"));
        }
        self.blocks.extend(other.blocks);
        self.census.merge(&other.census)?;
        self.fingerprint.merge(other.fingerprint);
        self.tallies.iter_mut().zip(&other.tallies).try_for_each(|(a, b)| a.merge(b))?;
        Ok(self)
    }

    /// The number of rows that it holds.
    pub fn rows(&self) -> usize {
        self.tallies.iter().map(|tally| tally.kept.len()).sum()
    }

    /// The answer for another process. The bytes carry a version.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are damaged, or come from a plq with another version of them.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(bytes)
    }

    /// An error unless this is the answer to `request` of each block, once.
    pub(super) fn check_answers(&mut self, request: &Request) -> Result<(), Error> {
        self.blocks.sort_unstable();
        let is_missing = |index: &usize| self.blocks.binary_search(index).is_err();
        let reason = if self.stamp != request.stamp() {
            "they answer another request".into()
        } else if let Some(index) = (0..request.blocks).find(is_missing) {
            format!("block {index} is missing")
        } else if let Some(pair) = self.blocks.windows(2).find(|pair| pair[0] == pair[1]) {
            format!("block {} is among them twice", pair[0])
        } else {
            return Ok(());
        };
        Err(Error::invalid("reduced blocks", reason))
    }
}

impl fmt::Debug for Reduced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (blocks, rows) = (self.blocks.len(), self.rows());
        f.debug_struct("Reduced").field("blocks", &blocks).field("rows", &rows).finish()
    }
}

/// Sums that show whether two passes saw the same samples, in any order. A bound from one pass says
/// nothing of other data in the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint {
    samples: u64,
    leverage: f64,
    /// Of the labels times the leverages, and of their magnitudes.
    labels: f64,
    magnitudes: f64,
}
wire!(Fingerprint { samples, leverage, labels, magnitudes });

impl Fingerprint {
    #[inline]
    pub fn add(&mut self, leverage: f64, label: f64) {
        let labels = leverage * label;
        self.merge(Self { samples: 1, leverage, labels, magnitudes: labels.abs() });
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        self.samples += other.samples;
        self.leverage += other.leverage;
        self.labels += other.labels;
        self.magnitudes += other.magnitudes;
    }

    /// An error unless it has so many `samples`, and is the `first` but for rounding.
    pub fn check(&self, first: &Self, samples: u64) -> Result<(), Error> {
        /// Above the rounding of data that each pass computes anew, and below any noise in it.
        const SAME: f64 = 1e-8;
        if self.samples == samples
            && (self.leverage - first.leverage).abs() <= SAME * first.leverage
            && (self.labels - first.labels).abs() <= SAME * first.magnitudes
        {
            return Ok(());
        }
        let reason = "they have changed between two passes; each must read the same samples";
        Err(Error::invalid("blocks", reason))
    }
}

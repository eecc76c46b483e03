//! How many rows a pass keeps, and which.
//!
//! Rows are sorted into strata by their side of the kink and the octave of their distance from it,
//! and each stratum sends the same number. So the nearest rows are all kept, and a move of any
//! length finds a fair sample of the rows that it crosses. No scale has to be guessed, and the few
//! rows in a heavy tail or on the rare side of a kink are all kept too.

use super::cut::{Cut, Rates, Reading};
use super::kept::Kept;
use super::leverage::Leverage;

/// The octaves to each side, counted from the width of a tie.
const OCTAVES: usize = 64;

/// The stratum of the rows that are tied, or on the curved piece of their loss.
const CURVED: usize = 2 * OCTAVES;

/// How many shares that stratum gets. Every move crosses its rows.
const CURVED_SHARES: f64 = 8.0;

/// The rows that a pass over so many `samples` should keep for a function.
///
/// With `k` of them a pass cuts the error by about `√(variables / k)`. After two, about
/// `samples · variables / k` rows are in doubt, and they must be well within `k`.
pub(super) fn budget(samples: f64, width: usize) -> f64 {
    const MARGIN: f64 = 7.0;
    const LEAST_PER_VARIABLE: f64 = 400.0;
    let variables = (width + 1) as f64;
    (MARGIN * (samples * variables).sqrt()).max(LEAST_PER_VARIABLE * variables)
}

impl Rates {
    pub fn all(rate: f64) -> Self {
        Self { rates: vec![rate; CURVED + 1] }
    }

    /// The rates at which `cut` keeps about `budget` rows, as far as an earlier `sample` tells.
    pub fn for_budget(budget: f64, cut: &Cut, sample: &Kept, leverage: &Leverage) -> Self {
        /// Enough to find the rows that are certain, in the heaviest of tails.
        const ROUNDS: usize = 8;
        let (mut counts, mut rows) = ([0.0; CURVED + 1], Vec::with_capacity(sample.len()));
        sample.for_each(|record, chance| {
            let leverage = leverage.of(record);
            let stratum = stratum(cut, &cut.read(record, sample.width()), leverage);
            counts[stratum] += chance.recip();
            rows.push((stratum, record.weight * leverage, chance.recip()));
        });
        let (dues, mut rates) = (share_out(budget, &counts), vec![0.0; CURVED + 1]);
        for _ in 0..ROUNDS {
            // A row whose odds are above 1 still counts once, and leaves the rest to the others.
            let (mut left, mut masses) = (dues, [0.0; CURVED + 1]);
            for &(stratum, importance, count) in &rows {
                if rates[stratum] * importance >= 1.0 {
                    left[stratum] -= count;
                } else {
                    masses[stratum] += count * importance;
                }
            }
            for (stratum, rate) in rates.iter_mut().enumerate() {
                let is_whole = dues[stratum] >= counts[stratum];
                *rate = if is_whole {
                    f64::INFINITY
                } else {
                    (left[stratum] / masses[stratum]).max(*rate)
                };
            }
        }
        Self { rates }
    }
}

/// The rows that each stratum is to keep. One with fewer than its share leaves the rest to the others.
fn share_out(mut budget: f64, counts: &[f64; CURVED + 1]) -> [f64; CURVED + 1] {
    let shares = |stratum: usize| if stratum == CURVED { CURVED_SHARES } else { 1.0 };
    let mut rising = Vec::from_iter(0..=CURVED);
    rising.sort_by(|&a, &b| (counts[a] / shares(a)).total_cmp(&(counts[b] / shares(b))));
    let (mut dues, mut claims) = (*counts, (0..=CURVED).map(shares).sum::<f64>());
    for stratum in rising {
        dues[stratum] = counts[stratum].min(budget * shares(stratum) / claims);
        budget -= dues[stratum];
        claims -= shares(stratum);
    }
    dues
}

impl Cut {
    /// The odds that a row is kept.
    #[inline]
    pub(super) fn odds(&self, reading: &Reading, weight: f64, leverage: f64) -> f64 {
        self.rates.rates[stratum(self, reading, leverage)] * weight * leverage
    }
}

#[inline]
fn stratum(cut: &Cut, reading: &Reading, leverage: f64) -> usize {
    if reading.is_curved {
        return CURVED;
    }
    // A long row moves far with the fit, so its distance counts for less.
    let distance = (reading.argument.abs() / (cut.tie_width * leverage)).clamp(1.0, f64::MAX);
    let octave = (distance.to_bits() - 1_f64.to_bits()) >> (f64::MANTISSA_DIGITS - 1);
    (octave as usize).min(OCTAVES - 1) + if reading.argument > 0.0 { OCTAVES } else { 0 }
}

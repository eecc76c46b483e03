//! A term that is not piecewise linear.

use plq::ProxTerm;

/// The Euclidean length of each pair of rows.
pub struct Length;

/// For each pair of `u`: its first place, its length, and the share of that which the prox takes off.
fn pairs(u: &[f64], step: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
    (0..u.len()).step_by(2).map(|k| {
        let length = u[k].hypot(u[k + 1]);
        (k, length, (step[k] / length).min(1.0))
    })
}

impl ProxTerm for Length {
    fn value(&self, _rows: &[usize], w: &[f64]) -> f64 {
        w.chunks(2).map(|pair| pair[0].hypot(pair[1])).sum()
    }

    fn prox(&self, _rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        for (k, _, share) in pairs(u, step) {
            (w[k], w[k + 1]) = ((1.0 - share) * u[k], (1.0 - share) * u[k + 1]);
        }
    }

    fn derivative(&self, _rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        pairs(u, step).for_each(|(k, _, share)| diagonal[k..k + 2].fill(1.0 - share));
    }

    fn block_size(&self, _len: usize) -> usize {
        2
    }

    fn rank_one(&self, _rows: &[usize], u: &[f64], step: &[f64], v: &mut [f64]) {
        for (k, length, share) in pairs(u, step) {
            let factor = if share < 1.0 { share.sqrt() / length } else { 0.0 };
            (v[k], v[k + 1]) = (factor * u[k], factor * u[k + 1]);
        }
    }
}

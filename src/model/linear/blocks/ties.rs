//! The slopes of rows that are tied on their kink.
//!
//! With a discrete response, or an SVM whose coefficients are zero, a good share of all rows is.
//! They are too many to keep, and no proof holds unless their slopes balance the other rows. The
//! least slopes that do are a clipped linear function of the row, so a few numbers tell every block
//! the slopes of its own. Those numbers minimise a Huber loss, on the sample like the fit itself.

use super::cut::Cut;
use super::sample::{Role, Sample};
use crate::model::design::Design;
use crate::term::Huber;
use crate::{LinearOperator, Problem, Solution, Term};

/// Keeps the target within reach where all slopes are at their ends, in spite of rounding.
const SHRINKAGE: f64 = 1.0 - 1e-9;

/// The tied rows of a sample, unless they are as few as at any vertex.
pub(super) fn tied_rows(sample: &Sample<'_>, cut: &Cut) -> Option<Vec<usize>> {
    let is_tied = sample.map(|record, _| cut.read(record, sample.kept.width()).is_curved);
    let tied = Vec::from_iter((0..is_tied.len()).filter(|&i| is_tied[i]));
    (tied.len() > cut.point.len()).then_some(tied)
}

/// The problem whose optimum is the [tilt](Cut::tilt) under which the `tied` rows push as they do
/// in the `estimate`. A coefficient that its `l1` weight holds at zero may take any push up to that.
#[inline]
pub(super) fn tilt_problem<'s>(
    sample: &'s Sample<'_>,
    tied: &'s [usize],
    cut: &Cut,
    estimate: &Solution,
    l1: &[f64],
) -> Problem<'s> {
    let (middle, half) =
        (0.5 * (cut.loss.above + cut.loss.below), 0.5 * (cut.loss.above - cut.loss.below));
    let weights = sample.map(|record, chance| Role::Estimate.weight(record, chance));
    let unit = (half * tied.iter().map(|&i| weights[i]).sum::<f64>()).recip();
    let (y, z) = (&estimate.multipliers.terms[0], estimate.multipliers.of_penalty());
    let pushes = Vec::from_iter(tied.iter().map(|&i| y[i] - middle * weights[i]));

    let rows = Design::new(&*sample.design, 0, l1.len()).rows(Some(tied));
    let (mut costs, mut slack) = (vec![0.0; l1.len()], vec![0.0; l1.len()]);
    rows.apply_transpose(&pushes, &mut costs);
    for j in 0..l1.len() {
        let held = if estimate.x[j] == 0.0 { l1[j] } else { 0.0 };
        costs[j] = -SHRINKAGE * unit * (costs[j] + z[j].clamp(-held, held));
        slack[j] = unit * held;
    }
    let weights = Vec::from_iter(tied.iter().map(|&i| unit * half * weights[i]));
    let loss = Term::new(Huber::new(1.0), rows).weight(weights);
    Problem::new(l1.len()).linear(costs).l1(slack).with(loss)
}

//! Rounding off the corners of hard constraints, for programs on which Newton steps crawl.
//!
//! In a degenerate linear program a Newton step is stopped by the first bound in its way, and a
//! subproblem can take a step for each bound. Adding `−μ log(distance)` to every constraint lets a
//! step feel all the bounds near it. Its prox is the projection plus a small correction, so the
//! method is otherwise unchanged, and `μ` goes to zero with the residuals.

use super::envelope::{Envelope, Selection};
use super::inexact::Effort;
use super::probe::{FAR, chunks, domain};
use super::scaling::Scaling;
use super::schedule::Lags;
use super::stacked::Stacked;
use super::termination::{Assessment, typical_size};
use crate::kernel::Scratch;
use crate::{Problem, ProxTerm, Scalar};

/// A subproblem that takes this many Newton steps brings the barrier in.
const PATIENCE: usize = 20;

/// The barrier's gap aims at this share of the residuals.
const SHARE: f64 = 0.1;

/// The least factor on that gap from one outer step to the next: a faster fade loses the path.
const FASTEST_FADE: f64 = 0.03;

/// The largest: the barrier itself can hold the residuals up.
const SLOWEST_FADE: f64 = 0.5;

/// The barrier fades no further than this share of the tolerance.
const LEAST_SHARE: f64 = 1e-12;

/// While the objective has next to no parts, this share of the size that the data suggests stands in.
const LEAST_SIZE: f64 = 0.001;

/// The barrier on the coordinates of an envelope.
#[derive(Debug, Default)]
pub(super) struct Barrier<T> {
    /// `μ`; zero if there is no barrier.
    weight: T,
    /// The ends of each coordinate's interval.
    ends: Vec<[T; 2]>,
}

/// What the barrier does to the prox of one coordinate.
#[derive(Clone, Copy)]
pub(super) struct Correction<T> {
    /// What it adds to the projection.
    pub(super) shift: T,
    /// One less the derivative of the corrected prox.
    pub(super) stiffness: T,
}

impl<T: Scalar> Barrier<T> {
    pub(super) fn set(&mut self, problem: &Problem<'_, T>, selection: &Selection, weight: T) {
        self.weight = weight;
        self.ends.clear();
        for (function, span) in selection.groups(problem).filter(|_| weight > T::zero()) {
            let [lower, upper] = domain(function, &selection.indices[span]);
            self.ends.extend(lower.iter().zip(&*upper).map(|(&lower, &upper)| [lower, upper]));
        }
    }

    pub(super) fn is_on(&self) -> bool {
        self.weight > T::zero()
    }

    /// The correction for coordinate `k` at the argument `u`.
    #[inline]
    pub(super) fn correction(&self, k: usize, u: T, penalty: T) -> Correction<T> {
        let [lower, upper] = self.ends[k];
        if lower == upper {
            return Correction { shift: T::zero(), stiffness: T::one() };
        }
        let [below, above] =
            [lower - u, u - upper].map(|excess| one_side(excess, self.weight / penalty));
        Correction {
            shift: below.shift - above.shift,
            stiffness: (below.stiffness + above.stiffness).min(T::one()),
        }
    }

    /// The end of coordinate `k` at which `multiplier` is a subgradient of the hard constraint.
    pub(super) fn end_for(&self, k: usize, multiplier: T) -> Option<T> {
        let ends = self.ends.get(k).filter(|_| !multiplier.is_zero())?;
        Some(ends[usize::from(multiplier > T::zero())]).filter(|end| end.is_finite())
    }
}

/// The correction for one bound that the argument passes by `excess`, written so that nothing cancels.
#[inline]
fn one_side<T: Scalar>(excess: T, weighted_step: T) -> Correction<T> {
    if excess.is_infinite() {
        return Correction { shift: T::zero(), stiffness: T::zero() };
    }
    let root = (excess * excess + T::of(4.0) * weighted_step).sqrt();
    let shift = T::of(2.0) * weighted_step / (excess.abs() + root);
    Correction {
        shift,
        stiffness: if excess > T::zero() { T::one() - shift / root } else { shift / root },
    }
}

/// When the barrier comes in, and how it fades.
#[derive(Debug, Default)]
pub(super) struct Continuation {
    pub(super) applies: bool,
    /// The relative gap that the barrier causes, once there is one.
    share: Option<f64>,
    failed_snaps: usize,
}

impl Continuation {
    pub(super) fn new(applies: bool) -> Self {
        Self { applies, ..Self::default() }
    }

    pub(super) fn is_on(&self) -> bool {
        self.share.is_some()
    }

    /// The Newton steps after which a subproblem is cut short to bring the barrier in.
    pub(super) fn patience(&self) -> Option<usize> {
        (self.applies && self.share.is_none()).then_some(PATIENCE)
    }

    /// `μ`, which every coordinate adds to the gap.
    pub(super) fn weight<T: Scalar>(
        &self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        assessment: &Assessment,
    ) -> f64 {
        let Some(share) = self.share else { return 0.0 };
        let size = assessment.parts.max(LEAST_SIZE * share * scaling.objective);
        share * size / (stacked.rows() + stacked.columns()) as f64
    }

    /// Keeps the barrier a little below the residuals.
    pub(super) fn advance(
        &mut self,
        effort: Effort,
        lags: Lags,
        assessment: &Assessment,
        tolerance: f64,
    ) {
        let accuracy = assessment.accuracy;
        if let Some(share) = &mut self.share {
            let aim = SHARE * accuracy.infeasibility.max(lags.dual);
            *share = aim
                .clamp(*share * FASTEST_FADE, *share * SLOWEST_FADE)
                .max(LEAST_SHARE * tolerance);
        } else if self.patience().is_some_and(|patience| effort.steps >= patience) {
            self.share = Some((SHARE * accuracy.worst()).max(tolerance).min(SHARE));
        }
    }

    /// Counts a solved point that would not stay solved on its bounds. After a few, one is accepted
    /// as it is.
    pub(super) fn gives_up_snapping(&mut self) -> bool {
        self.failed_snaps += 1;
        self.failed_snaps > 3
    }
}

/// Puts a variable on its bound if it is relatively nearer to it than its multiplier is to zero.
pub(super) fn snap<T: Scalar>(
    envelope: &Envelope<T>,
    scaling: &Scaling<T>,
    assessment: &Assessment,
    x: &mut [T],
) {
    let (size, first) = (typical_size(x, scaling), envelope.multiplier.len() - x.len());
    for ((x, &unit), k) in x.iter_mut().zip(&scaling.column).zip(first..) {
        let z = envelope.multiplier[k];
        let near = |end: &T| {
            ((*x - *end).abs() * unit).widen() * assessment.dual_unit < z.abs().widen() * size
        };
        *x = envelope.barrier.end_for(k, z).filter(near).unwrap_or(*x);
    }
}

/// Whether every term and `h` is the indicator of an interval.
pub(super) fn applies<T: Scalar>(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> bool {
    // Only for an indicator does the prox with a vast step still reach the ends of the domain, and
    // leave alone what lies between them.
    let is_indicator = |function: &dyn ProxTerm<T>, len: usize| {
        chunks(len).all(|range| {
            let rows = stacked.select(range);
            let step = Scratch::from_fn(rows.len(), |_| T::of(FAR));
            domain(function, rows).iter().all(|ends| {
                let u = Scratch::from_fn(rows.len(), |k| ends[k].max(T::of(-FAR)).min(T::of(FAR)));
                let mut w = Scratch::zeros(rows.len());
                function.prox(rows, &u, &step, &mut w);
                *u == *w
            })
        })
    };
    !scaling.is_loss.contains(&true)
        && is_indicator(&stacked.problem.penalty, stacked.columns())
        && stacked
            .terms()
            .all(|(term, span)| term.block_size() == 1 && is_indicator(&*term.function, span.len()))
}

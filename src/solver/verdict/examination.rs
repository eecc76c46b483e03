//! What happens to a point that passes the three measures: the exact finish, and the proof.

use super::finish::{self, Budget, Finish};
use super::pairs::{for_each_chunk, settle_all};
use super::proof::{Goal, Proof, prove};
use super::termination::{Assessment, assess};
use super::{Held, Scene, Verdict};
use crate::Scalar;
use crate::kernel::sum_of_pairs;
use crate::operator::nonzeros;
use crate::solver::state::iterate::Iterate;

/// The shorter side of a system that costs little whatever the solve has cost.
const SMALL_SIDE: usize = 200;

/// The shorter side of a problem whose systems cost little beside a solve.
const MEDIUM_SIDE: usize = 1000;

/// Products that copying out of an opaque operator may take, unless the solve has taken more.
const FEW_PRODUCTS: usize = 1000;

/// A problem with more entries than this takes no further steps just to be finished exactly.
const SMALL_PROBLEM: usize = 400_000;

/// A larger one is finished if its curved rows have this few entries, or if the solve has cost this many
/// multiply-adds for each, of which the finish then takes about a tenth.
const FEW_ENTRIES: f64 = 50_000.0;
const COST_PER_ENTRY: f64 = 500.0;

/// Steps that a smaller one may take for that. One that stands for tall data may take more, since
/// they cost little beside the passes.
const FINISHING_STEPS: [usize; 2] = [3, 6];

/// The gap that an optimum of zero may have, in units of the machine precision times the size of the
/// objective's parts: at first, and once it will not fall.
const ROUNDING: [f64; 2] = [8.0, 100.0];

/// Examinations without a proof, after which a general program makes do with the weaker test.
pub(super) const MAX_FAILURES: usize = 4;

/// Why a point is examined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Occasion {
    /// No step has been taken.
    Start,
    Step,
    /// No further step will help.
    Stall,
}

impl<T: Scalar> Verdict<T> {
    /// Examines `iterate`, and may move it. Returns whether it is solved.
    pub(super) fn examine(
        &mut self,
        scene: Scene<'_, T>,
        iterate: &mut Iterate<T>,
        occasion: Occasion,
    ) -> bool {
        if self.demands.is_rough {
            return self.passes();
        }
        let is_small = is_small(scene, iterate);
        let point = &mut iterate.point;
        if settle_all(scene.stacked, &scene.scaling.row, &mut point.w, &mut point.y)
            || !iterate.term_gradient_is_fresh
        {
            iterate.refresh_term_gradient(scene.stacked);
        }
        // The multipliers of an interior point have the most room for a repair.
        let mut proof = None;
        if iterate.interior && self.passes() && !is_small {
            if !self.is_closed(scene, iterate, occasion) {
                proof = Some(self.prove(scene, iterate));
            }
            // With a new ordering, a finish would cost as much as several of the few steps.
            if shorter_side(scene) > MEDIUM_SIDE && self.is_closed(scene, iterate, occasion) {
                return true;
            }
        }
        let inside = (iterate.interior && proof.is_none()).then(|| iterate.clone());
        let stays = occasion == Occasion::Start && self.is_exact(&self.assessment);
        let finished =
            if self.demands.finishes && !stays { self.finish(scene, iterate) } else { None };
        if !matches!(finished, Some(Finished::Exact | Finished::Better)) {
            self.assess(scene, iterate);
        }
        let error = self.assessment.accuracy.worst();
        if !self.passes()
            || (occasion == Occasion::Step && self.is_early && finished != Some(Finished::Exact))
        {
            return false;
        }
        let is_loose = finished == Some(Finished::Exact) && is_small && !self.is_tight();
        let has_moved = matches!(finished, Some(Finished::Exact | Finished::Better));
        if is_loose || (!self.is_closed(scene, iterate, occasion) && (has_moved || proof.is_none()))
        {
            proof = Some(self.prove(scene, iterate));
        }
        if let Some(inside) =
            inside.filter(|_| has_moved && !self.is_closed(scene, iterate, occasion))
        {
            self.prove(scene, &inside);
        }
        if !self.is_closed(scene, iterate, occasion) {
            (self.failures, self.aim) = (self.failures + 1, 0.03 * error.min(self.aim));
            return proof
                .is_some_and(|proof| self.passes_without_proof(scene, iterate, &proof, occasion));
        }
        let is_reduced = scene.stacked.problem.cost_errors.is_some();
        let may_go_on = occasion == Occasion::Step && self.demands.may_go_on && is_small;
        if may_go_on
            && matches!(finished, Some(Finished::Better | Finished::Failed))
            && self.finishing_steps < FINISHING_STEPS[usize::from(is_reduced)]
        {
            (self.finishing_steps, self.aim) = (self.finishing_steps + 1, 1e-4 * self.tolerance);
            self.hold(iterate, true);
            return false;
        }
        true
    }

    pub(super) fn hold(&mut self, iterate: &Iterate<T>, is_certain: bool) {
        if is_certain || self.held.as_ref().is_none_or(|held| !held.is_certain) {
            self.held =
                Some(Held { iterate: iterate.clone(), assessment: self.assessment, is_certain });
        }
    }

    /// What a linear system may cost: little, unless the solve has been factorizing such ones anyway.
    fn budget(scene: Scene<'_, T>) -> Budget {
        let work = scene.stacked.monitor.work();
        let side = if work.is_direct() { usize::MAX } else { SMALL_SIDE };
        Budget { side, products: FEW_PRODUCTS.max(work.products), entries: f64::INFINITY }
    }

    /// Takes exact steps while they help. `None` if they cost too much.
    fn finish(&mut self, scene: Scene<'_, T>, iterate: &mut Iterate<T>) -> Option<Finished> {
        const ROUNDS: usize = 3;
        let (mut budget, is_small) = (Self::budget(scene), is_small(scene, iterate));
        budget.products =
            budget.products.min(SMALL_SIDE.max(scene.stacked.monitor.work().products / 4));
        if !is_small {
            budget.entries = FEW_ENTRIES.max(scene.stacked.monitor.spent() / COST_PER_ENTRY);
        }
        let (mut outcome, mut worse) = (Finished::Failed, None);
        for _ in 0..ROUNDS {
            let from = worse.as_ref().unwrap_or(&*iterate);
            let mut next = match finish::step(scene.stacked, scene.scaling, from, budget) {
                Finish::TooDear if outcome == Finished::Failed => return None,
                Finish::TooDear | Finish::Inconsistent => break,
                Finish::Moved(next) => next,
            };
            let assessment = assess(scene.stacked, scene.scaling, self.tolerance, &mut next);
            // Measures that bad units have blinded must not trade a feasible point for a dearer one.
            let Assessment { objective, accuracy, .. } = self.assessment;
            if accuracy.infeasibility == 0.0
                && assessment.objective > objective + 0.01 * objective.abs()
            {
                break;
            }
            let is_exact = self.is_exact(&assessment);
            let is_astray = assessment.accuracy.worst() > super::EARLY_FINISH;
            if is_exact
                || assessment.accuracy.worst()
                    < self.assessment.accuracy.worst().min(self.tolerance)
                    && !self.is_early
            {
                next.term_gradient_is_fresh = true;
                (*iterate, self.assessment, worse) = (next, assessment, None);
                outcome = if is_exact { Finished::Exact } else { Finished::Better };
            } else {
                worse = Some(next);
            }
            if is_exact || is_astray || !is_small || scene.stacked.monitor.should_stop() {
                break;
            }
        }
        Some(outcome)
    }

    fn is_exact(&self, assessment: &Assessment) -> bool {
        let (accuracy, exact) =
            (assessment.accuracy, T::epsilon().widen().powf(0.65).min(self.tolerance));
        // Where the optimum is zero, the gap is already measured against rounding error.
        let gap = if assessment.objective.abs() < assessment.size { self.tolerance } else { exact };
        accuracy.gap <= gap
            && accuracy.infeasibility <= exact
            && accuracy.stationarity <= exact.max(0.1 * gap)
    }

    /// Whether the bound is as good as an exact point deserves.
    fn is_tight(&self) -> bool {
        self.assessment.objective - self.bound
            <= T::epsilon().widen().powf(0.6) * self.assessment.objective.abs()
    }

    /// Looks for a better bound from `iterate`, whose pairs are settled.
    pub(super) fn prove(&mut self, scene: Scene<'_, T>, iterate: &Iterate<T>) -> Proof<T> {
        let Assessment { objective, size, .. } = self.assessment;
        let budget = if self.demands.needs_bound && self.passes() {
            Budget::UNLIMITED
        } else {
            Self::budget(scene)
        };
        let enough =
            objective - self.tolerance.max(self.assessment.accuracy.worst()) * objective.abs();
        let goal =
            Goal { enough, gap: self.tolerance * size, leftover: 0.0, keeps_zeros: false, budget };
        let proof = prove(scene.stacked, scene.scaling, iterate, goal);
        self.bound = self.bound.max(proof.bound);
        self.suspects.clone_from(&proof.suspects);
        proof
    }

    /// The size of the objective that a gap is measured against: its own, or for an optimum of zero
    /// that at which the tolerance is rounding error.
    pub(crate) fn size(&self, scene: Scene<'_, T>, iterate: &Iterate<T>, is_lenient: bool) -> f64 {
        let objective = self.assessment.objective.abs();
        let parts = self.reference(scene, iterate);
        let rounding = ROUNDING[usize::from(is_lenient)] * T::epsilon().widen() * parts;
        // While a new origin could remove the rounding error, it excuses only an objective as small.
        let excuses = is_lenient || objective <= rounding;
        if excuses { objective.max((rounding / self.tolerance).min(parts)) } else { objective }
    }

    /// The size of the numbers that cancel in the objective, in these variables or the user's.
    pub(crate) fn reference(&self, scene: Scene<'_, T>, iterate: &Iterate<T>) -> f64 {
        reference(scene, iterate, &self.assessment).max(self.demands.reference)
    }

    /// Takes the `objective` and the `infeasibility` that a point has once it is rounded to the old
    /// variables. Returns whether they are still within the tolerance.
    pub(crate) fn survives_rounding(
        &mut self,
        scene: Scene<'_, T>,
        iterate: &Iterate<T>,
        objective: f64,
        infeasibility: f64,
    ) -> bool {
        let Assessment { objective: before, accuracy, .. } = self.assessment;
        let (parts, size) = (self.reference(scene, iterate), self.size(scene, iterate, true));
        let proven = (objective - self.bound).abs();
        let gap = proven.min(accuracy.gap * size + (objective - before).abs());
        // An optimum of zero has no digits of its own, so there the losses at `x = 0` are the measure.
        let size = if before.abs() <= self.tolerance * size { size.max(parts) } else { size };
        self.assessment.objective = objective;
        self.assessment.accuracy.gap = if gap == 0.0 { 0.0 } else { gap / size };
        self.assessment.accuracy.infeasibility = accuracy.infeasibility.max(infeasibility);
        self.passes()
    }

    /// Whether the bound is within the tolerance of the objective. If so, the gap is now that.
    pub(super) fn is_closed(
        &mut self,
        scene: Scene<'_, T>,
        iterate: &Iterate<T>,
        occasion: Occasion,
    ) -> bool {
        let (objective, gap) =
            (self.assessment.objective, (self.assessment.objective - self.bound).abs());
        let mut size = objective.abs();
        if gap.is_finite() && gap > self.tolerance * size {
            size = self.size(
                scene,
                iterate,
                occasion == Occasion::Stall || self.failures >= MAX_FAILURES,
            );
        }
        let is_closed = gap <= self.tolerance * size;
        if is_closed {
            self.assessment.accuracy.gap = if gap == 0.0 { 0.0 } else { gap / size };
        }
        is_closed
    }
}

/// What the exact finish has made of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finished {
    Exact,
    Better,
    Failed,
}

/// Whether several tries at a finish cost little. After Newton steps a try costs about one of many,
/// and after interior ones, with a new ordering, several of a few.
pub(super) fn is_small<T: Scalar>(scene: Scene<'_, T>, iterate: &Iterate<T>) -> bool {
    let side = if iterate.interior { SMALL_SIDE } else { MEDIUM_SIDE };
    let (stacked, n) = (scene.stacked, scene.stacked.columns());
    let quadratic = stacked
        .general_quadratic()
        .map_or(0, |quadratic| nonzeros(quadratic).unwrap_or(n.saturating_mul(n)));
    let entries = nonzeros(stacked.operator()).unwrap_or(stacked.rows().saturating_mul(n));
    entries.saturating_add(quadratic) <= SMALL_PROBLEM && shorter_side(scene) <= side
}

fn shorter_side<T: Scalar>(scene: Scene<'_, T>) -> usize {
    scene.stacked.rows().min(scene.stacked.columns())
}

/// The size of the numbers that cancel in the objective: its own parts, the losses at `x = 0`, and
/// the sides of the constraints by their multipliers.
pub(super) fn reference<T: Scalar>(
    scene: Scene<'_, T>,
    iterate: &Iterate<T>,
    assessment: &Assessment,
) -> f64 {
    let (stacked, point) = (scene.stacked, &iterate.point);
    let mut parts = stacked.problem.constant.widen().abs() + assessment.parts;
    for_each_chunk(stacked, |term, rows, span| {
        let first = rows.first().copied().unwrap_or(0);
        let at_zero =
            term.value(rows, &term.offsets.expand(first..first + rows.len())).widen().abs();
        parts += sum_of_pairs(&point.y[span.clone()], &point.w[span], |y, w| (y * w).abs()).widen();
        parts += if at_zero.is_finite() { at_zero } else { 0.0 };
    });
    parts + T::epsilon().widen() * scene.scaling.objective
}

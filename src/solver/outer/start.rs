//! How a solve begins: from cold, from a warm start, or with rounds of coordinate ascent.

use super::Outer;
use crate::Scalar;
use crate::solver::ascent::{self, Target};
use crate::solver::barrier::{self, Continuation};
use crate::solver::iterate::{Iterate, Point};
use crate::solver::reach::Rows;
use crate::solver::record::Record;
use crate::solver::scaling::Scaling;
use crate::solver::schedule::Penalties;
use crate::solver::stacked::Stacked;
use crate::solver::termination::assess;

/// What the next outer step starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Cold,
    Warm,
    /// The point and penalties of an interrupted solve.
    Resumed,
    /// An earlier outer step of the same solve.
    Step,
}

impl<T: Scalar> Outer<T> {
    /// A cold state at the minimum of `h`, which [`restart`](Self::restart) makes ready.
    pub(crate) fn new(stacked: &Stacked<'_, T>) -> Self {
        Self {
            scaling: Scaling::new(stacked),
            iterate: Iterate::new(Point::at_rest(stacked)),
            penalties: Penalties::COLD,
            offsets: Vec::new(),
            tolerance: 0.0,
            probes: 0,
            newton: Default::default(),
            assessment: Default::default(),
            reach: Default::default(),
            working: Default::default(),
            origin: Origin::Cold,
            experience: Default::default(),
            ascent: Default::default(),
            is_ascending: false,
            barrier: Default::default(),
            previous: Default::default(),
            record: Default::default(),
            certificate: None,
        }
    }

    /// Begins afresh from whatever `x` and `y` the iterate holds, which may be where the last solve
    /// `ended`.
    pub(crate) fn restart(&mut self, stacked: &Stacked<'_, T>, ended: bool) {
        let offsets = || stacked.terms().map(|(term, _)| &term.offsets);
        let known = ended && offsets().eq(&self.offsets);
        self.iterate.readmit(stacked, &self.scaling, known);
        self.iterate.interior = false;
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        if known && self.is_solved() {
            // A point passes for solved only on fresh products.
            return self.restart(stacked, false);
        }
        if !known {
            self.offsets = offsets().cloned().collect();
        }
        self.record = Record::new(self.assessment);
        self.barrier = Continuation::new(barrier::applies(stacked, &self.scaling));
        (self.is_ascending, self.certificate) = (false, None);
        self.reach.forget();
        self.working.keeps_columns = false;
    }

    /// Goes on with the `penalties` of an interrupted solve.
    pub(crate) fn resume(&mut self, penalties: Penalties) {
        (self.origin, self.penalties) = (Origin::Resumed, penalties);
    }

    /// Skips the penalties that an iterate as accurate as this one has no need of.
    pub(crate) fn trust_start(&mut self, stacked: &Stacked<'_, T>) {
        self.origin = Origin::Warm;
        self.choose_warm_penalties(stacked);
    }

    pub(super) fn choose_warm_penalties(&mut self, stacked: &Stacked<'_, T>) {
        self.penalties =
            Penalties::for_error(self.assessment.accuracy.worst(), self.experience.boldness);
        if self.penalties != Penalties::COLD {
            self.reach.guess(Rows::new(stacked, &self.scaling, &self.iterate, self.penalties.rows));
            self.reach.cover(&self.experience.reach);
        }
    }

    /// Makes the first steps rounds of coordinate ascent, if the problem suits it.
    pub(crate) fn plan_ascent(&mut self, stacked: &Stacked<'_, T>) {
        self.is_ascending = ascent::is_promising(stacked, &self.scaling);
        self.ascent.begin(stacked, &self.scaling, self.origin == Origin::Warm);
    }

    /// Runs a round of coordinate ascent, if one is planned. Returns whether it did.
    pub(super) fn ascend(&mut self, stacked: &Stacked<'_, T>) -> bool {
        if !self.is_ascending {
            return false;
        }
        let target = Target {
            gap: self.tolerance * self.assessment.objective.abs(),
            residual: self.tolerance * self.assessment.dual_unit,
        };
        let outcome = self.ascent.round(stacked, &self.scaling, target, &mut self.iterate);
        if outcome.is_some() {
            self.reassess(stacked);
            self.record.note(self.assessment, &mut self.previous);
        }
        self.is_ascending = outcome == Some(true);
        if !self.is_ascending && stacked.monitor.work().warm_start_steps > 0 {
            self.trust_start(stacked);
        }
        outcome.is_some()
    }
}

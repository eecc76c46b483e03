//! How a solve begins: from cold, from a warm start, or with rounds of coordinate ascent.

use super::Outer;
use crate::Scalar;
use crate::solver::barrier::{self, Continuation};
use crate::solver::coordinate::Ascent;
use crate::solver::inexact::Effort;
use crate::solver::iterate::{Iterate, Point};
use crate::solver::reach::{Reach, Rows};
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

/// What earlier warm starts have shown. Along a path or a frontier each is much like the last.
#[derive(Debug)]
pub(super) struct Experience {
    /// The factor on the first penalty. A large penalty spares outer steps, and costs a Newton step
    /// or two for each row that changes sides.
    boldness: f64,
    /// How far the rows moved in the first step.
    reach: Reach,
}

impl Experience {
    /// Notes the first outer step of a warm start.
    pub(super) fn note(&mut self, effort: Effort, reach: &Reach) {
        const MOST_BOLDNESS: f64 = 1e3;
        let factor = match effort.steps {
            ..=8 => 3.0,
            9..=16 => 1.0,
            _ => 1.0 / 3.0,
        };
        self.boldness = (self.boldness * factor).clamp(1.0, MOST_BOLDNESS);
        self.reach.clone_from(reach);
    }
}

impl<T: Scalar> Outer<T> {
    /// A cold state at the minimum of `h`, which [`restart`](Self::restart) makes ready.
    pub(crate) fn new(stacked: &Stacked<'_, T>) -> Self {
        Self {
            scaling: Scaling::new(stacked),
            iterate: Iterate::new(Point::at_rest(stacked)),
            penalties: Penalties::COLD,
            tolerance: 0.0,
            probes: 0,
            newton: Default::default(),
            assessment: Default::default(),
            reach: Default::default(),
            working: Default::default(),
            origin: Origin::Cold,
            experience: Experience { boldness: 1.0, reach: Reach::default() },
            ascent: None,
            barrier: Default::default(),
            previous: Default::default(),
            record: Default::default(),
            certificate: None,
        }
    }

    /// Begins afresh from whatever `x` and `y` the iterate holds.
    pub(crate) fn restart(&mut self, stacked: &Stacked<'_, T>) {
        self.iterate.admit(stacked, &self.scaling);
        self.iterate.interior = false;
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        self.record = Record::new(self.assessment);
        self.barrier = Continuation::new(barrier::applies(stacked, &self.scaling));
        (self.ascent, self.certificate) = (None, None);
        self.reach.forget();
        self.working.keeps_columns = false;
        self.newton.forget_multipliers();
    }

    /// Goes on with the `penalties` of an interrupted solve.
    pub(crate) fn resume(&mut self, penalties: Penalties) {
        (self.origin, self.penalties) = (Origin::Resumed, penalties);
    }

    /// Skips the penalties that an iterate as accurate as this one has no need of.
    pub(crate) fn trust_start(&mut self, stacked: &Stacked<'_, T>) {
        self.origin = Origin::Warm;
        self.penalties =
            Penalties::for_error(self.assessment.accuracy.worst(), self.experience.boldness);
        if self.penalties != Penalties::COLD {
            self.reach.guess(Rows::new(stacked, &self.scaling, &self.iterate, self.penalties.rows));
            self.reach.cover(&self.experience.reach);
        }
    }

    /// Makes the first steps rounds of coordinate ascent, if the problem suits it.
    pub(crate) fn plan_ascent(&mut self, stacked: &Stacked<'_, T>) {
        self.ascent = Ascent::new(stacked, &self.scaling);
    }

    /// Runs a round of coordinate ascent, if one is planned. Returns whether it did.
    pub(super) fn ascend(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let Some(mut ascent) = self.ascent.take() else { return false };
        let allowed_gap = self.tolerance * self.assessment.objective.abs();
        let outcome = ascent.round(stacked, &self.scaling, allowed_gap, &mut self.iterate);
        if outcome.is_some() {
            self.reassess(stacked);
            self.record.note(self.assessment, &mut self.previous);
        }
        if outcome == Some(true) {
            self.ascent = Some(ascent);
        } else if stacked.monitor.work().warm_start_steps > 0 {
            self.trust_start(stacked);
        }
        outcome.is_some()
    }
}

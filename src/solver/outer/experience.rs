//! What earlier warm starts have shown. Along a path or a frontier each is much like the last.

use crate::solver::inexact::Effort;
use crate::solver::reach::Reach;

/// The factor by which one warm start changes the boldness of the next, and the most that can be.
const LESSON: f64 = 3.0;
const MOST_BOLDNESS: f64 = 1e3;

/// A first subproblem is easy up to the first number of Newton steps, and hard beyond the second.
const EASY: usize = 12;
const HARD: usize = 20;

/// After this many, one that was boldly chosen is given up.
const HOPELESS: usize = 30;

#[derive(Debug)]
pub(super) struct Experience {
    /// The factor on the first penalty. A large penalty spares outer steps, and costs a Newton step
    /// or two for each row that changes sides.
    pub(super) boldness: f64,
    /// How far the rows moved in the first step.
    pub(super) reach: Reach,
}

impl Default for Experience {
    fn default() -> Self {
        Self { boldness: 1.0, reach: Reach::default() }
    }
}

impl Experience {
    /// The Newton steps after which to try again without boldness, if that would make a difference.
    pub(super) fn patience(&self) -> Option<usize> {
        (self.boldness > LESSON).then_some(HOPELESS)
    }

    /// Notes the first outer step of a warm start.
    pub(super) fn note(&mut self, effort: Effort, reach: &Reach) {
        if effort.steps <= EASY {
            self.boldness = (self.boldness * LESSON).min(MOST_BOLDNESS);
        } else if effort.steps > HARD {
            self.boldness = (self.boldness / LESSON).max(1.0);
        }
        self.reach.clone_from(reach);
    }
}

//! The loop of Algorithm PMM: a method moves the point, and the verdict judges it.

mod restated;

use self::restated::Restated;
use super::choice::Freedom;
use super::methods::{self, Methods};
use crate::solver::method::{Context, Origin};
use crate::solver::padmm::Variant;
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;
use crate::solver::verdict::{Scene, Verdict};
use crate::{Error, KktSolver, Progress, Scalar, Solution, Status, Values};

/// A solved interior point is accepted as it is once it has failed more often than this to stay solved on its bounds.
const MAX_FAILED_PROJECTIONS: usize = 1;

/// A problem is restated at most this often, each time on top of the last.
const MAX_DEPTH: usize = 3;

/// The state of a solve between its steps.
#[derive(Debug)]
pub(super) struct Outer<T: Scalar> {
    pub(super) scaling: Scaling<T>,
    pub(super) iterate: Iterate<T>,
    pub(super) verdict: Verdict<T>,
    pub(super) methods: Methods<T>,
    /// The most products that copying out an opaque operator's block may take.
    pub(super) probes: usize,
    /// The terms' offsets, as they are in the iterate's arguments.
    offsets: Vec<Values<T>>,
    /// The point before the current step.
    previous: Point<T>,
    failed_projections: usize,
    pub(super) freedom: Freedom,
    /// The solve in new variables that has taken over, and how it has ended.
    restated: Option<(Box<Restated<T>>, Option<Status>)>,
    /// How often the user's problem was restated to arrive at this one.
    pub(super) depth: usize,
}

/// The [`Context`] of an [`Outer`]. As a macro it borrows only the fields that it needs.
macro_rules! context {
    ($outer:expr, $stacked:expr) => {
        Context {
            stacked: $stacked,
            scaling: &$outer.scaling,
            assessment: &$outer.verdict.assessment,
            tolerance: $outer.verdict.aim,
            probes: $outer.probes,
        }
    };
}

impl<T: Scalar> Outer<T> {
    /// A cold state at the minimum of `h`, which [`restart`](Self::restart) makes ready.
    pub(super) fn new(stacked: &Stacked<'_, T>) -> Self {
        Self::with_scaling(stacked, Scaling::new(stacked))
    }

    pub(super) fn with_scaling(stacked: &Stacked<'_, T>, scaling: Scaling<T>) -> Self {
        Self {
            scaling,
            freedom: Freedom::default(),
            restated: None,
            depth: 0,
            iterate: Iterate::new(Point::at_rest(stacked)),
            verdict: Verdict::default(),
            methods: Methods::default(),
            probes: 0,
            offsets: Vec::new(),
            previous: Point::default(),
            failed_projections: 0,
        }
    }

    /// Moves a cold iterate by the first steps of an ADMM.
    pub(super) fn run_admm(
        &mut self,
        variant: Variant,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<(), Error> {
        methods::run_admm(variant, context!(self, stacked), &mut self.iterate, kkt)
    }

    /// Begins afresh from whatever `x` and `y` the iterate holds, which may be where the last solve
    /// `ended`.
    pub(super) fn restart(&mut self, stacked: &Stacked<'_, T>, ended: bool) {
        let offsets = || stacked.terms().map(|(term, _)| &term.offsets);
        let known = ended && offsets().eq(&self.offsets);
        self.iterate.readmit(stacked, &self.scaling, known);
        self.iterate.interior = false;
        self.verdict.restart(stacked, &self.scaling, &mut self.iterate);
        if known && self.verdict.passes() {
            // A point passes for solved only on fresh products.
            return self.restart(stacked, false);
        }
        if !known {
            self.offsets = offsets().cloned().collect();
        }
        self.failed_projections = 0;
        self.verdict.judge_start(Scene { stacked, scaling: &self.scaling }, &mut self.iterate);
    }

    /// Chooses the first method of a solve that has been [restarted](Self::restart).
    pub(super) fn start(&mut self, stacked: &Stacked<'_, T>, origin: Origin, freedom: Freedom) {
        self.freedom = freedom;
        self.methods.start(context!(self, stacked), &self.iterate, origin, freedom);
    }

    /// Takes one step. Returns a status if the solve is over.
    pub(super) fn step(
        &mut self,
        stacked: &Stacked<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Option<Status>, Error> {
        self.restate(stacked);
        if let Some((restated, ended)) = &mut self.restated {
            let scene = Scene { stacked, scaling: &self.scaling };
            *ended = restated.step(scene, (&mut self.iterate, &mut self.verdict), kkt)?;
            return Ok(*ended);
        }
        self.previous.copy_from(&self.iterate.point);
        self.methods.step(context!(self, stacked), &self.previous, &mut self.iterate, kkt)?;
        let status = {
            let readable = self.methods.readable(stacked);
            let stacked = readable.as_ref().unwrap_or(stacked);
            self.verdict.judge(stacked, &self.scaling, &self.previous, &mut self.iterate)
        };
        if status.is_some_and(|status| status != Status::Solved || self.is_final(stacked)) {
            return Ok(status);
        }
        let stalled = self.verdict.record(&mut self.previous);
        let goes_on = self.methods.review(context!(self, stacked), &self.iterate, stalled);
        if stalled && goes_on {
            self.verdict.be_patient();
        }
        if goes_on {
            return Ok(None);
        }
        if self.verdict.judge_stall(Scene { stacked, scaling: &self.scaling }, &mut self.iterate) {
            return Ok(Some(Status::Solved));
        }
        Ok((self.verdict.change.is_none() || self.depth == MAX_DEPTH).then_some(Status::Stalled))
    }

    /// Goes on in the variables that the verdict has found, and leaves them once it has restarted.
    fn restate(&mut self, stacked: &Stacked<'_, T>) {
        self.restated.take_if(|_| !self.verdict.is_suspect);
        if let Some(change) = self.verdict.change.take().filter(|_| self.depth < MAX_DEPTH) {
            self.restated = Some((Box::new(Restated::new(change, stacked, self)), None));
            self.methods.choice.newton.forget_system();
        }
    }

    /// Puts a solved interior point on its bounds, if it stays solved there. Returns whether the
    /// solve may end.
    fn is_final(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let Some(other) =
            self.methods.choice.current().on_bounds(context!(self, stacked), &self.iterate)
        else {
            return true;
        };
        self.verdict.adopt_if_solved(stacked, &self.scaling, other, &mut self.iterate) || {
            self.failed_projections += 1;
            self.failed_projections > MAX_FAILED_PROJECTIONS
        }
    }

    pub(super) fn progress(&self, stacked: &Stacked<'_, T>) -> Progress {
        let progress =
            context!(self, stacked).progress(self.methods.choice.current(), &self.iterate);
        match self.restated.as_ref().filter(|_| self.verdict.is_suspect) {
            Some((restated, _)) => {
                let Progress { active_rows, free_columns, .. } = restated.progress(stacked);
                Progress { active_rows, free_columns, ..progress }
            }
            None => progress,
        }
    }

    /// Ends the solve with `status`, and returns the one to report.
    pub(super) fn close(&mut self, stacked: &Stacked<'_, T>, status: Status) -> Status {
        let scene = Scene { stacked, scaling: &self.scaling };
        match self.restated.as_mut().filter(|_| self.verdict.is_suspect) {
            Some((_, Some(ended))) if *ended == status => status,
            Some((restated, _)) => {
                restated.close(scene, (&mut self.iterate, &mut self.verdict), status)
            }
            None => self.verdict.close(scene, &mut self.iterate, status),
        }
    }

    /// The result of a solve that ends with `status`.
    pub(super) fn finish(&mut self, stacked: &Stacked<'_, T>, status: Status) -> Solution<T> {
        let status = self.close(stacked, status);
        let mut solution = self.verdict.report(stacked, &self.iterate, status);
        if let Some((restated, _)) = self.restated.take().filter(|_| status == Status::Stalled) {
            solution.ill_conditioned = restated.worst_columns();
        }
        solution
    }
}

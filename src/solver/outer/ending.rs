//! Whether a solve is over, and what it returns.

use super::Outer;
use crate::solver::iterate::Iterate;
use crate::solver::residuals::paper_residuals;
use crate::solver::stacked::Stacked;
use crate::solver::termination::{Assessment, assess};
use crate::solver::{barrier, certificate};
use crate::{Certificate, Progress, Scalar, Solution, Status};

impl<T: Scalar> Outer<T> {
    pub(crate) fn is_solved(&self) -> bool {
        self.assessment.accuracy.worst() <= self.tolerance
    }

    /// Assesses the iterate. It passes for solved only on fresh products.
    pub(super) fn reassess(&mut self, stacked: &Stacked<'_, T>) {
        self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        if self.is_solved() && !self.iterate.pull_is_fresh {
            self.iterate.refresh_pull(stacked);
            self.assessment = assess(stacked, &self.scaling, self.tolerance, &mut self.iterate);
        }
    }

    /// The status, if the step from the assessment `before` has settled the problem.
    pub(super) fn verdict(
        &mut self,
        stacked: &Stacked<'_, T>,
        before: &Assessment,
    ) -> Option<Status> {
        if self.is_solved() || self.is_solved_without_multipliers(stacked) {
            let exact = !self.iterate.interior || self.snap(stacked);
            return (exact || self.barrier.gives_up_snapping()).then_some(Status::Solved);
        }
        let assessments = [before, &self.assessment];
        self.certificate =
            certificate::find(stacked, &self.scaling, &self.previous, &self.iterate, assessments);
        self.certificate.as_ref().map(|certificate| match certificate {
            Certificate::Infeasible(_) => Status::Infeasible,
            Certificate::Unbounded(_) => Status::Unbounded,
        })
    }

    /// Where the objective is nothing, multipliers of zero may prove at once what ones that only
    /// tend to zero never would.
    fn is_solved_without_multipliers(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let Assessment { objective, accuracy, .. } = self.assessment;
        if accuracy.infeasibility > self.tolerance || objective != stacked.problem.constant.widen()
        {
            return false;
        }
        let mut plain = Iterate::new(self.iterate.point.clone());
        plain.point.y.fill(T::zero());
        plain.admit(stacked, &self.scaling);
        self.adopt_if_solved(stacked, plain)
    }

    /// Puts each variable that only the barrier keeps off its bound there, if the point stays solved.
    fn snap(&mut self, stacked: &Stacked<'_, T>) -> bool {
        let mut snapped = Iterate::new(self.iterate.point.clone());
        barrier::snap(&self.newton.envelope, &self.scaling, &self.assessment, &mut snapped.point.x);
        snapped.interior = true;
        snapped.refresh_primal(stacked);
        snapped.refresh_pull(stacked);
        self.adopt_if_solved(stacked, snapped)
    }

    fn adopt_if_solved(&mut self, stacked: &Stacked<'_, T>, mut other: Iterate<T>) -> bool {
        let assessment = assess(stacked, &self.scaling, self.tolerance, &mut other);
        let solved = assessment.accuracy.worst() <= self.tolerance;
        if solved {
            (self.iterate, self.assessment) = (other, assessment);
        }
        solved
    }

    pub(crate) fn progress(&self, stacked: &Stacked<'_, T>) -> Progress {
        let (active_rows, free_columns) = if self.is_ascending {
            self.ascent.sizes()
        } else {
            (self.newton.active_rows(), self.newton.free_columns())
        };
        Progress {
            objective: self.assessment.objective,
            accuracy: self.assessment.accuracy,
            active_rows,
            free_columns,
            work: stacked.monitor.work(),
            elapsed: stacked.monitor.elapsed(),
        }
    }

    /// The result of a solve that ends with `status`. After a limit, the state returns to its best point.
    pub(crate) fn finish(&mut self, stacked: &Stacked<'_, T>, status: Status) -> Solution<T> {
        if !matches!(status, Status::Solved | Status::Infeasible | Status::Unbounded)
            && let Some(point) = self.record.best.take()
        {
            self.iterate.point = point;
            self.iterate.refresh_primal(stacked);
            self.iterate.refresh_pull(stacked);
            self.reassess(stacked);
        }
        // The steps that only tried to snap a solved point take nothing away from it.
        let was_snapping = self.iterate.interior && self.is_solved();
        Solution {
            status: if was_snapping { Status::Solved } else { status },
            x: self.iterate.point.x.clone(),
            objective: T::of(self.assessment.objective),
            accuracy: self.assessment.accuracy,
            residuals: paper_residuals(stacked, &self.iterate),
            certificate: self.certificate.take(),
            multipliers: stacked.multipliers(&self.iterate.point.y, self.iterate.z.clone()),
            work: stacked.monitor.work(),
            elapsed: stacked.monitor.elapsed(),
        }
    }
}

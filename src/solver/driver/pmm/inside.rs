//! The steps of a solve with caps while the interior method moves the prices itself.
//!
//! It has one try. After each of its steps the priced problem is brought to its prices, and judged.

use super::capped::Capped;
use super::{Pmm, solve_valid};
use crate::solver::driver::feasibility::time_left;
use crate::solver::driver::outer::Outer;
use crate::solver::method::Context;
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::scaling::Scaling;
use crate::{Certificate, Error, Problem, Scalar, Status};

/// Newton steps go on from an interior point with this error, and otherwise from where they were.
const USEFUL: f64 = 1e-3;

/// After this many rays the prices have risen by more than 10¹², and a further one would say no more.
const MAX_RAYS: usize = 8;

impl<T: Scalar> Pmm<T> {
    /// One outer step. Returns a status if the problem is settled.
    pub(super) fn step_inside(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<Option<Status>, Error> {
        if !self.advance(problem, capped)? {
            return self.leave(problem, capped);
        }
        let status = self.step_priced(problem, capped)?;
        if status == Some(Status::Solved) && capped.is_solved() {
            return Ok(status);
        }
        if let Some(ray) = self.ray(problem, capped, status) {
            capped.runaway.learn(problem, ray);
        }
        if capped.takes_ray() {
            return Ok(Some(Status::Unbounded));
        }
        let Outer { methods, verdict, .. } = &self.running().outer;
        if status == Some(Status::Infeasible) || verdict.is_suspect || !methods.choice.is_interior()
        {
            return self.leave(problem, capped);
        }
        Ok(None)
    }

    /// Iterates, and makes the priced problem that of the new prices. Returns whether there is a new point.
    fn advance(&mut self, problem: &Problem<'_, T>, capped: &mut Capped<T>) -> Result<bool, Error> {
        let run = self.run.as_mut().expect("the solve has begun");
        let (outer, pricing) = (&mut run.outer, &mut capped.pricing);
        let kkt = self.custom_kkt.as_deref_mut().unwrap_or(&mut *run.built_in_kkt);
        let carried = (!outer.methods.choice.has_carried).then(|| pricing.carry(problem));
        if carried.is_some() {
            // The tangents are gone.
            let y = &mut outer.iterate.point.y;
            y.iter_mut().rev().take(problem.caps.len()).for_each(|y| *y = T::zero());
        }
        let rescales = carried.is_some() && pricing.needs_rescaling();
        let view = pricing.view(problem);
        let stacked = run.frame.view(&view);
        if rescales {
            outer.scaling = Scaling::new(&stacked);
        }
        if carried.is_some() {
            outer.verdict.restart(&stacked, &outer.scaling, &mut outer.iterate);
        }
        let context = Context {
            stacked: &stacked,
            scaling: &outer.scaling,
            assessment: &outer.verdict.assessment,
            tolerance: outer.verdict.aim.min(outer.verdict.tolerance),
            probes: outer.probes,
        };
        let mut next = Iterate::new(Point::zeros(&stacked));
        let has_moved = outer.methods.lend(context, &outer.iterate, |choice, context| {
            choice.has_carried = true;
            carried.into_iter().for_each(|caps| choice.interior.carry(caps));
            choice.interior.advance(context, &mut next, kkt)
        })?;
        if !has_moved {
            return Ok(false);
        }
        let estimates = outer.methods.choice.interior.estimates();
        let offers = pricing.offers(problem, &stacked, (estimates, &capped.current), &mut next);
        drop(stacked);
        drop(view);
        pricing.accept(offers);
        // The units stay those of the first prices: a cap without room has any price above its least.
        pricing.scale_tangents(&capped.current, &mut outer.scaling);
        outer.methods.choice.interior.hand_back(next);
        Ok(true)
    }

    /// Hands over to Newton steps, unless the caps conflict.
    fn leave(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<Option<Status>, Error> {
        if self.reached_limit().is_some() {
            return Ok(None);
        }
        if capped.current.accuracy.worst() <= USEFUL && self.running().outer.iterate.interior {
            self.running_mut().outer.methods.choice.newton.forget_operator();
            self.start_over(&capped.pricing.view(problem))?;
        } else if self.finds_conflict(problem, capped)? {
            return Ok(Some(Status::Infeasible));
        } else if self.finds_ray(problem, capped)? {
            return Ok(Some(Status::Unbounded));
        } else {
            self.start_at_anchor(problem, capped)?;
        }
        Ok(None)
    }

    /// Takes back the prices, and raises them for as long as the priced problem without tangents is
    /// unbounded. Returns whether its rays prove the capped problem to be so.
    fn finds_ray(
        &mut self,
        problem: &Problem<'_, T>,
        capped: &mut Capped<T>,
    ) -> Result<bool, Error> {
        capped.pricing.take_back(problem);
        let monitor = &self.running().frame.monitor;
        for _ in 0..MAX_RAYS {
            let settings = time_left(&self.settings, monitor.elapsed());
            let solution = solve_valid(&capped.pricing.view(problem), settings)?;
            monitor.count(|work| *work += solution.work);
            let Some(Certificate::Unbounded(ray)) = solution.certificate else { break };
            // The current point is far out, and no place to start from.
            let anchor = capped.runaway.anchor.clone();
            capped.runaway.rejects(problem, &mut capped.pricing, &capped.current, Some(ray));
            capped.runaway.anchor = anchor;
            if capped.takes_ray() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

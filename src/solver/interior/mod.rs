//! A primal-dual interior-point method on the problem as it stands, without slack variables.
//!
//! Its number of steps hardly depends on how many kinks lie between the start and the optimum. Each
//! step factorizes a system with all rows, and it cannot use a warm start.

mod cap_row;
mod caps;
mod copies;
mod epigraph;
mod form;
mod mehrotra;
mod ramp;
mod regularization;
mod start;
mod system;

pub(super) use cap_row::{Carried, Estimate};
use copies::Copies;
use mehrotra::Mehrotra;
use ramp::for_each_ramp;

use super::method::{Context, Method, Origin, Pace, Step};
use super::state::iterate::{Iterate, Point};
use super::state::probe::project;
use crate::kernel::Scratch;
use crate::kkt::{Ldlt, Reduced, SaddleSolver};
use crate::operator::nonzeros;
use crate::{Error, KktSolver, Scalar};

/// A step of the solve takes at most this many iterations: until the end is near, a verdict on each
/// would cost more than it tells.
const ITERATIONS_A_STEP: usize = 5;

/// The method gives up after this many iterations in which its error has not fallen by a tenth.
const PATIENCE: usize = 40;

/// The state of the method, and what it keeps between solves.
#[derive(Debug, Default)]
pub(super) struct Interior<T: Scalar> {
    iteration: Mehrotra<T>,
    copies: Copies<T>,
    /// The linear solver that was priced, which has kept its ordering.
    direct: Ldlt<T>,
    /// Whether to use that one, and not the one that the user chose.
    factorizes: bool,
    /// Whether the form is that of the current solve, and whether the iteration has begun on it.
    is_read: bool,
    has_begun: bool,
    first: mehrotra::Residuals,
    least_error: f64,
    idle: usize,
    /// For a priced problem: the caps whose prices the method moves, once it has been told of them.
    carried: Option<Vec<Carried<T>>>,
    /// The point that its next step only has to hand over.
    next: Option<Iterate<T>>,
}

impl<T: Scalar> Interior<T> {
    /// Forgets the form of the last solve, whose data may have changed.
    pub(super) fn forget_problem(&mut self, factorizes: bool, is_priced: bool) {
        (self.is_read, self.factorizes, self.carried) =
            (false, factorizes, is_priced.then(Vec::new));
    }

    /// Takes the prices of these `caps` as unknowns. Since each step then changes the priced problem,
    /// the caller must [`advance`](Self::advance) before it, and [hand back](Self::hand_back) the point.
    pub(super) fn carry(&mut self, caps: Vec<Carried<T>>) {
        (self.is_read, self.carried) = (false, Some(caps));
    }

    pub(super) fn estimates(&self) -> Vec<Estimate<T>> {
        self.iteration.form.estimates(self.carried.as_deref().unwrap_or_default())
    }

    pub(super) fn hand_back(&mut self, next: Iterate<T>) {
        self.next = Some(next);
    }

    /// Iterates, and leaves in `iterate` the point, its products and multipliers that are not yet
    /// subgradients. Returns whether there is such a point.
    pub(super) fn advance(
        &mut self,
        context: Context<'_, T>,
        iterate: &mut Iterate<T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<bool, Error> {
        self.read(context)?;
        if self.has_begun && self.idle >= PATIENCE {
            return Ok(false);
        }
        self.iterate(context, kkt)?;
        let Mehrotra { form, arguments, multipliers, .. } = &self.iteration;
        let is_lost = form.caps.iter().any(|cap| cap.ratio > T::epsilon().powi(-1));
        if is_lost || !arguments.iter().chain(multipliers).all(|entry| entry.is_finite()) {
            return Ok(false);
        }
        let (stacked, point) = (context.stacked, &mut iterate.point);
        let x = &arguments[form.rows()..][..stacked.columns()];
        project(&stacked.problem.penalty, stacked.select(0..x.len()), x, &mut point.x);
        point.y.fill(T::zero());
        form.links
            .iter()
            .zip(multipliers)
            .for_each(|(link, &y)| point.y[link.row] += link.sign * y);
        iterate.refresh_primal(stacked);
        Ok(true)
    }

    /// Forgets the copies of the operators, after a change to them.
    pub(super) fn forget_operators(&mut self) {
        (self.is_read, self.copies) = (false, Copies::default());
    }

    /// Reads the problem, once in a solve. It is an error if the method does not apply.
    pub(super) fn read(&mut self, context: Context<'_, T>) -> Result<(), Error> {
        if !self.is_read {
            let Mehrotra { form, system, .. } = &mut self.iteration;
            form.read(context.stacked, context.scaling, self.carried.as_deref())?;
            system.resize(form);
            self.copies.update(context, form);
            self.is_read = true;
        }
        Ok(())
    }

    /// The time of an iteration's factorization. `None` if the method does not apply, or no factor
    /// can be had.
    pub(super) fn factorization_time(&mut self, context: Context<'_, T>) -> Option<f64> {
        let mut operators = [Some(context.stacked.operator()), context.stacked.general_quadratic()]
            .into_iter()
            .flatten();
        if operators.any(|operator| nonzeros(operator).is_none()) {
            return None;
        }
        self.read(context).ok()?;
        let Mehrotra { form, system, .. } = &mut self.iteration;
        system.reset(form, T::one());
        self.copies.lend(context, |operators| self.direct.time(&system.view(operators)))
    }

    /// Iterates until there is something for the verdict to see.
    fn iterate(
        &mut self,
        context: Context<'_, T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<(), Error> {
        let Self { iteration, copies, direct, .. } = self;
        copies.lend(context, |operators| {
            let is_readable = nonzeros(operators.rows).is_some();
            let kkt: &mut dyn SaddleSolver<T> =
                if self.factorizes && is_readable { direct } else { &mut Reduced(kkt) };
            if !std::mem::replace(&mut self.has_begun, true) {
                let coordinates = iteration.form.rows().max(iteration.form.columns());
                iteration.start(
                    operators,
                    kkt,
                    T::of((context.scaling.objective / coordinates as f64).sqrt()),
                )?;
                (self.first, self.least_error, self.idle) = (iteration.residuals, f64::INFINITY, 0);
            }
            let enough = context.tolerance * context.assessment.objective.abs();
            for _ in (0..ITERATIONS_A_STEP).take_while(|_| !operators.monitor.should_stop()) {
                iteration.step(operators, kkt)?;
                let (now, first, size) = (iteration.residuals, self.first, iteration.size);
                let error = now.complementarity / (size * size)
                    + now.primal / first.primal.max(size)
                    + now.dual / first.dual.max(size);
                self.idle += if error.is_finite() { 1 } else { PATIENCE };
                if error < 0.9 * self.least_error {
                    (self.least_error, self.idle) = (error, 0);
                }
                if now.complementarity <= enough || self.idle >= PATIENCE {
                    break;
                }
            }
            Ok(())
        })
    }
}

impl<T: Scalar> Method<T> for Interior<T> {
    fn start(&mut self, _context: Context<'_, T>, _iterate: &Iterate<T>, _origin: Origin) {
        self.has_begun = false;
    }

    fn step(
        &mut self,
        context: Context<'_, T>,
        _previous: &Point<T>,
        iterate: &mut Iterate<T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<Step, Error> {
        let Context { stacked, scaling, .. } = context;
        if let Some(next) = self.next.take() {
            *iterate = next;
        } else if !self.advance(context, iterate, kkt)? {
            return Ok(if stacked.monitor.should_stop() { Step::Partial } else { Step::Declined });
        }
        stacked.monitor.count(|work| work.outer_steps += 1);

        // A prox with a long step finds the kink that a multiplier belongs to, and hardly moves it.
        let long = T::epsilon().powf(T::of(-0.4));
        for (term, span) in stacked.terms() {
            let steps = Scratch::map([&scaling.row[span.clone()]], move |[unit]| long / unit);
            let (y, w) = (&mut iterate.point.y[span.clone()], &mut iterate.point.w[span.clone()]);
            term.update_multipliers(
                stacked.select(0..y.len()),
                &iterate.arguments[span],
                &steps,
                y,
                w,
            );
        }
        iterate.refresh_term_gradient(stacked);
        iterate.interior = true;
        Ok(Step::Full)
    }

    fn review(&mut self, _context: Context<'_, T>, _iterate: &Iterate<T>) -> Pace {
        if self.idle >= PATIENCE { Pace::Slow } else { Pace::Steady }
    }

    /// A variable belongs on a kink or bound whose weight has grown past its unit.
    fn on_bounds(&self, context: Context<'_, T>, iterate: &Iterate<T>) -> Option<Iterate<T>> {
        let (form, mut other) = (&self.iteration.form, Iterate::new(iterate.point.clone()));
        let mut x = Scratch::copy(&iterate.point.x);
        let mut heaviest = Scratch::copy(&form.units[form.rows()..]);
        for_each_ramp!(form.ramps, iter, |ramp, k| {
            let column = k.checked_sub(form.rows()).filter(|&j| ramp.weight > heaviest[j]);
            if let Some(j) = column.filter(|_| ramp.compliance.is_zero()) {
                (x[j], heaviest[j]) = (ramp.position, ramp.weight);
            }
        });
        if *x == *iterate.point.x {
            return None;
        }
        other.point.x.copy_from_slice(&x);
        other.interior = true;
        other.refresh_primal(context.stacked);
        other.refresh_term_gradient(context.stacked);
        Some(other)
    }

    fn active_set(&self, context: Context<'_, T>, _iterate: &Iterate<T>) -> (usize, usize) {
        let Mehrotra { form, system, .. } = &self.iteration;
        if !self.has_begun {
            return (0, 0);
        }
        let (rows, columns) = (form.rows(), context.stacked.columns());
        let is_held = |k: usize, own: T| system.weights[k] > form.units[k] + own;
        let free = (0..columns).filter(|&j| !is_held(rows + j, form.curvature[j]));
        ((0..rows).filter(|&i| is_held(i, T::zero())).count(), free.count())
    }
}

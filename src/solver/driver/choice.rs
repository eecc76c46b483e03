//! Which method takes the next step, and why.
//!
//! | method | runs | because |
//! | --- | --- | --- |
//! | an ADMM | before a cold solve, if the settings ask for it | it is the paper's warm start |
//! | coordinate ascent | first, on wide data, until it slows down | a sweep costs far less than a Newton step there |
//! | the semismooth Newton method | otherwise | it works only on the rows at a kink, and gains from a warm start |
//! | the interior method | once, when Newton steps have [cost enough](super::rent) or stalled | its steps do not depend on the kinks in the way |
//!
//! The same rule serves opaque operators: they are copied once Newton steps have cost a share of that.

use super::rent::Rent;
use crate::solver::ascent::{self, Ascent};
use crate::solver::interior::Interior;
use crate::solver::method::{Context, Method, Origin, Pace, Step};
use crate::solver::newton::Newton;
use crate::solver::state::iterate::{Iterate, Point};
use crate::{Algorithm, Error, KktSolver, Scalar};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Turn {
    Ascent,
    #[default]
    Newton,
    Interior,
}

/// What the user has left open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Freedom {
    pub(super) algorithm: Algorithm,
    pub(super) may_ascend: bool,
    /// Whether the linear systems may go to a built-in factorization.
    pub(super) may_factorize: bool,
    /// The bytes that copies of opaque operators may take.
    pub(super) copy_limit: f64,
}

/// The methods of a solve, and whose turn it is.
#[derive(Debug, Default)]
pub(super) struct Choice<T: Scalar> {
    turn: Turn,
    freedom: Freedom,
    rent: Rent,
    ascent: Ascent<T>,
    pub(super) newton: Newton<T>,
    pub(super) interior: Interior<T>,
    /// The number of caps that are priced in the problem.
    caps: usize,
    /// Whether the interior method has had its one try at their prices.
    pub(super) has_carried: bool,
}

impl<T: Scalar> Choice<T> {
    /// Gives the first turn of a solve.
    pub(super) fn start(
        &mut self,
        context: Context<'_, T>,
        iterate: &Iterate<T>,
        origin: Origin,
        freedom: Freedom,
    ) {
        (self.turn, self.freedom) = (Turn::Newton, freedom);
        self.newton.copy_limit = freedom.copy_limit;
        self.newton.start(context, iterate, origin);
        self.interior.forget_problem(freedom.may_factorize, self.caps > 0);
        self.rent.begin(context, origin, freedom.may_factorize, self.caps);
        match freedom.algorithm {
            _ if self.has_carried => self.rent.never_buy(),
            Algorithm::Auto => {}
            Algorithm::Newton => self.rent.never_buy(),
            Algorithm::Interior => return self.take_interior(context, iterate),
        }
        if freedom.may_ascend && ascent::is_promising(context.stacked, context.scaling) {
            self.turn = Turn::Ascent;
            self.ascent.start(context, iterate, origin);
        } else if self.rent.buys(context, &mut self.interior) {
            self.take_interior(context, iterate);
        }
    }

    /// Has `iterate` moved by the first method that will. Newton steps pause at the cost `limit`.
    pub(super) fn step(
        &mut self,
        context: Context<'_, T>,
        (previous, iterate): (&Point<T>, &mut Iterate<T>),
        kkt: &mut dyn KktSolver<T>,
        limit: f64,
    ) -> Result<(), Error> {
        if self.turn == Turn::Interior && self.freedom.algorithm == Algorithm::Interior {
            self.interior.read(context)?;
        }
        self.newton.allowance = self.rent.allowance(context).min(limit);
        while self.current_mut().step(context, previous, iterate, kkt)? == Step::Declined {
            self.pass_on(context, iterate);
        }
        Ok(())
    }

    /// Shows the method how its step has fared, and passes the turn on if another would do better.
    pub(super) fn review(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        if self.current_mut().review(context, iterate) == Pace::Slow {
            self.pass_on(context, iterate);
        }
    }

    /// Passes the turn on from a method that has stalled. Returns whether another takes it.
    pub(super) fn rescue(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) -> bool {
        if self.turn != Turn::Newton {
            self.pass_on(context, iterate);
        } else if self.rent.is_last_resort(context, &mut self.interior) {
            self.take_interior(context, iterate);
        } else {
            return false;
        }
        true
    }

    fn pass_on(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        match std::mem::replace(&mut self.turn, Turn::Newton) {
            Turn::Ascent if context.stacked.monitor.work().warm_start_steps == 0 => {}
            Turn::Ascent | Turn::Interior => self.newton.start(context, iterate, Origin::Warm),
            Turn::Newton if self.rent.buys(context, &mut self.interior) => {
                self.take_interior(context, iterate)
            }
            Turn::Newton => {}
        }
    }

    fn take_interior(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        self.turn = Turn::Interior;
        self.rent.never_buy();
        self.newton.forget_system();
        self.interior.start(context, iterate, Origin::Cold);
    }

    /// Drops all that was derived from the entries of the operators, after a change to them.
    pub(super) fn forget_operators(&mut self) {
        self.newton.forget_operator();
        self.interior.forget_operators();
    }

    /// Starts again as from cold, with operators that have become readable.
    pub(super) fn start_anew(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        self.forget_operators();
        self.start(context, iterate, Origin::Cold, self.freedom);
    }

    /// Says how many `caps` are priced in the next solve.
    pub(super) fn expect_caps(&mut self, caps: usize) {
        (self.caps, self.has_carried) = (caps, false);
    }

    pub(super) fn is_interior(&self) -> bool {
        self.turn == Turn::Interior
    }

    pub(super) fn is_ascent(&self) -> bool {
        self.turn == Turn::Ascent
    }

    pub(super) fn is_newton(&self) -> bool {
        self.turn == Turn::Newton
    }

    pub(super) fn current(&self) -> &dyn Method<T> {
        match self.turn {
            Turn::Ascent => &self.ascent,
            Turn::Newton => &self.newton,
            Turn::Interior => &self.interior,
        }
    }

    fn current_mut(&mut self) -> &mut dyn Method<T> {
        match self.turn {
            Turn::Ascent => &mut self.ascent,
            Turn::Newton => &mut self.newton,
            Turn::Interior => &mut self.interior,
        }
    }
}

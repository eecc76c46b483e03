//! The [choice](super::choice) of methods, run on copies of the opaque operators once those pay.

use super::choice::{Choice, Freedom};
use crate::operator::product_time;
use crate::solver::method::{Context, Method, Origin, Step};
use crate::solver::padmm::{Padmm, Variant};
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::stacked::Stacked;
use crate::solver::verdict::termination::assess;
use crate::solver::working::whole::{Whole, opaque};
use crate::{Error, KktSolver, Scalar, WarmStart};

/// The products after which it is looked into what copies would cost.
const FIRST_LOOK: f64 = 20.0;

/// The share of that cost that is spent on the opaque operators first.
const SHARE: f64 = 0.5;

#[derive(Debug, Default)]
pub(super) struct Methods<T: Scalar> {
    /// Whatever reads the operators must go through the methods here, which lend it the copies.
    pub(super) choice: Choice<T>,
    whole: Whole<T>,
    copy_limit: f64,
    /// The cost of the solve at which to think of copying.
    next_look: f64,
}

/// Calls `work` with `context` on the copies in `whole`.
fn on_copies<T: Scalar, R>(
    whole: &Whole<T>,
    context: Context<'_, T>,
    work: impl FnOnce(Context<'_, T>) -> R,
) -> R {
    match whole.copies() {
        [] => work(context),
        copies => work(Context { stacked: &context.stacked.replacing(copies), ..context }),
    }
}

impl<T: Scalar> Methods<T> {
    /// Gives the first turn of a solve.
    pub(super) fn start(
        &mut self,
        context: Context<'_, T>,
        iterate: &Iterate<T>,
        origin: Origin,
        freedom: Freedom,
    ) {
        self.copy_limit = if freedom.may_factorize { freedom.copy_limit } else { 0.0 };
        let products: f64 = opaque(context.stacked).flatten().map(product_time).sum();
        let may_copy = products > 0.0 && self.copy_limit > 0.0 && self.whole.copies().is_empty();
        let patience = if freedom.algorithm == crate::Algorithm::Interior {
            0.0
        } else {
            FIRST_LOOK * products
        };
        self.next_look =
            if may_copy { context.stacked.monitor.spent() + patience } else { f64::INFINITY };
        on_copies(&self.whole, context, |context| {
            self.choice.start(context, iterate, origin, freedom)
        });
    }

    /// Moves `iterate`, whose point is still the `previous` one.
    pub(super) fn step(
        &mut self,
        context: Context<'_, T>,
        previous: &Point<T>,
        iterate: &mut Iterate<T>,
        kkt: &mut dyn KktSolver<T>,
    ) -> Result<(), Error> {
        self.copy_if_due(context, iterate);
        on_copies(&self.whole, context, |context| {
            self.choice.step(context, (previous, iterate), kkt, self.next_look)
        })?;
        if !self.whole.copies().is_empty() {
            iterate.refresh_primal(context.stacked);
            iterate.refresh_term_gradient(context.stacked);
        }
        Ok(())
    }

    /// Lends the choice for work on the problem between two steps.
    pub(super) fn lend<R>(
        &mut self,
        context: Context<'_, T>,
        iterate: &Iterate<T>,
        work: impl FnOnce(&mut Choice<T>, Context<'_, T>) -> R,
    ) -> R {
        self.copy_if_due(context, iterate);
        on_copies(&self.whole, context, |context| work(&mut self.choice, context))
    }

    /// Reviews a step after which the solve may have `stalled`. Returns whether it goes on.
    pub(super) fn review(
        &mut self,
        context: Context<'_, T>,
        iterate: &Iterate<T>,
        stalled: bool,
    ) -> bool {
        on_copies(&self.whole, context, |context| {
            if stalled {
                return self.choice.rescue(context, iterate);
            }
            self.choice.review(context, iterate);
            true
        })
    }

    /// `stacked` with its opaque operators replaced, if there are exact copies of them.
    pub(super) fn readable<'a>(&'a self, stacked: &'a Stacked<'a, T>) -> Option<Stacked<'a, T>> {
        self.whole.exact_copies().map(|copies| stacked.replacing(copies))
    }

    fn copy_if_due(&mut self, context: Context<'_, T>, iterate: &Iterate<T>) {
        let spent = context.stacked.monitor.spent();
        if spent < self.next_look {
            return;
        }
        let price = self.whole.price(context.stacked, self.copy_limit);
        self.next_look = SHARE * price;
        if spent >= self.next_look || (price.is_finite() && !self.choice.is_newton()) {
            self.next_look = f64::INFINITY;
            if self.whole.make(context.stacked, self.copy_limit) {
                on_copies(&self.whole, context, |context| self.choice.start_anew(context, iterate));
            }
        }
    }
}

/// The ADMM that `warm_start` names.
pub(super) fn admm_for(warm_start: WarmStart) -> Option<Variant> {
    match warm_start {
        WarmStart::Admm => Some(Variant::Factorized),
        WarmStart::ProxLinear => Some(Variant::ProxLinear),
        WarmStart::Auto | WarmStart::None => None,
    }
}

/// Runs an ADMM within the paper's limits for a warm start, and leaves its `x` and `y` in `iterate`.
pub(super) fn run_admm<T: Scalar>(
    variant: Variant,
    context: Context<'_, T>,
    iterate: &mut Iterate<T>,
    kkt: &mut dyn KktSolver<T>,
) -> Result<(), Error> {
    const MAX_STEPS: usize = 100;
    const TOLERANCE: f64 = 1e-3;
    let (Context { stacked, scaling, .. }, mut admm) = (context, Padmm::new(variant));
    iterate.admit(stacked, scaling);
    admm.start(context, iterate, Origin::Cold);
    for _ in (0..MAX_STEPS).take_while(|_| !stacked.monitor.should_stop()) {
        // A test costs about as much as a step, and the points that it restarts from are the best.
        if admm.step(context, &Point::default(), iterate, kkt)? == Step::Full
            && assess(stacked, scaling, TOLERANCE, iterate).accuracy.worst() <= TOLERANCE
        {
            break;
        }
    }
    Ok(())
}

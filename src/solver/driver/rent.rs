//! How long Newton steps may go on before the interior method takes over.
//!
//! The cost of an interior solve is known beforehand, and that of the Newton method is not. So the
//! latter is *rented* until it has cost a share of what would have *bought* the former. All costs
//! are estimates from the sizes, never times, so a solve repeats exactly.

use crate::Scalar;
use crate::operator::{nonzeros, product_time};
use crate::solver::ascent::LONG_ROW;
use crate::solver::interior::Interior;
use crate::solver::method::{Context, Origin};
use crate::solver::newton::is_program;

/// The iterations of a typical interior solve.
const ITERATIONS: f64 = 22.0;

/// The products of an iteration, and its time for each row and column beside them.
const PRODUCTS: f64 = 6.0;
const HANDLING: f64 = 80.0;

/// The factor on the price where the linear solver is not known to be direct.
const MARKUP: f64 = 4.0;

/// What a cap adds to the price, by its own solve in each iteration and by further iterations.
const EACH_CAP: f64 = 0.5;

/// The share of the price that is spent on Newton steps that get nowhere, and the most on any.
const SHARE: f64 = 0.4;
const MOST_SHARE: f64 = 5.0;

/// The former, where one side is so much longer that working sets save much.
const LOPSIDED_SHARE: f64 = 2.0;

/// What is left of that share in a solve after one that had to buy.
const AFTER_BUYING: f64 = 0.3;

/// Data is sparse up to this many entries for each row and column.
const SPARSE: usize = 30;

/// Working sets save little unless one side is this many times the other.
const LOPSIDED: usize = 6;

/// A factorization that takes this many times the rest of an iteration has filled in.
const FILLED_IN: f64 = 50.0;

/// A maximum over this many rows has too many kinks in the way.
const LARGE_BLOCK: usize = 100;

#[derive(Debug, Default)]
pub(super) struct Rent {
    /// What the solve had spent when the renting began.
    start: f64,
    share: f64,
    /// Whether nothing is rented, unless the factor turns out to fill in.
    is_hopeless: bool,
    markup: f64,
    /// A lower bound on the price until the price `is_known`.
    price: f64,
    is_known: bool,
    least_error: f64,
    has_bought: bool,
}

impl Rent {
    /// Begins to rent. The interior method `factorizes` its systems, or gives them to the user's solver.
    pub(super) fn begin<T: Scalar>(
        &mut self,
        context: Context<'_, T>,
        origin: Origin,
        factorizes: bool,
        caps: usize,
    ) {
        let is_hopeless = origin == Origin::Cold && factorizes && favours_interior(context);
        let share = if is_lopsided(context) { LOPSIDED_SHARE } else { SHARE };
        let share = if self.has_bought { AFTER_BUYING * share } else { share };
        let markup = (if factorizes { 1.0 } else { MARKUP }) * (1.0 + EACH_CAP * caps as f64);
        *self = Self {
            start: context.stacked.monitor.spent(),
            share: if is_hopeless { 0.0 } else { share },
            is_hopeless,
            markup,
            price: markup * ITERATIONS * handling(context),
            is_known: false,
            least_error: 1.0,
            has_bought: false,
        };
    }

    /// Rules the interior method out.
    pub(super) fn never_buy(&mut self) {
        (self.price, self.is_known, self.share) = (f64::INFINITY, true, SHARE);
    }

    /// The cost of the solve up to which Newton steps may go on. It grows with the digits that they
    /// have gained, since fewer are then left.
    pub(super) fn allowance<T: Scalar>(&mut self, context: Context<'_, T>) -> f64 {
        self.least_error = self.least_error.min(context.assessment.accuracy.worst());
        let left = (1.0 - self.least_error.ln() / context.tolerance.ln()).max(0.0);
        self.start + self.price * (self.share / left.powi(2).max(f64::EPSILON)).min(MOST_SHARE)
    }

    /// Whether to buy now. It finds the price once the least that it can be has been spent.
    pub(super) fn buys<T: Scalar>(
        &mut self,
        context: Context<'_, T>,
        interior: &mut Interior<T>,
    ) -> bool {
        let spent = context.stacked.monitor.spent();
        if !self.is_known && self.allowance(context) <= spent {
            self.is_known = true;
            match interior.factorization_time(context) {
                Some(time) => {
                    self.price += self.markup * ITERATIONS * time;
                    // Then a Newton step, on a working set or by conjugate gradients, is far cheaper.
                    if self.is_hopeless {
                        self.share = SHARE * (1.0 - FILLED_IN * handling(context) / time).max(0.0);
                    }
                }
                None => self.never_buy(),
            }
        }
        self.has_bought = self.allowance(context) <= spent;
        self.has_bought
    }

    /// Whether the interior method is worth a try after Newton steps have stalled.
    pub(super) fn is_last_resort<T: Scalar>(
        &mut self,
        context: Context<'_, T>,
        interior: &mut Interior<T>,
    ) -> bool {
        (self.share, self.is_hopeless) = (0.0, false);
        self.price.is_finite() && self.buys(context, interior)
    }
}

/// The time of an interior iteration without its factorization.
fn handling<T: Scalar>(Context { stacked, .. }: Context<'_, T>) -> f64 {
    let products =
        product_time(stacked.operator()) + stacked.general_quadratic().map_or(0.0, product_time);
    PRODUCTS * products + HANDLING * (stacked.rows() + stacked.columns()) as f64
}

/// Whether a Newton step would cost about as much as an interior one, or there would be very many.
fn favours_interior<T: Scalar>(context: Context<'_, T>) -> bool {
    let (stacked, rows, columns) =
        (context.stacked, context.stacked.rows(), context.stacked.columns());
    let Some(entries) = nonzeros(stacked.operator()) else { return false };
    let selects = entries > LONG_ROW * rows && selects_columns(context);
    let entries = stacked.general_quadratic().map_or(Some(0), nonzeros).map(|more| entries + more);
    let is_sparse = entries.is_some_and(|entries| entries <= SPARSE * (rows + columns));
    (is_sparse && !is_lopsided(context) && !selects)
        || stacked.terms().any(|(term, _)| term.block_size() >= LARGE_BLOCK)
}

/// Whether no row is a constraint and most columns have an l1 weight, which keeps many at zero.
fn selects_columns<T: Scalar>(Context { stacked, scaling, .. }: Context<'_, T>) -> bool {
    let weights = stacked.problem.penalty.l1.weights.stored();
    !scaling.is_loss.contains(&false)
        && 2 * weights.iter().filter(|weight| !weight.is_zero()).count() > weights.len()
}

/// Whether a working set can leave out most rows or most columns.
fn is_lopsided<T: Scalar>(context: Context<'_, T>) -> bool {
    let (rows, columns) = (context.stacked.rows(), context.stacked.columns());
    rows > LOPSIDED * columns || (columns > LOPSIDED * rows && !is_program(context))
}

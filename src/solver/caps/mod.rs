//! Caps, by pricing them: the methods and the verdict see only problems without any.
//!
//! With `ℓ` a tangent of a cap's sum `G`, the problem `min f` under `G ≤ κ` becomes
//!
//! ```text
//! minimise  f + weight · (G − κ) + (floor − weight) · (ℓ − κ)   subject to   ℓ ≤ κ
//! ```
//!
//! The weight gives the problem the kinks of the cap, and the multiplier `μ` of the tangent makes
//! `floor + μ` the next price. That is a Newton step on the price, taken within an outer step
//! (Robinson's linearly constrained Lagrangian). Once the price has settled `floor = weight`, and
//! the problem is a relaxation of the capped one, with the same solution and a valid bound.

mod carrying;
mod fold;
mod guess;
mod layout;
mod price;
mod reading;
mod recession;
mod repricing;
mod runaway;
mod tangent;
mod view;

pub(super) use layout::{flatten, unflatten};
pub(super) use reading::Reading;
pub(super) use runaway::Runaway;
pub(super) use view::borrowed;

use fold::Fold;
use price::Price;
use tangent::Tangent;

use crate::monitor::Monitor;
use crate::{Problem, Scalar};

/// What is known of the caps of a problem, none of it borrowed.
#[derive(Debug)]
pub(super) struct Pricing<T> {
    caps: Vec<Priced<T>>,
    fold: Option<Fold<T>>,
    /// Whether the objective is a constant, as in a search for a feasible point.
    is_aimless: bool,
}

/// The state of one cap. Its rows are those of all its terms, one after another.
#[derive(Debug)]
struct Priced<T> {
    price: Price,
    /// The price that the scaling of the problem was made for.
    scaled_at: f64,
    /// The price at which the interior method took it over.
    carried_at: f64,
    tangent: Tangent<T>,
    /// For each row, a prox step that is short beside the distance between its kinks.
    steps: Vec<T>,
    /// The size of the sum at a typical point.
    natural_size: f64,
    /// For each term, whether it is finite everywhere.
    is_loss: Vec<bool>,
}

impl<T: Scalar> Pricing<T> {
    /// Guesses the prices. There are no tangents yet.
    pub(super) fn new(problem: &Problem<'_, T>, monitor: &Monitor) -> Self {
        let caps = problem.caps.iter().map(|cap| Priced {
            price: Price::guessed(1.0),
            scaled_at: 0.0,
            carried_at: 0.0,
            tangent: Tangent::none(cap.len(), problem.variables),
            steps: Vec::new(),
            natural_size: 0.0,
            is_loss: Vec::new(),
        });
        let mut pricing = Self { caps: caps.collect(), fold: None, is_aimless: false };
        pricing.guess_prices(problem, monitor);
        pricing.fold = Fold::choose(problem);
        pricing
    }

    /// Whether this still serves `problem`, which has the same operators as before.
    pub(super) fn still_fits(&self, problem: &Problem<'_, T>) -> bool {
        !self.is_aimless && (self.fold.is_none() || problem.penalty.custom.is_none())
    }

    /// The largest share by which a price has last changed.
    pub(super) fn unrest(&self) -> f64 {
        self.caps.iter().map(|cap| cap.price.unrest()).fold(0.0, f64::max)
    }

    /// Whether the priced problem is a relaxation of the capped one.
    pub(super) fn is_relaxation(&self) -> bool {
        self.caps.iter().all(|cap| cap.price.is_settled())
    }

    /// Whether a price has kept rising as fast as it may, as it does if the caps cannot hold.
    pub(super) fn is_soaring(&self) -> bool {
        self.caps.iter().any(|cap| cap.price.is_soaring())
    }
}

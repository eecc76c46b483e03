//! The first prices: those at which each cap pulls as hard as the objective, at a typical point.

use super::Pricing;
use super::price::Price;
use super::tangent::{Tangent, fit_slopes, short, value_near};
use super::view::Home;
use crate::kernel::{Scratch, axpy, sum_of_pairs};
use crate::monitor::Monitor;
use crate::solver::state::probe::project;
use crate::solver::state::scaling::Scaling;
use crate::solver::state::sizes::positive_or;
use crate::solver::state::stacked::{Stacked, counting};
use crate::{Problem, ProxTerm, Scalar};

/// A guess is made in the units of the last one, and made again if it is off by this factor.
const FAR_OFF: f64 = 1e4;
const MAX_ROUNDS: usize = 3;

impl<T: Scalar> Pricing<T> {
    /// Sets the prices, the steps and the natural sizes. No term is folded yet.
    pub(super) fn guess_prices(&mut self, problem: &Problem<'_, T>, monitor: &Monitor) {
        for _ in 0..MAX_ROUNDS {
            let ((guesses, pull), mut is_near) = (self.guesses(problem, monitor), true);
            self.is_aimless = pull == 0.0;
            for (priced, guess) in self.caps.iter_mut().zip(guesses) {
                is_near &= (guess.price / priced.price.value()).ln().abs() < FAR_OFF.ln();
                priced.price = Price::guessed(guess.price);
                (priced.steps, priced.natural_size) = (guess.steps, guess.size);
                priced.is_loss = guess.is_loss;
            }
            if is_near {
                break;
            }
        }
    }

    /// The guess for each cap, and the norm of the objective's gradient.
    fn guesses(&self, problem: &Problem<'_, T>, monitor: &Monitor) -> (Vec<Guess<T>>, f64) {
        let mut view = self.view(problem);
        // The limits, which may be infinite, have no say in the units.
        view.set_constant(T::zero());
        let counting = counting(&view);
        let stacked = Stacked::new(&view, &counting, monitor);
        let scaling = Scaling::new(&stacked);
        let sample = Sample::new(&stacked, &scaling);
        let norm = |gradient: &[T]| -> f64 {
            sum_of_pairs(gradient, &scaling.column, |g, unit| g.abs() / unit.sqrt()).widen()
        };
        let pull = norm(&sample.objective_gradient(problem, &stacked, &scaling));
        let caps = problem.caps.iter().zip(&self.caps).zip(self.members(problem));
        let mut is_loss = scaling.is_loss[problem.terms.len()..].iter().copied();
        let guesses = caps.map(|((cap, priced), members)| {
            let [mut steps, mut slopes, mut places] = [(); 3].map(|()| vec![T::zero(); cap.len()]);
            let (price, linear) = (priced.price.value(), cap.linear.expand(0..sample.x.len()));
            let mut size = sum_of_pairs(&linear, &sample.x, |a, x| (a * x).abs()).widen();
            for member in members {
                let Home::Rows(home) = member.home else { unreachable!("nothing is folded") };
                let (span, rows) = (member.span, stacked.select(0..home.len()));
                let (steps, arguments) =
                    (&mut steps[span.clone()], &sample.arguments[home.clone()]);
                steps.iter_mut().zip(&sample.steps[home]).for_each(|(s, &t)| *s = t * T::of(price));
                let (slopes, places) = (&mut slopes[span.clone()], &mut places[span]);
                fit_slopes(member.term, rows, [arguments, steps], slopes, places);
                size += value_near(member.term, rows, arguments).abs();
            }
            let own = norm(&Tangent::new(&stacked, cap, slopes, &places).gradient);
            Guess {
                price: positive_or(pull / own, price),
                steps,
                // A hinge may be zero all around the sample.
                size: positive_or(size, scaling.objective / price),
                is_loss: is_loss.by_ref().take(cap.terms.len()).collect(),
            }
        });
        (guesses.collect(), pull)
    }
}

struct Guess<T> {
    price: f64,
    steps: Vec<T>,
    size: f64,
    is_loss: Vec<bool>,
}

/// A random point of the size that the data suggests.
struct Sample<T: Scalar> {
    x: Scratch<T>,
    arguments: Scratch<T>,
    /// A short prox step for each row.
    steps: Scratch<T>,
}

impl<T: Scalar> Sample<T> {
    fn new(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> Self {
        let (n, mut random) = (stacked.columns(), fastrand::Rng::with_seed(0));
        let size = (scaling.objective / n.max(1) as f64).sqrt();
        let entry = |unit: &T| T::of(size * (4.0 * random.f64() - 2.0)) / unit.sqrt();
        let (anywhere, mut x): (Vec<T>, _) =
            (scaling.column.iter().map(entry).collect(), Scratch::zeros(n));
        project(&stacked.problem.penalty, stacked.select(0..n), &anywhere, &mut x);
        let mut arguments = Scratch::zeros(stacked.rows());
        stacked.arguments(&x, &mut arguments);
        Self { x, arguments, steps: Scratch::map([&scaling.row], |[unit]| short::<T>() / unit) }
    }

    /// A subgradient of the objective of `problem`, whose rows are the first of `stacked`.
    fn objective_gradient(
        &self,
        problem: &Problem<'_, T>,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
    ) -> Scratch<T> {
        let n = stacked.columns();
        let (steps, mut image) =
            (Scratch::map([&scaling.column], |[unit]| short::<T>() / unit), Scratch::zeros(n));
        problem.penalty.prox(stacked.select(0..n), &self.x, &steps, &mut image);
        let mut gradient = Scratch::map(
            [&problem.linear.expand(0..n), &self.x, &image, &steps],
            |[cost, x, prox, step]| cost + (x - prox) / step,
        );
        stacked.apply_quadratic(&self.x, &mut image);
        axpy(T::one(), &image, &mut gradient);
        for (term, span) in stacked.terms().take(problem.terms.len()) {
            let [mut slopes, mut places] = [(); 2].map(|()| Scratch::zeros(span.len()));
            let at = [&self.arguments[span.clone()], &self.steps[span.clone()]];
            fit_slopes(term, stacked.select(0..span.len()), at, &mut slopes, &mut places);
            stacked.monitor.count_product();
            term.operator.apply_transpose(&slopes, &mut image);
            axpy(T::one(), &image, &mut gradient);
        }
        gradient
    }
}

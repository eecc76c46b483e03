//! A problem whose tall terms, in the objective and in the caps, are sifted.

use crate::kernel::{Scratch, axpy, dot};
use crate::monitor::Monitor;
use crate::solver::caps::borrowed;
use crate::solver::state::probe::project;
use crate::solver::working::sieve::{Band, Sieve, Subset, value_in_domain};
use crate::{Cap, Problem, ProxTerm, Scalar, Term, Values};

/// The terms that are not tall may have this share of the rows.
const MOST_OTHER_ROWS: f64 = 0.2;

/// The rounding error of a term's value and of its slopes, in units of the machine precision.
const VALUE_ROUNDING: f64 = 32.0;

pub(super) struct Reduction<T: Scalar> {
    /// For each of [`Problem::all_terms`], its cap and, if it is tall, its sieve.
    pub(super) terms: Vec<(Option<usize>, Option<Sieve<T>>)>,
    pub(super) centre: Vec<T>,
}

/// What the whole problem makes of a point.
pub(super) struct Check {
    pub(super) objective: f64,
    /// The worst violation of a cap, over the largest of its parts.
    pub(super) cap_violation: f64,
    /// For each term, the folded rows that have crossed a kink.
    pub(super) crossed: Vec<Vec<usize>>,
}

impl<T: Scalar> Reduction<T> {
    pub(super) fn suits(problem: &Problem<'_, T>) -> bool {
        let rows = |tall: bool| -> usize {
            let terms = problem.all_terms().filter(|(_, term)| Sieve::suits(term) == tall);
            terms.map(|(_, term)| term.len()).sum()
        };
        (rows(false) as f64) < MOST_OTHER_ROWS * rows(true) as f64
    }

    /// `None` if an entry is not finite.
    pub(super) fn new(problem: &Problem<'_, T>, monitor: &Monitor) -> Option<Self> {
        let terms = problem.all_terms().map(|(cap, term)| match Sieve::suits(term) {
            true => Some((cap, Some(Sieve::new(term, monitor)?))),
            false => Some((cap, None)),
        });
        Some(Self { terms: terms.collect::<Option<_>>()?, centre: Vec::new() })
    }

    /// Whether the same terms are tall in a `problem` with the same operators.
    pub(super) fn fits(&self, problem: &Problem<'_, T>) -> bool {
        let suits = problem.all_terms().map(|(_, term)| Sieve::suits(term));
        suits.eq(self.terms.iter().map(|(_, sieve)| sieve.is_some()))
    }

    fn sieves(&self) -> impl Iterator<Item = (Option<usize>, &Sieve<T>)> {
        self.terms.iter().filter_map(|(cap, sieve)| Some((*cap, sieve.as_ref()?)))
    }

    /// The number of kept rows.
    pub(super) fn kept(&self) -> usize {
        self.sieves().map(|(_, sieve)| sieve.kept.rows.len()).sum()
    }

    /// How far the rows move between two points.
    pub(super) fn distance(&self, from: &[T], to: &[T]) -> f64 {
        let step = Scratch::map([from, to], |[from, to]| to - from);
        self.sieves().map(|(_, sieve)| sieve.length(&step)).sum()
    }

    /// A sample of each tall term.
    pub(super) fn samples(
        &self,
        problem: &Problem<'_, T>,
        monitor: &Monitor,
    ) -> Vec<Option<Subset<T>>> {
        let terms = problem.all_terms().zip(&self.terms);
        terms.map(|((_, term), (_, sieve))| Some(sieve.as_ref()?.sample(term, monitor))).collect()
    }

    /// The problem on the `samples`.
    pub(super) fn sampled<'a>(
        problem: &'a Problem<'a, T>,
        samples: &'a [Option<Subset<T>>],
    ) -> Problem<'a, T> {
        on_subsets(problem, samples.iter().map(Option::as_ref))
    }

    /// The problem on the kept rows and the folds. Its bound holds for caps up to these `prices`.
    pub(super) fn reduced<'a>(
        &'a self,
        problem: &'a Problem<'a, T>,
        prices: &[f64],
    ) -> Problem<'a, T> {
        let kept = self.terms.iter().map(|(_, sieve)| Some(&sieve.as_ref()?.kept));
        let (mut reduced, n) = (on_subsets(problem, kept), problem.variables);
        let mut errors = reduced.cost_errors.take().unwrap_or_else(|| vec![T::zero(); n]);
        for (cap, sieve) in self.sieves() {
            let gradient = &sieve.fold.gradient;
            let intercept = T::of(sieve.fold.value) - dot(gradient, &self.centre);
            let linear: &mut Values<T> = match cap.map(|cap| &mut reduced.caps[cap]) {
                None => {
                    reduced.constant += intercept;
                    &mut reduced.linear
                }
                Some(cap) => {
                    cap.limit -= intercept;
                    &mut cap.linear
                }
            };
            *linear =
                Scratch::map([&linear.expand(0..n), gradient], |[a, b]| a + b).to_vec().into();
            let factor = sieve.uncertainty() * cap.map_or(1.0, |cap| prices[cap]);
            errors
                .iter_mut()
                .zip(sieve.gradient_parts())
                .for_each(|(e, parts)| *e += T::of(factor * parts));
        }
        reduced.cost_errors = Some(errors).filter(|errors| !errors.iter().all(T::is_zero));
        reduced
    }

    /// What the rounding error of the folds takes off a bound that was proven at `x`.
    pub(super) fn slack(&self, x: &[T], prices: &[f64]) -> f64 {
        let epsilon = T::epsilon().widen();
        let of_sieve = |(cap, sieve): (Option<usize>, &Sieve<T>)| {
            let columns =
                sieve.gradient_parts().zip(x).zip(&self.centre).map(|((parts, &x), &centre)| {
                    parts
                        * (4.0 * epsilon * centre.widen().abs()
                            + sieve.uncertainty() * (x - centre).widen().abs())
                });
            let slack = columns.sum::<f64>() + VALUE_ROUNDING * epsilon * sieve.fold.value_parts;
            slack * cap.map_or(1.0, |cap| prices[cap])
        };
        self.sieves().map(of_sieve).sum()
    }

    /// Sifts the rows at `centre`. Returns the objective there, and whether few rows are kept.
    pub(super) fn sift(
        &mut self,
        problem: &Problem<'_, T>,
        centre: Vec<T>,
        widening: f64,
        monitor: &Monitor,
    ) -> (f64, bool) {
        self.centre = centre;
        let (all, given) = (Vec::from_iter(0..problem.variables), self.centre.clone());
        project(&problem.penalty, &all, &given, &mut self.centre);
        let (mut objective, mut is_few) = (own_value(problem, &self.centre), true);
        for ((cap, term), (_, sieve)) in problem.all_terms().zip(&mut self.terms) {
            let (value, share) = match sieve {
                Some(sieve) => sieve.sift(term, &self.centre, widening, monitor),
                None => (value_of(term, &self.centre), 0.0),
            };
            objective += if cap.is_none() { value } else { 0.0 };
            is_few &= share <= Band::MOST_SHARE;
        }
        (objective, is_few)
    }

    /// Reads all rows at `x`.
    pub(super) fn check(&mut self, problem: &Problem<'_, T>, x: &[T], monitor: &Monitor) -> Check {
        let (mut objective, mut crossed) = (own_value(problem, x), Vec::new());
        let linear = |cap: &Cap<'_, T>| dot(&cap.linear.expand(0..x.len()), x).widen();
        let mut caps: Vec<Vec<f64>> =
            problem.caps.iter().map(|cap| vec![-cap.limit.widen(), linear(cap)]).collect();
        for ((cap, term), (_, sieve)) in problem.all_terms().zip(&mut self.terms) {
            let tally = sieve.as_mut().map(|sieve| sieve.check(term, x, monitor));
            let value = tally.as_ref().map_or_else(|| value_of(term, x), |tally| tally.value);
            match cap {
                None => objective += value,
                Some(cap) => caps[cap].push(value),
            }
            crossed.push(tally.map_or(Vec::new(), |tally| tally.rows));
        }
        let violation = |parts: &Vec<f64>| {
            parts.iter().sum::<f64>() / parts.iter().fold(0.0, |most, part| part.abs().max(most))
        };
        Check { objective, cap_violation: caps.iter().map(violation).fold(0.0, f64::max), crossed }
    }

    /// Keeps the rows that have `crossed` as well.
    pub(super) fn unfold(
        &mut self,
        problem: &Problem<'_, T>,
        crossed: Vec<Vec<usize>>,
        monitor: &Monitor,
    ) {
        for (((_, term), (_, sieve)), rows) in problem.all_terms().zip(&mut self.terms).zip(crossed)
        {
            if let Some(sieve) = sieve.as_mut().filter(|_| !rows.is_empty()) {
                sieve.unfold(term, rows, &self.centre, monitor);
            }
        }
    }
}

/// `problem` with each term on its subset, if it has one.
fn on_subsets<'a, T: Scalar>(
    problem: &'a Problem<'a, T>,
    subsets: impl Iterator<Item = Option<&'a Subset<T>>>,
) -> Problem<'a, T> {
    let mut part = problem.without_terms();
    let bare = |cap: &Cap<'a, T>| Cap::new(cap.limit).linear(cap.linear.clone());
    part.caps.extend(problem.caps.iter().map(bare));
    for ((cap, term), subset) in problem.all_terms().zip(subsets) {
        let term = subset.map_or_else(|| borrowed(term, T::one()), |subset| subset.term(term));
        cap.map_or(&mut part.terms, |cap| &mut part.caps[cap].terms).push(term);
    }
    part
}

/// The objective at `x` without the terms.
fn own_value<T: Scalar>(problem: &Problem<'_, T>, x: &[T]) -> f64 {
    let mut slopes = problem.linear.expand(0..x.len());
    if let Some(quadratic) = &problem.quadratic {
        let mut image = Scratch::unset(x.len());
        quadratic.apply(x, &mut image);
        axpy(T::of(0.5), &image, &mut slopes);
    }
    let penalty = problem.penalty.value(&Vec::from_iter(0..x.len()), x);
    (problem.constant + dot(&slopes, x) + penalty).widen()
}

fn value_of<T: Scalar>(term: &Term<'_, T>, x: &[T]) -> f64 {
    let mut arguments = Scratch::unset(term.len());
    term.operator.apply(x, &mut arguments);
    axpy(T::one(), &term.offsets.expand(0..term.len()), &mut arguments);
    value_in_domain(term, &Vec::from_iter(0..term.len()), &arguments)
}

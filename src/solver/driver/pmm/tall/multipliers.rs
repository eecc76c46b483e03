//! The multipliers of a tall problem, and those of its reduced one.

use super::reduction::Reduction;
use crate::solver::working::sieve::Sieve;
use crate::{Multipliers, Scalar};

/// The bound allows for the fold of a cap at up to this multiple of its last price.
const PRICE_ROOM: f64 = 4.0;

/// Some rows of a term, each with its multiplier.
pub(super) type Labelled<T> = Vec<(usize, T)>;

/// The prices of the caps that a solve from these `multipliers` is expected to stay below.
pub(super) fn price_ceilings<T: Scalar>(multipliers: &Multipliers<T>) -> Vec<f64> {
    multipliers.caps.iter().map(|cap| PRICE_ROOM * cap.price.widen()).collect()
}

pub(super) fn are_below<T: Scalar>(multipliers: &Multipliers<T>, prices: &[f64]) -> bool {
    multipliers.caps.iter().zip(prices).all(|(cap, &most)| cap.price.widen() <= most)
}

impl<T: Scalar> Reduction<T> {
    /// For each tall term, its kept rows with their `multipliers` in the reduced problem.
    pub(super) fn label(&self, multipliers: &Multipliers<T>) -> Vec<Labelled<T>> {
        let terms = self.terms.iter().zip(multipliers.all_terms());
        let rows = |sieve: &Option<Sieve<T>>| {
            sieve.iter().flat_map(|s| s.kept.rows.clone()).collect::<Vec<_>>()
        };
        terms
            .map(|((_, sieve), y)| rows(sieve).into_iter().zip(y.iter().copied()).collect())
            .collect()
    }

    /// Multipliers of the reduced problem: for a kept row the `known` one or else its slope, and
    /// for all else those of `like`.
    pub(super) fn starting_multipliers(
        &self,
        like: &Multipliers<T>,
        known: Option<&[Labelled<T>]>,
    ) -> Multipliers<T> {
        self.replace(like, |k, sieve, price, _| {
            let mut y = sieve.kept_slopes(price);
            for (row, known) in known.map_or(&[][..], |known| &known[k]) {
                sieve.kept.rows.binary_search(row).into_iter().for_each(|place| y[place] = *known);
            }
            y
        })
    }

    /// The multipliers of all rows, from those of the `reduced` problem. They take over the `spares`.
    pub(super) fn spread(
        &self,
        reduced: &Multipliers<T>,
        mut spares: Vec<Vec<T>>,
    ) -> Multipliers<T> {
        self.replace(reduced, |_, sieve, price, of_kept| {
            let mut all = spares.pop().unwrap_or_default();
            sieve.spread(of_kept, price, &mut all);
            all
        })
    }

    /// The long vectors that a finished solve has no more use for, from the last term to the first.
    pub(super) fn take_spares(&mut self) -> Vec<Vec<T>> {
        self.terms
            .iter_mut()
            .rev()
            .filter_map(|(_, sieve)| Some(sieve.as_mut()?.take_spare()))
            .collect()
    }

    /// `multipliers`, with those of tall term `k` replaced by `new(k, sieve, price, old)`.
    fn replace(
        &self,
        multipliers: &Multipliers<T>,
        mut new: impl FnMut(usize, &Sieve<T>, T, &[T]) -> Vec<T>,
    ) -> Multipliers<T> {
        let mut replaced = multipliers.clone();
        for (k, ((cap, sieve), y)) in self.terms.iter().zip(replaced.all_terms_mut()).enumerate() {
            if let Some(sieve) = sieve {
                *y = new(k, sieve, cap.map_or(T::one(), |cap| multipliers.caps[cap].price), y);
            }
        }
        replaced
    }
}

//! The priced problem. Its terms are those of the problem, those of the caps, and the tangents.

use std::ops::Range;

use super::Pricing;
use super::fold::{Fold, Folded};
use crate::kernel::axpy;
use crate::kernel::sparse::Compressed;
use crate::operator::{Row, Sparse};
use crate::term::Interval;
use crate::{Problem, Scalar, Term};

/// A term of a cap, and where it is found.
pub(super) struct Member<'a, T: Scalar> {
    pub(super) term: &'a Term<'a, T>,
    /// Its rows among those of the cap.
    pub(super) span: Range<usize>,
    pub(super) home: Home<'a, T>,
}

/// Where a term of a cap stands in the priced problem.
pub(super) enum Home<'a, T> {
    Rows(Range<usize>),
    Penalty(&'a Fold<T>),
}

/// `factor` times `term`, without a copy of its function or operator.
pub(in crate::solver) fn borrowed<'a, T: Scalar>(term: &'a Term<'a, T>, factor: T) -> Term<'a, T> {
    let weights = term.weights.clone().map(|weight| factor * weight);
    let plain = Term::new(&*term.function, &*term.operator);
    Term { offsets: term.offsets.clone(), weights, spread: term.spread, ..plain }
}

impl<T: Scalar> Pricing<T> {
    /// The terms of each cap.
    pub(super) fn members<'a>(&'a self, problem: &'a Problem<'a, T>) -> Vec<Vec<Member<'a, T>>> {
        let mut end = problem.rows();
        let mut home = |owner, len| match self.fold.as_ref().filter(|fold| fold.owner == owner) {
            Some(fold) => Home::Penalty(fold),
            None => {
                end += len;
                Home::Rows(end - len..end)
            }
        };
        let caps = problem.caps.iter().enumerate().map(|(k, cap)| {
            let member = |(j, (term, span)): (usize, (_, Range<usize>))| Member {
                home: home((k, j), span.len()),
                term,
                span,
            };
            cap.spans().enumerate().map(member).collect()
        });
        caps.collect()
    }

    pub(in crate::solver) fn view<'a>(&'a self, problem: &'a Problem<'a, T>) -> Problem<'a, T> {
        let n = problem.variables;
        let mut view = problem.without_terms();
        view.terms.extend(problem.terms.iter().map(|term| borrowed(term, T::one())));

        let (mut costs, mut constant) = (problem.linear.expand(0..n), problem.constant.widen());
        let members = self.members(problem);
        for ((cap, priced), members) in problem.caps.iter().zip(&self.caps).zip(members) {
            let (weight, tangent) = (priced.price.weight(), &priced.tangent);
            let price = T::of(weight);
            for Member { term, home, .. } in members {
                match home {
                    Home::Rows(_) => view.terms.push(borrowed(term, price)),
                    Home::Penalty(_) if price.is_zero() => {}
                    Home::Penalty(fold) => view.set_penalty(Folded { fold, term, price }),
                }
            }
            if weight > 0.0 {
                axpy(price, &cap.linear.expand(0..n), &mut costs);
                constant -= weight * cap.limit.widen();
            }
            if !priced.price.is_settled() {
                let rebate = priced.price.floor() - weight;
                axpy(T::of(rebate), &tangent.gradient, &mut costs);
                constant += rebate * (tangent.intercept - cap.limit.widen());
            }
        }
        view.terms.push(self.tangents(problem));
        (view.linear, view.constant) = (costs.to_vec().into(), T::of(constant));
        view.operators_id = problem.operators_id;
        view
    }

    /// The constraint that no tangent exceeds its limit.
    fn tangents(&self, problem: &Problem<'_, T>) -> Term<'static, T> {
        let (mut lines, mut row) = (Compressed::default(), Row::new());
        lines.clear(problem.variables);
        for priced in &self.caps {
            row.clear();
            let entries = priced.tangent.gradient.iter().enumerate();
            entries.filter(|(_, entry)| !entry.is_zero()).for_each(|(j, &a)| row.push(j, a));
            lines.push(row.columns(), row.values());
        }
        let sides: Vec<T> = (0..self.caps.len()).map(|k| self.side(problem, k)).collect();
        Term::new(Interval::at_most(sides), Sparse::from_compressed(lines))
    }

    /// The most that the row of a cap's tangent may be.
    pub(super) fn side(&self, problem: &Problem<'_, T>, cap: usize) -> T {
        T::of(problem.caps[cap].limit.widen() - self.caps[cap].tangent.intercept)
    }
}

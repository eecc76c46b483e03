//! A problem as the drivers see it: the rows of all terms, one after another.

use std::ops::Range;

use crate::Multipliers;
use crate::kernel::{Scratch, axpy};
use crate::monitor::Monitor;
use crate::operator::{Stack, Structure};
use crate::{LinearOperator, Problem, ProxTerm, Scalar, Term};

/// A problem with one operator `M` and one numbering of its rows.
pub(crate) struct Stacked<'a, T: Scalar> {
    pub(crate) problem: &'a Problem<'a, T>,
    pub(crate) monitor: &'a Monitor,
    operator: Stack<'a, T>,
    /// The operator of each term.
    parts: Vec<&'a dyn LinearOperator<T>>,
    quadratic: Option<&'a dyn LinearOperator<T>>,
    spans: Vec<Range<usize>>,
    counting: &'a [usize],
}

/// An operator to use in place of the problem's own, if any.
pub(crate) type Replacement<T> = Option<Box<dyn LinearOperator<T>>>;

/// `0, 1, 2, …`, long enough to select all of any term or of `x`.
pub(crate) fn counting<T: Scalar>(problem: &Problem<'_, T>) -> Vec<usize> {
    let lens = problem.all_terms().map(|(_, term)| term.len());
    (0..lens.fold(problem.variables, usize::max)).collect()
}

impl<'a, T: Scalar> Stacked<'a, T> {
    /// `counting` comes from [`counting`].
    pub(crate) fn new(
        problem: &'a Problem<'a, T>,
        counting: &'a [usize],
        monitor: &'a Monitor,
    ) -> Self {
        let parts: Vec<_> =
            problem.terms.iter().map(|term| &*term.operator as &dyn LinearOperator<T>).collect();
        let operator = Stack::of_rows(problem.variables, parts.iter().copied());
        let quadratic = problem.quadratic.as_deref().map(|quadratic| quadratic as _);
        let ends = problem.terms.iter().scan(0, |end, term| {
            *end += term.len();
            Some(*end - term.len()..*end)
        });
        Self { problem, monitor, operator, parts, quadratic, spans: ends.collect(), counting }
    }

    /// The same problem with the `replacements` for the operator of each term, and last for `Q`.
    pub(crate) fn replacing<'b>(&'b self, replacements: &'b [Replacement<T>]) -> Stacked<'b, T> {
        let parts = self
            .parts
            .iter()
            .zip(replacements)
            .map(|(&own, other)| other.as_deref().unwrap_or(own));
        let parts: Vec<_> = parts.collect();
        Stacked {
            operator: Stack::of_rows(self.columns(), parts.iter().copied()),
            parts,
            quadratic: replacements.last().and_then(Option::as_deref).or(self.quadratic),
            spans: self.spans.clone(),
            ..*self
        }
    }

    /// The view of another problem with the same shape, in the same solve.
    pub(crate) fn sibling<'b>(&'b self, problem: &'b Problem<'b, T>) -> Stacked<'b, T> {
        Stacked::new(problem, self.counting, self.monitor)
    }

    pub(crate) fn rows(&self) -> usize {
        self.operator.shape().0
    }

    pub(crate) fn columns(&self) -> usize {
        self.problem.variables
    }

    pub(crate) fn operator(&self) -> &dyn LinearOperator<T> {
        match self.parts[..] {
            [only] => only,
            _ => &self.operator,
        }
    }

    /// The operator of each term.
    pub(crate) fn parts(&self) -> &[&'a dyn LinearOperator<T>] {
        &self.parts
    }

    /// `Q`, unless it is zero or diagonal.
    pub(crate) fn general_quadratic(&self) -> Option<&dyn LinearOperator<T>> {
        self.quadratic.filter(|quadratic| quadratic.structure() != Structure::Diagonal)
    }

    /// Each term with the span of its rows.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (&'a Term<'a, T>, Range<usize>)> {
        self.problem.terms.iter().zip(self.spans.iter().cloned())
    }

    /// The selection of the coordinates in `range`, for a term or for `h`.
    pub(crate) fn select(&self, range: Range<usize>) -> &'a [usize] {
        &self.counting[range]
    }

    /// The prox of `h` on the columns in `range`.
    pub(crate) fn prox_of_columns(&self, range: Range<usize>, u: &[T], steps: &[T]) -> Scratch<T> {
        let mut w = Scratch::unset(u.len());
        self.problem.penalty.prox(self.select(range), u, steps, &mut w);
        w
    }

    /// `out = M x`.
    pub(crate) fn apply(&self, x: &[T], out: &mut [T]) {
        self.monitor.count_product();
        self.operator().apply(x, out);
    }

    /// `out = M x + d`.
    pub(crate) fn arguments(&self, x: &[T], out: &mut [T]) {
        if x.iter().all(T::is_zero) {
            out.fill(T::zero())
        } else {
            self.apply(x, out)
        }
        for (term, span) in self.terms() {
            match term.offsets.shared() {
                Some(offset) => out[span].iter_mut().for_each(|out| *out += offset),
                None => axpy(T::one(), term.offsets.stored(), &mut out[span]),
            }
        }
    }

    /// `out = M' y`.
    pub(crate) fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.monitor.count_product();
        self.operator().apply_transpose(y, out);
    }

    /// `out = Q x`.
    pub(crate) fn apply_quadratic(&self, x: &[T], out: &mut [T]) {
        match self.quadratic {
            Some(quadratic) => quadratic.apply(x, out),
            None => out.fill(T::zero()),
        }
    }

    /// Splits `rows` by term.
    pub(crate) fn multipliers(&self, rows: &[T], penalty: Vec<T>) -> Multipliers<T> {
        Multipliers {
            terms: self.spans.iter().map(|span| rows[span.clone()].to_vec()).collect(),
            penalty,
            caps: Vec::new(),
        }
    }
}

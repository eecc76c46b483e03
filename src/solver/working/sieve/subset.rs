//! Some rows of a separable term, as a term of their own.

use std::cell::Cell;

use super::pieces::value_in_domain;
use crate::kernel::{Scratch, axpy};
use crate::monitor::Monitor;
use crate::solver::working::block::{Block, Window};
use crate::term::Pieces;
use crate::{LinearOperator, ProxTerm, Scalar, Term, Values};

/// The spread of rows that were kept within a radius, as a share of it. The first Newton systems
/// then hold a twentieth of them.
const SPREAD: f64 = 0.3;

/// Rising rows of a term whose operator is readable, with a copy of their entries.
#[derive(Debug, Default)]
pub(crate) struct Subset<T: Scalar> {
    pub(crate) rows: Vec<usize>,
    /// How many rows each stands for, unless that is itself alone.
    factors: Option<Vec<T>>,
    /// How far the rows are from their kinks, if they were chosen for being near.
    spread: Option<f64>,
    block: Block<T>,
}

impl<T: Scalar> Subset<T> {
    pub(super) fn new(term: &Term<'_, T>, rows: Vec<usize>, monitor: &Monitor) -> Self {
        let (columns, mut block) = (Vec::from_iter(0..term.operator.shape().1), Block::default());
        block.extract(
            Window { source: &*term.operator, rows: &rows, columns: &columns },
            0,
            monitor,
        );
        Self { rows, factors: None, spread: None, block }
    }

    pub(super) fn magnified(self, factors: Vec<T>) -> Self {
        Self { factors: Some(factors), ..self }
    }

    pub(super) fn within(self, radius: f64) -> Self {
        Self { spread: Some(SPREAD * radius), ..self }
    }

    pub(super) fn operator(&self) -> &dyn LinearOperator<T> {
        self.block.copy().expect("the rows of a readable operator are always copied")
    }

    pub(super) fn pick(&self, all: &[T]) -> Vec<T> {
        self.rows.iter().map(|&i| all[i]).collect()
    }

    /// These rows of `term`.
    pub(crate) fn term<'a>(&'a self, term: &'a Term<'a, T>) -> Term<'a, T> {
        let pick = |values: &Values<T>| match values.shared() {
            Some(value) => Values::from(value),
            None => self.pick(values.stored()).into(),
        };
        let magnify = |factors: &Vec<T>| -> Vec<T> {
            self.rows
                .iter()
                .zip(factors)
                .map(|(&i, &factor)| factor * term.weights.get(i))
                .collect()
        };
        let weights =
            self.factors.as_ref().map_or_else(|| pick(&term.weights), |f| magnify(f).into());
        let function = Renumbered { function: &*term.function, rows: &self.rows };
        let (offsets, spread) = (pick(&term.offsets), self.spread.or(term.spread));
        Term { offsets, weights, spread, ..Term::new(function, self.operator()) }
    }

    /// The value at `x` of these rows of `term`, each counted once.
    pub(super) fn value(&self, term: &Term<'_, T>, x: &[T]) -> f64 {
        let mut arguments = Scratch::unset(self.rows.len());
        self.operator().apply(x, &mut arguments);
        term.offsets.with_selected(&self.rows, |offsets| axpy(T::one(), offsets, &mut arguments));
        value_in_domain(term, &self.rows, &arguments)
    }
}

/// The function whose coordinate `k` is coordinate `rows[k]` of another.
struct Renumbered<'a, T: Scalar> {
    function: &'a dyn ProxTerm<T>,
    rows: &'a [usize],
}

impl<T: Scalar> Renumbered<'_, T> {
    fn with_rows<R>(&self, selection: &[usize], work: impl FnOnce(&[usize]) -> R) -> R {
        thread_local!(static SPARE: Cell<Vec<usize>> = const { Cell::new(Vec::new()) });
        if let (Some(&first), Some(&last)) = (selection.first(), selection.last())
            && last - first + 1 == selection.len()
        {
            return work(&self.rows[first..=last]);
        }
        let mut rows = SPARE.take();
        rows.clear();
        rows.extend(selection.iter().map(|&k| self.rows[k]));
        let result = work(&rows);
        SPARE.set(rows);
        result
    }
}

impl<T: Scalar> ProxTerm<T> for Renumbered<'_, T> {
    fn value(&self, rows: &[usize], w: &[T]) -> T {
        self.with_rows(rows, |rows| self.function.value(rows, w))
    }

    fn prox(&self, rows: &[usize], u: &[T], step: &[T], w: &mut [T]) {
        self.with_rows(rows, |rows| self.function.prox(rows, u, step, w));
    }

    fn derivative(&self, rows: &[usize], u: &[T], step: &[T], diagonal: &mut [T]) {
        self.with_rows(rows, |rows| self.function.derivative(rows, u, step, diagonal));
    }

    fn add_pieces(&self, row: usize, out: &mut Pieces<T>) -> bool {
        self.function.add_pieces(self.rows[row], out)
    }
}

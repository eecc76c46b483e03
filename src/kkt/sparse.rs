//! A sparse LDLᵀ factorization of the quasi-definite form of the active system.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::ActiveSystem;
use super::factor::{Cost, DENSE_SPEEDUP, Factorization};
use crate::Scalar;
use crate::kernel::{covers, reset};
use crate::operator::Row;

/// Marks a row of the operator that is not active.
const ABSENT: usize = usize::MAX;

/// The diagonal of a row that is in the pattern and not active: `−W⁻¹` for a weight of nothing.
const SWITCHED_OFF: f64 = -1e150;

/// A pattern is kept while this share of its rows is active.
const LEAST_IN_USE: f64 = 0.7;

/// The fill-reducing order is found once per revision, with every row present. Leaving rows out
/// adds no fill, so an active set needs at most a symbolic pass.
///
/// The unknowns are numbered as *nodes*: the columns, and then the rows of the operator.
#[derive(Default)]
pub(super) struct SparseLdlt<T> {
    revision: Option<u64>,
    /// The strict upper triangle with every row present, in the order of elimination.
    whole: Triangle,
    /// The node that is eliminated at each turn.
    order: Vec<usize>,
    /// The diagonal of `Q`.
    curvature: Vec<f64>,
    cost: Option<Cost>,
    /// The place of each node in `active`, or [`ABSENT`].
    place: Vec<usize>,
    active: Triangle,
    /// The rows that `factor` was analysed for.
    analysed: Vec<usize>,
    factor: Option<Factor>,
    row: Row<T>,
    vector: Vec<f64>,
}

impl<T: Scalar> SparseLdlt<T> {
    /// The cost, once the system has been [ordered](Self::order).
    pub(super) fn cost(&self, system: &ActiveSystem<'_, T>) -> Option<Cost> {
        self.cost.filter(|_| self.revision == Some(system.revision))
    }

    pub(super) fn order(&mut self, system: &ActiveSystem<'_, T>) {
        if self.revision.replace(system.revision) == Some(system.revision) {
            return;
        }
        let (rows, columns) = system.operator.shape();
        let mut entries = Vec::new();
        reset(&mut self.curvature, columns, 0.0);
        system.for_each_quadratic(&mut self.row, |i, j, value| {
            if i == j { self.curvature[j] = value } else { entries.push((j, i, value)) }
        });
        for i in 0..rows {
            let row =
                self.row.read(system.operator, i).entries().filter(|(_, value)| !value.is_zero());
            entries.extend(row.map(|(j, value)| (j, columns + i, value.widen())));
        }
        self.whole.assemble(rows + columns, &entries);
        let turn;
        (self.order, turn, self.cost) = self.whole.minimum_degree_order();
        entries
            .iter_mut()
            .for_each(|(a, b, _)| (*a, *b) = (turn[*a].min(turn[*b]), turn[*a].max(turn[*b])));
        self.whole.assemble(rows + columns, &entries);
        self.whole.indices.iter_mut().for_each(|index| *index = self.order[*index]);
        self.factor = None;
    }

    /// Copies the active nodes out of `whole`, and puts their diagonal in.
    fn select(&mut self, system: &ActiveSystem<'_, T>) {
        let (columns, diagonal) = (system.columns(), &mut self.vector);
        reset(diagonal, self.order.len(), 0.0);
        (0..columns).for_each(|j| diagonal[j] = self.curvature[j] + system.diagonal[j].widen());
        self.analysed.iter().for_each(|&i| diagonal[columns + i] = SWITCHED_OFF);
        system
            .rows
            .iter()
            .zip(system.weights)
            .for_each(|(&i, w)| diagonal[columns + i] = -w.widen().recip());
        reset(&mut self.place, self.order.len(), ABSENT);
        self.active.clear();
        for (turn, &node) in
            self.order.iter().enumerate().filter(|&(_, &node)| diagonal[node] != 0.0)
        {
            self.place[node] = self.active.size();
            let above = self.whole.column(turn).map(|(other, value)| (self.place[other], value));
            self.active.push_column(above.filter(|&(place, _)| place != ABSENT), diagonal[node]);
        }
    }
}

impl<T: Scalar> Factorization<T> for SparseLdlt<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.order(system);
        let enough = |rows: usize| system.rows.len() as f64 >= LEAST_IN_USE * rows as f64;
        let stands = self.factor.is_some()
            && enough(self.analysed.len())
            && covers(&self.analysed, system.rows);
        if !stands {
            let all = system.operator.shape().0;
            self.analysed.clear();
            if enough(all) {
                self.analysed.extend(0..all)
            } else {
                self.analysed.extend(system.rows)
            }
        }
        self.select(system);
        if !stands {
            self.factor = Factor::analyse(&self.active, self.factor.take());
        }
        self.factor.as_mut().is_some_and(|factor| factor.compute(&self.active))
    }

    fn solve(&mut self, _system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        reset(&mut self.vector, self.active.size(), 0.0);
        rhs.iter().zip(&self.place).for_each(|(b, &place)| self.vector[place] = b.widen());
        if let Some(factor) = &mut self.factor {
            factor.solve_in_place(&mut self.vector);
        }
        out.iter_mut().zip(&self.place).for_each(|(out, &place)| *out = T::of(self.vector[place]));
    }
}

/// The upper triangle of a symmetric matrix, by compressed columns.
#[derive(Default)]
struct Triangle {
    offsets: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
}

impl Triangle {
    fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    fn clear(&mut self) {
        reset(&mut self.offsets, 1, 0);
        self.indices.clear();
        self.values.clear();
    }

    fn push_column(&mut self, above: impl Iterator<Item = (usize, f64)>, diagonal: f64) {
        for (index, value) in above.chain([(self.size(), diagonal)]) {
            self.indices.push(index);
            self.values.push(value);
        }
        self.offsets.push(self.indices.len());
    }

    fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.offsets[j]..self.offsets[j + 1];
        self.indices[span.clone()].iter().copied().zip(self.values[span].iter().copied())
    }

    /// Becomes the matrix of these distinct `(row, column, value)` entries.
    fn assemble(&mut self, size: usize, entries: &[(usize, usize, f64)]) {
        let mut sorted = entries.to_vec();
        sorted.sort_unstable_by_key(|&(i, j, _)| (j, i));
        reset(&mut self.offsets, size + 1, 0);
        sorted.iter().for_each(|&(_, j, _)| self.offsets[j + 1] += 1);
        (0..size).for_each(|j| self.offsets[j + 1] += self.offsets[j]);
        (self.indices, self.values) = sorted.into_iter().map(|(i, _, value)| (i, value)).unzip();
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(
            self.size(),
            self.size(),
            &self.offsets,
            None,
            &self.indices,
        )
    }

    /// The node for each turn, the turn of each node, and the cost of a factorization in that order.
    fn minimum_degree_order(&self) -> (Vec<usize>, Vec<usize>, Option<Cost>) {
        /// The symbolic pass and the bookkeeping, for each entry of the factor and each node.
        const HANDLING: f64 = 12.0;
        let (mut order, mut turn): (Vec<_>, Vec<_>) =
            (0..self.size()).map(|node| (node, node)).unzip();
        let need = amd::order_scratch::<usize>(self.size(), self.indices.len());
        let counts = MemBuffer::try_new(need).ok().and_then(|mut stack| {
            amd::order(
                &mut order,
                &mut turn,
                self.pattern(),
                Default::default(),
                MemStack::new(&mut stack),
            )
            .ok()
        });
        let cost = counts.map(|counts| {
            let entries = counts.n_div + self.size() as f64;
            Cost {
                time: HANDLING * entries + 2.0 * counts.n_mult_subs_ldl / DENSE_SPEEDUP,
                size: 2.0 * entries,
            }
        });
        (order, turn, cost)
    }
}

/// faer's symbolic and numeric factors, with their work space.
struct Factor {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
    stack: MemBuffer,
}

impl Factor {
    /// The symbolic phase, in the memory of an `old` factor. `None` if memory runs out.
    fn analyse(matrix: &Triangle, old: Option<Self>) -> Option<Self> {
        let symbolic = factorize_symbolic_cholesky(
            matrix.pattern(),
            Side::Upper,
            SymmetricOrdering::Identity,
            Default::default(),
        )
        .ok()?;
        let need = StackReq::or(
            symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()),
            symbolic.solve_in_place_scratch::<f64>(1, Par::Seq),
        );
        let (mut values, mut stack) =
            old.map_or((Vec::new(), None), |old| (old.values, Some(old.stack)));
        stack.take_if(|stack| !MemStack::new(stack).can_hold(need));
        values.try_reserve(symbolic.len_val().saturating_sub(values.len())).ok()?;
        values.resize(symbolic.len_val(), 0.0);
        Some(Self { symbolic, values, stack: stack.or_else(|| MemBuffer::try_new(need).ok())? })
    }

    fn compute(&mut self, matrix: &Triangle) -> bool {
        let factor = self.symbolic.factorize_numeric_ldlt(
            &mut self.values,
            SparseColMatRef::new(matrix.pattern(), &matrix.values),
            Side::Upper,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut self.stack),
            Default::default(),
        );
        factor.is_ok()
    }

    fn solve_in_place(&mut self, x: &mut [f64]) {
        let size = x.len();
        LdltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, size, 1),
            Par::Seq,
            MemStack::new(&mut self.stack),
        );
    }
}

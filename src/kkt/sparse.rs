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
use crate::kernel::reset;
use crate::operator::Row;

/// The order and the symbolic factor are found once per revision, with every row present. A row
/// that is not active stays in the pattern as zeros, so a Newton step repeats only the numbers.
///
/// The unknowns are numbered as *nodes*: the columns, and then the rows of the operator.
#[derive(Default)]
pub(super) struct SparseLdlt<T> {
    revision: Option<u64>,
    /// The matrix with every row active, in the order of elimination. Of its diagonal it holds `Q`.
    whole: Triangle,
    /// The turn at which each node is eliminated.
    turn: Vec<usize>,
    cost: Option<Cost>,
    /// The entries of the active system, in the pattern of `whole`.
    values: Vec<f64>,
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
        let mut entries: Vec<_> = (0..rows + columns).map(|node| (node, node, 0.0)).collect();
        system.for_each_quadratic(&mut self.row, |i, j, value| {
            if i == j { entries[j].2 = value } else { entries.push((j, i, value)) }
        });
        for i in 0..rows {
            let row =
                self.row.read(system.operator, i).entries().filter(|(_, value)| !value.is_zero());
            entries.extend(row.map(|(j, value)| (j, columns + i, value.widen())));
        }
        (self.turn, self.cost) = Triangle::new(rows + columns, &mut entries).minimum_degree_order();
        for (a, b, _) in &mut entries {
            (*a, *b) = (self.turn[*a].min(self.turn[*b]), self.turn[*a].max(self.turn[*b]));
        }
        self.whole = Triangle::new(rows + columns, &mut entries);
        self.factor = None;
    }

    /// Sets `values` to the entries of `system`.
    fn select(&mut self, system: &ActiveSystem<'_, T>) {
        // What each node adds to the diagonal, by turn; zero for a row that is not active.
        let (added, (of_columns, of_rows)) =
            (&mut self.vector, self.turn.split_at(system.columns()));
        reset(added, self.turn.len(), 0.0);
        of_columns.iter().zip(system.diagonal).for_each(|(&turn, d)| added[turn] = d.widen());
        system
            .rows
            .iter()
            .zip(system.weights)
            .for_each(|(&i, w)| added[of_rows[i]] = -w.widen().recip());
        self.values.clone_from(&self.whole.values);
        for (turn, ends) in self.whole.offsets.windows(2).enumerate() {
            let (diagonal, is_active) = (ends[1] - 1, added[turn] != 0.0);
            for k in
                (ends[0]..diagonal).filter(|&k| !is_active || added[self.whole.indices[k]] == 0.0)
            {
                self.values[k] = 0.0;
            }
            self.values[diagonal] += if is_active { added[turn] } else { -1.0 };
        }
    }
}

impl<T: Scalar> Factorization<T> for SparseLdlt<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.order(system);
        self.select(system);
        if self.factor.is_none() {
            self.factor = Factor::analyse(&self.whole);
        }
        let matrix = SparseColMatRef::new(self.whole.pattern(), &self.values);
        self.factor.as_mut().is_some_and(|factor| factor.compute(matrix))
    }

    fn solve(&mut self, _system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        reset(&mut self.vector, self.turn.len(), 0.0);
        rhs.iter().zip(&self.turn).for_each(|(b, &turn)| self.vector[turn] = b.widen());
        if let Some(factor) = &mut self.factor {
            factor.solve_in_place(&mut self.vector);
        }
        out.iter_mut().zip(&self.turn).for_each(|(out, &turn)| *out = T::of(self.vector[turn]));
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

    /// The matrix of these distinct `(row, column, value)` entries.
    fn new(size: usize, entries: &mut [(usize, usize, f64)]) -> Self {
        entries.sort_unstable_by_key(|&(i, j, _)| (j, i));
        let offsets = (0..=size).map(|j| entries.partition_point(|entry| entry.1 < j)).collect();
        let (indices, values) = entries.iter().map(|&(i, _, value)| (i, value)).unzip();
        Self { offsets, indices, values }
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

    /// The turn of each node, and the cost of a factorization in that order.
    fn minimum_degree_order(&self) -> (Vec<usize>, Option<Cost>) {
        /// The bookkeeping and the solves, for each entry of the factor and each node.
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
        (turn, cost)
    }
}

/// faer's symbolic and numeric factors, with their work space.
struct Factor {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
    stack: MemBuffer,
}

impl Factor {
    /// The symbolic phase. `None` if memory runs out.
    fn analyse(matrix: &Triangle) -> Option<Self> {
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
        let mut values = Vec::new();
        values.try_reserve_exact(symbolic.len_val()).ok()?;
        values.resize(symbolic.len_val(), 0.0);
        Some(Self { symbolic, values, stack: MemBuffer::try_new(need).ok()? })
    }

    fn compute(&mut self, matrix: SparseColMatRef<'_, usize, f64>) -> bool {
        let factor = self.symbolic.factorize_numeric_ldlt(
            &mut self.values,
            matrix,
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

//! A sparse LDLᵀ factorization of the quasi-definite form of the active system.

mod columns;
mod core;
mod leaves;
mod updates;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;

use self::columns::Columns;
use self::core::Core;
use self::leaves::Leaves;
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
    /// The upper triangle by nodes, until it has been analysed.
    upper: Columns<usize>,
    /// The diagonal of a general `Q`.
    curvature: Vec<f64>,
    /// The turn at which each node is eliminated.
    turn: Vec<usize>,
    cost: Option<Cost>,
    factor: Option<Factor>,
    row: Row<T>,
    /// The diagonal or a right-hand side, by turn.
    vector: Vec<f64>,
}

struct Factor {
    /// The matrix below its diagonal, by turn.
    lower: Columns,
    leaves: Leaves,
    core: Core,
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
        let ((rows, columns), mut upper) = (system.operator.shape(), Columns::default());
        reset(&mut self.curvature, columns, 0.0);
        for node in 0..columns + rows {
            self.row.clear();
            match node.checked_sub(columns) {
                Some(i) => system.operator.read_row(i, &mut self.row),
                None => system.quadratic.into_iter().for_each(|q| q.read_row(node, &mut self.row)),
            }
            for (j, value) in self.row.entries().filter(|&(j, value)| j <= node && !value.is_zero())
            {
                if j == node {
                    self.curvature[j] = value.widen();
                } else {
                    upper.indices.push(j);
                    upper.values.push(value.widen());
                }
            }
            upper.close();
        }
        (self.turn, self.cost) = minimum_degree_order(&upper);
        (self.upper, self.factor) = (upper, None);
    }

    /// The symbolic phase. `None` if memory runs out.
    fn analyse(&mut self) -> Option<Factor> {
        let (leaves, turn) = Leaves::analyse(&self.upper.permuted(&self.turn));
        let turn: Vec<usize> = self.turn.iter().map(|&old| turn[old]).collect();
        let lower = self.upper.permuted(&turn);
        let core = Core::analyse(leaves.complement(&lower))?;
        (self.turn, self.upper) = (turn, Columns::default());
        Some(Factor { lower, leaves, core })
    }

    /// Solves for the columns' part `b` and the active rows' part `e` of a right-hand side.
    fn substitute(&mut self, system: &ActiveSystem<'_, T>, b: &[T], e: &[T]) {
        if e.len() + b.len() < self.turn.len() {
            self.vector.fill(0.0);
        }
        let (of_columns, of_rows) = self.turn.split_at(b.len());
        of_columns.iter().zip(b).for_each(|(&turn, b)| self.vector[turn] = b.widen());
        system.rows.iter().zip(e).for_each(|(&i, e)| self.vector[of_rows[i]] = e.widen());
        if let Some(Factor { leaves, core, .. }) = &mut self.factor {
            leaves.solve(&mut self.vector, |x| core.solve_in_place(x));
        }
    }
}

impl<T: Scalar> Factorization<T> for SparseLdlt<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.order(system);
        if self.factor.is_none() {
            self.factor = self.analyse();
        }
        let (diagonal, (of_columns, of_rows)) =
            (&mut self.vector, self.turn.split_at(system.columns()));
        reset(diagonal, self.turn.len(), 0.0);
        for ((&turn, d), own) in of_columns.iter().zip(system.diagonal).zip(&self.curvature) {
            diagonal[turn] = d.widen() + own;
        }
        system
            .rows
            .iter()
            .zip(system.weights)
            .for_each(|(&i, w)| diagonal[of_rows[i]] = -w.widen().recip());
        self.factor.as_mut().is_some_and(|Factor { lower, leaves, core }| {
            leaves.eliminate(lower, diagonal, &mut core.matrix) && core.factorize()
        })
    }

    fn solve(&mut self, system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        self.substitute(system, rhs, &[]);
        out.iter_mut().zip(&self.turn).for_each(|(out, &turn)| *out = T::of(self.vector[turn]));
    }

    fn solve_saddle(&mut self, system: &ActiveSystem<'_, T>, b: &mut [T], e: &mut [T]) {
        self.substitute(system, b, e);
        let (of_columns, of_rows) = self.turn.split_at(b.len());
        b.iter_mut().zip(of_columns).for_each(|(out, &turn)| *out = T::of(self.vector[turn]));
        e.iter_mut().zip(system.rows).for_each(|(out, &i)| *out = T::of(self.vector[of_rows[i]]));
    }
}

/// The turn of each node, and the cost of a factorization in that order.
fn minimum_degree_order(upper: &Columns<usize>) -> (Vec<usize>, Option<Cost>) {
    /// The bookkeeping and the solves, for each entry of the factor and each node.
    const HANDLING: f64 = 8.0;
    let (mut order, mut turn): (Vec<_>, Vec<_>) =
        (0..upper.size()).map(|node| (node, node)).unzip();
    let need = amd::order_scratch::<usize>(upper.size(), upper.indices.len());
    let counts = MemBuffer::try_new(need).ok().and_then(|mut stack| {
        amd::order(
            &mut order,
            &mut turn,
            upper.pattern(),
            Default::default(),
            MemStack::new(&mut stack),
        )
        .ok()
    });
    let cost = counts.map(|counts| {
        let entries = counts.n_div + upper.size() as f64;
        Cost {
            time: HANDLING * entries + 2.0 * counts.n_mult_subs_ldl / DENSE_SPEEDUP,
            size: 2.0 * entries,
        }
    });
    (turn, cost)
}

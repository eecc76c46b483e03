//! A dense factorization on the side of the rows, for systems with few rows and many columns.

use super::ActiveSystem;
use super::factor::{Cost, Factorization, narrow_into, widen_into};
use super::gram::{DenseFactor, Gram};
use crate::Scalar;
use crate::kernel::Scratch;
use crate::kernel::sparse::Compressed;
use crate::operator::Row;

/// Factorizes `S = W⁻¹ + A D⁻¹ A'`, and solves by `H⁻¹ = D⁻¹ − D⁻¹ A' S⁻¹ A D⁻¹`.
#[derive(Default)]
pub(super) struct DenseRows<T: Scalar> {
    by_rows: Compressed<'static, T>,
    by_columns: Compressed<'static, T>,
    gram: Gram,
    factor: DenseFactor,
    diagonal: Vec<T>,
    row: Row<T>,
    vector: Vec<f64>,
}

impl<T: Scalar> DenseRows<T> {
    /// `None` for a system with a general `Q`.
    pub(super) fn cost(system: &ActiveSystem<'_, T>, nonzeros: f64) -> Option<Cost> {
        /// Copying and transposing, for each entry.
        const HANDLING: f64 = 6.0;
        let (rows, columns) = (system.rows.len() as f64, system.columns() as f64);
        let summing = columns * Gram::cost_of_adding(rows, nonzeros / columns.max(1.0));
        let time = HANDLING * nonzeros + summing + DenseFactor::cost(rows);
        system
            .quadratic
            .is_none()
            .then_some(Cost { time, size: 2.0 * rows * rows + 3.0 * nonzeros })
    }
}

impl<T: Scalar> Factorization<T> for DenseRows<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.by_rows.clear(system.columns());
        for &row in system.rows {
            self.row.read(system.operator, row);
            self.by_rows.push(self.row.columns(), self.row.values());
        }
        self.by_rows.transpose_into(&mut self.by_columns);
        self.gram.reset(system.rows.len());
        for (j, diagonal) in system.diagonal.iter().enumerate() {
            let column = self.by_columns.line(j);
            self.gram.add(diagonal.widen().recip(), column.indices(), column.values());
        }
        system.diagonal.clone_into(&mut self.diagonal);
        self.vector.clear();
        self.vector.extend(system.weights.iter().map(|weight| weight.widen().recip()));
        self.factor.factorize(&mut self.gram, &self.vector)
    }

    fn solve(&mut self, system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        let mut multipliers = Scratch::zeros(system.rows.len());
        out.iter_mut().zip(rhs).zip(&self.diagonal).for_each(|((out, &b), &d)| *out = b / d);
        system.apply_rows(out, &mut multipliers);
        widen_into(&multipliers, &mut self.vector);
        self.factor.solve_in_place(&mut self.vector);
        narrow_into(&self.vector, &mut multipliers);
        system.apply_transpose_rows(&multipliers, out);
        out.iter_mut()
            .zip(rhs)
            .zip(&self.diagonal)
            .for_each(|((out, &b), &d)| *out = (b - *out) / d);
    }
}

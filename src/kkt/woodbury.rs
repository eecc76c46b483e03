//! A dense factorization on the side of the rows, for systems with few rows and many columns.

use super::ActiveSystem;
use super::factor::{Cost, Factorization, narrow_into, widen_into};
use super::gram::{DenseFactor, Gram};
use crate::Scalar;
use crate::kernel::sparse::Compressed;
use crate::kernel::{Scratch, axpy};
use crate::operator::Row;

/// Factorizes `S = W⁻¹ + A D⁻¹ A'`, and solves by `H⁻¹ = D⁻¹ − D⁻¹ A' S⁻¹ A D⁻¹`.
#[derive(Default)]
pub(super) struct DenseRows<T: Scalar> {
    /// The revision and the rows that `by_columns` holds.
    copied: (Option<u64>, Vec<usize>),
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

    /// Copies the active rows by columns, unless they are those of the last system.
    fn copy(&mut self, system: &ActiveSystem<'_, T>) {
        if self.copied.0 == Some(system.revision) && self.copied.1 == system.rows {
            return;
        }
        self.by_rows.clear(system.columns());
        for &row in system.rows {
            self.row.read(system.operator, row);
            self.by_rows.push(self.row.columns(), self.row.values());
        }
        self.by_rows.transpose_into(&mut self.by_columns);
        self.copied.0 = Some(system.revision);
        system.rows.clone_into(&mut self.copied.1);
    }
}

impl<T: Scalar> Factorization<T> for DenseRows<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.copy(system);
        self.gram.reset(system.rows.len());
        for (j, diagonal) in system.diagonal.iter().enumerate() {
            let column = self.by_columns.line(j);
            self.gram.add(diagonal.widen().recip(), column.indices(), column.values());
        }
        self.gram.flush();
        system.diagonal.clone_into(&mut self.diagonal);
        self.vector.clear();
        self.vector.extend(system.weights.iter().map(|weight| weight.widen().recip()));
        if !system.is_interior {
            return self.factor.factorize(&mut self.gram, &self.vector);
        }
        // Dependent equalities leave pivots that are noise, which no ridge on the columns would lift.
        [1e-15, 1e-13, 1e-10].into_iter().any(|ridge| {
            self.vector
                .iter_mut()
                .zip(self.gram.diagonal())
                .for_each(|(d, entry)| *d += ridge * entry);
            self.factor.factorize(&mut self.gram, &self.vector)
        })
    }

    fn solve(&mut self, system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        out.copy_from_slice(rhs);
        self.solve_saddle(system, out, &mut Scratch::zeros(system.rows.len()));
    }

    fn solve_saddle(&mut self, system: &ActiveSystem<'_, T>, b: &mut [T], e: &mut [T]) {
        let mut of_columns = Scratch::map([b, &self.diagonal], |[b, d]| b / d);
        let mut of_rows = Scratch::unset(e.len());
        system.apply_rows(&of_columns, &mut of_rows);
        axpy(-T::one(), e, &mut of_rows);
        widen_into(&of_rows, &mut self.vector);
        self.factor.solve_in_place(&mut self.vector);
        narrow_into(&self.vector, e);
        system.apply_transpose_rows(e, &mut of_columns);
        b.iter_mut()
            .zip(&*of_columns)
            .zip(&self.diagonal)
            .for_each(|((b, &image), &d)| *b = (*b - image) / d);
    }
}

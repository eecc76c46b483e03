//! A banded factorization of `H`, for operators such as differences whose rows are short runs.

use super::ActiveSystem;
use super::factor::{Cost, Factorization, narrow_into, widen_into};
use crate::Scalar;
use crate::kernel::reset;
use crate::operator::Row;

/// `L D L'` in band storage: column `j` holds `1 / D[j]` and then the `width` entries below it.
#[derive(Default)]
pub(super) struct Banded<T> {
    /// The revision that `width` was measured for.
    revision: Option<u64>,
    width: usize,
    band: Vec<f64>,
    row: Row<T>,
    vector: Vec<f64>,
}

impl<T: Scalar> Banded<T> {
    pub(super) fn cost(&mut self, system: &ActiveSystem<'_, T>, nonzeros: f64) -> Cost {
        self.measure(system);
        let (columns, height) = (system.columns() as f64, self.width as f64 + 1.0);
        let entries_per_row = nonzeros / system.rows.len().max(1) as f64;
        Cost {
            time: columns * height * (height / 2.0 + 4.0) + nonzeros * entries_per_row,
            size: columns * height,
        }
    }

    /// Finds the bandwidth that holds for any choice of active rows.
    fn measure(&mut self, system: &ActiveSystem<'_, T>) {
        if self.revision.replace(system.revision) == Some(system.revision) {
            return;
        }
        let mut width = 0;
        system.for_each_quadratic(&mut self.row, |i, j, _| width = width.max(i - j));
        for row in 0..system.operator.shape().0 {
            if let [first, .., last] = self.row.read(system.operator, row).columns() {
                width = width.max((last - first) as usize);
            }
            if 2 * width > system.columns() {
                width = system.columns() - 1;
                break;
            }
        }
        self.width = width;
    }
}

impl<T: Scalar> Factorization<T> for Banded<T> {
    fn factorize(&mut self, system: &ActiveSystem<'_, T>) -> bool {
        self.measure(system);
        let (height, band) = (self.width + 1, &mut self.band);
        // Columns of padding spare the loops their tests for the end of the matrix.
        reset(band, (system.columns() + self.width) * height, 0.0);
        band.iter_mut()
            .step_by(height)
            .zip(system.diagonal)
            .for_each(|(entry, d)| *entry = d.widen());
        system.for_each_quadratic(&mut self.row, |i, j, value| band[j * height + i - j] += value);
        for (&row, weight) in system.rows.iter().zip(system.weights) {
            self.row.read(system.operator, row);
            for (k, (j, a)) in self.row.entries().enumerate() {
                let factor = weight.widen() * a.widen();
                self.row
                    .entries()
                    .skip(k)
                    .for_each(|(i, b)| band[j * height + i - j] += factor * b.widen());
            }
        }
        match height {
            2 => eliminate(band, 2),
            3 => eliminate(band, 3),
            _ => eliminate(band, height),
        }
    }

    fn solve(&mut self, _system: &ActiveSystem<'_, T>, rhs: &[T], out: &mut [T]) {
        widen_into(rhs, &mut self.vector);
        self.vector.resize(rhs.len() + self.width, 0.0);
        match self.width + 1 {
            2 => substitute(&self.band, 2, &mut self.vector),
            3 => substitute(&self.band, 3, &mut self.vector),
            height => substitute(&self.band, height, &mut self.vector),
        }
        narrow_into(&self.vector, out);
    }
}

/// Factorizes in place. It is inlined so that the loops unroll for a constant `height`.
#[inline(always)]
fn eliminate(band: &mut [f64], height: usize) -> bool {
    for j in 0..band.len() / height - (height - 1) {
        let (column, later) = band[j * height..][..height * height].split_at_mut(height);
        if !(column[0] > 0.0 && column[0].is_finite()) {
            return false;
        }
        column[0] = column[0].recip();
        for (k, target) in (1..height).zip(later.chunks_exact_mut(height)) {
            let factor = column[k] * column[0];
            target
                .iter_mut()
                .zip(&column[k..])
                .for_each(|(target, entry)| *target -= factor * entry);
            column[k] = factor;
        }
    }
    true
}

#[inline(always)]
fn substitute(band: &[f64], height: usize, x: &mut [f64]) {
    let columns = || band.chunks_exact(height).take(band.len() / height - (height - 1)).enumerate();
    for (j, column) in columns() {
        let window = &mut x[j..][..height];
        (1..height).for_each(|k| window[k] -= column[k] * window[0]);
    }
    for (j, column) in columns().rev() {
        let window = &mut x[j..][..height];
        window[0] =
            (1..height).rev().fold(window[0] * column[0], |sum, k| sum - column[k] * window[k]);
    }
}

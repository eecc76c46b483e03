//! The view through which a model's loss sees its data.

use std::cell::Cell;
use std::ops::Range;

use crate::kernel::{Scratch, pick, spread, sum};
use crate::operator::{Row, Structure, nonzeros, row_squares};
use crate::{LinearOperator, Scalar};

/// Chosen rows of a matrix, each with a sign, set among a problem's variables beside a column of
/// ones. Nothing of the matrix is copied.
pub(super) struct Design<'a, T, M> {
    data: M,
    /// The rows of `data` in view, rising; all if `None`.
    rows: Option<&'a [usize]>,
    /// 1 or −1 for each row in view; all 1 if `None`.
    signs: Option<Vec<T>>,
    /// The variables that `data` multiplies.
    columns: Range<usize>,
    /// The variable, past `columns`, that is added to every row.
    ones: Option<usize>,
    variables: usize,
}

impl<'a, T: Scalar, M: LinearOperator<T>> Design<'a, T, M> {
    /// All of `data`, on the variables from `first` on, out of `variables`.
    pub(super) fn new(data: M, first: usize, variables: usize) -> Self {
        let columns = first..first + data.shape().1;
        Self { data, rows: None, signs: None, columns, ones: None, variables }
    }

    pub(super) fn rows(self, rows: Option<&'a [usize]>) -> Self {
        Self { rows, ..self }
    }

    pub(super) fn signs(self, signs: Option<Vec<T>>) -> Self {
        Self { signs, ..self }
    }

    pub(super) fn ones(self, ones: Option<usize>) -> Self {
        Self { ones, ..self }
    }

    /// Calls `work` with the rows of `data` behind a `selection` of this view's; `None` is all.
    fn with_data_rows(&self, selection: Option<&[usize]>, work: impl FnOnce(Option<&[usize]>)) {
        thread_local!(static SPARE: Cell<Vec<usize>> = const { Cell::new(Vec::new()) });
        let (Some(rows), Some(selection)) = (self.rows, selection) else {
            return work(self.rows.or(selection));
        };
        let mut mapped = SPARE.take();
        mapped.clear();
        mapped.extend(selection.iter().map(|&k| rows[k]));
        work(Some(&mapped));
        SPARE.set(mapped);
    }

    fn apply_signs(&self, selection: Option<&[usize]>, values: &mut [T]) {
        let Some(signs) = &self.signs else { return };
        match selection {
            None => values.iter_mut().zip(signs).for_each(|(value, &sign)| *value *= sign),
            Some(rows) => values.iter_mut().zip(rows).for_each(|(value, &k)| *value *= signs[k]),
        }
    }

    fn product(&self, selection: Option<&[usize]>, x: &[T], out: &mut [T]) {
        let inner = &x[self.columns.clone()];
        self.with_data_rows(selection, |rows| match rows {
            None => self.data.apply(inner, out),
            Some(rows) => self.data.apply_rows(rows, inner, out),
        });
        self.add_ones(x, out);
        self.apply_signs(selection, out);
    }

    fn transpose_product(&self, selection: Option<&[usize]>, y: &[T], out: &mut [T]) {
        let signed = self.signs.as_ref().map(|_| {
            let mut signed = Scratch::copy(y);
            self.apply_signs(selection, &mut signed);
            signed
        });
        let y = signed.as_deref().unwrap_or(y);
        let inner = self.fill_outside(y, out);
        self.with_data_rows(selection, |rows| match rows {
            None => self.data.apply_transpose(y, inner),
            Some(rows) => self.data.apply_transpose_rows(rows, y, inner),
        });
    }

    /// Adds to `out` the product of the column of ones with its entry of `x`.
    fn add_ones(&self, x: &[T], out: &mut [T]) {
        if let Some(ones) = self.ones {
            out.iter_mut().for_each(|out| *out += x[ones]);
        }
    }

    /// Writes the product of `y` with the columns outside `data`, and returns the rest of `out`.
    fn fill_outside<'o>(&self, y: &[T], out: &'o mut [T]) -> &'o mut [T] {
        out[..self.columns.start].fill(T::zero());
        out[self.columns.end..].fill(T::zero());
        if let Some(ones) = self.ones {
            out[ones] = sum(y);
        }
        &mut out[self.columns.clone()]
    }
}

impl<T: Scalar, M: LinearOperator<T>> LinearOperator<T> for Design<'_, T, M> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.map_or(self.data.shape().0, <[usize]>::len), self.variables)
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.product(None, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.transpose_product(None, y, out);
    }

    fn structure(&self) -> Structure {
        let Some(all) = nonzeros(&self.data) else { return Structure::Opaque };
        let rows = self.shape().0;
        let in_view = all as f64 * (rows as f64 / self.data.shape().0.max(1) as f64);
        Structure::Rows { nonzeros: in_view as usize + self.ones.map_or(0, |_| rows) }
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        let sign = self.signs.as_ref().map_or(T::one(), |signs| signs[row]);
        let row = self.rows.map_or(row, |rows| rows[row]);
        out.extend_with(self.columns.start, sign, |out| self.data.read_row(row, out));
        if let Some(ones) = self.ones {
            out.push(ones, sign);
        }
    }

    fn copy_rows(&self, rows: &[usize], stride: usize, out: &mut [T]) {
        let first = self.columns.start.min(out.len());
        self.with_data_rows(Some(rows), |rows| {
            self.data.copy_rows(rows.unwrap_or_default(), stride, &mut out[first..]);
        });
        for (out, &k) in out.chunks_mut(stride.max(1)).zip(rows) {
            self.ones.into_iter().for_each(|ones| out[ones] = T::one());
            if let Some(signs) = &self.signs {
                out[..self.variables].iter_mut().for_each(|entry| *entry *= signs[k]);
            }
        }
    }

    fn apply_rows(&self, rows: &[usize], x: &[T], out: &mut [T]) {
        self.product(Some(rows), x, out);
    }

    fn apply_transpose_rows(&self, rows: &[usize], y: &[T], out: &mut [T]) {
        self.transpose_product(Some(rows), y, out);
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        /// Reading a row costs a few times its share of a pass over all.
        const FEW: usize = 4;
        let is_few = |rows: &[usize]| FEW * rows.len() < self.data.shape().0;
        if self.rows.is_some_and(is_few) && self.structure() != Structure::Opaque {
            return row_squares(self, weights, out);
        }
        let inner = &weights[self.columns.clone()];
        if let Some(rows) = self.rows {
            let mut all = Scratch::zeros(self.data.shape().0);
            self.data.row_squares(inner, &mut all);
            pick(rows, &all, out);
        } else {
            self.data.row_squares(inner, out);
        }
        self.add_ones(weights, out);
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        let inner = self.fill_outside(weights, out);
        let Some(rows) = self.rows else { return self.data.column_squares(weights, inner) };
        self.data.column_squares(&spread(rows, weights, self.data.shape().0), inner);
    }
}

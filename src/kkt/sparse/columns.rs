//! A triangle of a symmetric matrix, by compressed columns.

use std::ops::Range;

use faer::sparse::SymbolicSparseColMatRef;

#[derive(Debug)]
pub(super) struct Columns<I = u32> {
    pub(super) offsets: Vec<usize>,
    pub(super) indices: Vec<I>,
    pub(super) values: Vec<f64>,
}

impl<I> Default for Columns<I> {
    fn default() -> Self {
        Self { offsets: vec![0], indices: Vec::new(), values: Vec::new() }
    }
}

impl<I> Columns<I> {
    pub(super) fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub(super) fn span(&self, column: usize) -> Range<usize> {
        self.offsets[column]..self.offsets[column + 1]
    }

    #[inline(always)]
    pub(super) fn rows(&self, column: usize) -> &[I] {
        &self.indices[self.span(column)]
    }

    /// Ends the column whose entries have been pushed.
    pub(super) fn close(&mut self) {
        self.offsets.push(self.indices.len());
    }
}

impl Columns {
    #[inline(always)]
    pub(super) fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.span(column);
        self.indices[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&i, &value)| (i as usize, value))
    }

    /// The product of a column with `x`, in two sums that do not wait for each other.
    #[inline(always)]
    pub(super) fn dot(&self, column: usize, x: &[f64]) -> f64 {
        let ((rows, last_row), (values, last_value)) =
            (self.rows(column).as_chunks::<2>(), self.values[self.span(column)].as_chunks::<2>());
        let last = last_row.first().zip(last_value.first());
        let mut sums = [last.map_or(0.0, |(&i, value)| value * x[i as usize]), 0.0];
        for (rows, values) in rows.iter().zip(values) {
            (0..2).for_each(|lane| sums[lane] += values[lane] * x[rows[lane] as usize]);
        }
        sums[0] + sums[1]
    }
}

impl Columns<usize> {
    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(
            self.size(),
            self.size(),
            &self.offsets,
            None,
            &self.indices,
        )
    }

    /// The lower triangle in which node `i` has become `turn[i]`, without the diagonal.
    pub(super) fn permuted(&self, turn: &[usize]) -> Columns {
        let entries = || {
            let all =
                (0..self.size()).flat_map(|j| self.span(j).map(move |p| (self.indices[p], j, p)));
            all.filter(|(i, j, _)| i != j)
                .map(|(i, j, p)| (turn[i].min(turn[j]), (turn[i].max(turn[j]), p)))
        };
        let (offsets, sorted) = group(self.size(), entries);
        let (indices, values) = sorted.into_iter().map(|(i, p)| (i as u32, self.values[p])).unzip();
        Columns { offsets, indices, values }
    }
}

/// A counting sort of `items` by their keys below `keys`: where each key's items begin, and the items.
pub(super) fn group<V: Copy + Default, I: Iterator<Item = (usize, V)>>(
    keys: usize,
    items: impl Fn() -> I,
) -> (Vec<usize>, Vec<V>) {
    let mut offsets = vec![0; keys + 2];
    items().for_each(|(key, _)| offsets[key + 2] += 1);
    (2..offsets.len()).for_each(|key| offsets[key] += offsets[key - 1]);
    let mut sorted = vec![V::default(); offsets[keys + 1]];
    items().for_each(|(key, item)| {
        sorted[offsets[key + 1]] = item;
        offsets[key + 1] += 1;
    });
    offsets.pop();
    (offsets, sorted)
}

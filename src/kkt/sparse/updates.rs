//! Which leaves update each column, and the loop that applies them.

use super::columns::{Columns, group};

/// Leaves whose entries share fewer rows than this gain nothing from being applied together.
const LEAST_SHARED: usize = 3;

/// A leaf with an entry in the row of the column that it updates.
#[derive(Clone, Copy, Debug, Default)]
struct Update {
    leaf: u32,
    /// The place of that entry in the leaf's column.
    place: u8,
    /// This many updates, from this one on, begin with the same `shared` rows.
    together: u8,
    shared: u8,
}

/// Neighbouring leaves mostly have their entries in the same rows. Applied together, they share
/// the indices and the writes, which cost more than the arithmetic.
#[derive(Debug, Default)]
pub(super) struct Updates {
    offsets: Vec<usize>,
    list: Vec<Update>,
}

impl Updates {
    /// The updates of `size` columns by the leaves in `factor`, whose columns are short.
    pub(super) fn new(factor: &Columns, size: usize) -> Self {
        let (offsets, mut list) = group(size, || {
            (0..factor.size()).flat_map(|j| {
                let update = move |place| Update { leaf: j as u32, place, together: 1, shared: 0 };
                factor.rows(j).iter().zip(0..).map(move |(&i, place)| (i as usize, update(place)))
            })
        });
        for ends in offsets.windows(2) {
            let mut rest = &mut list[ends[0]..ends[1]];
            while let Some(&first) = rest.first() {
                let rows = first.rows(factor);
                let (mut count, mut shared) = (1, rows.len());
                for other in rest[1..].iter().take(3).take_while(|_| rows.len() >= LEAST_SHARED) {
                    let pairs = rows[..shared].iter().zip(other.rows(factor));
                    let same = pairs.take_while(|(a, b)| a == b).count();
                    if same < LEAST_SHARED || 2 * same < rows.len() {
                        break;
                    }
                    (count, shared) = (count + 1, same);
                }
                (rest[0].together, rest[0].shared) = (count as u8, shared as u8);
                rest = &mut rest[count..];
            }
        }
        Self { offsets, list }
    }

    /// The leaves that update `column`, each with the place of that row among its own.
    pub(super) fn of(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let updates = self.list[self.offsets[column]..self.offsets[column + 1]].iter();
        updates.map(|update| (update.leaf as usize, usize::from(update.place)))
    }

    /// Subtracts the updates of column `k` from `out`. Returns the sum of those of its pivot, and of their sizes.
    #[inline(always)]
    pub(super) fn apply(
        &self,
        k: usize,
        factor: &Columns,
        pivots: &[f64],
        out: &mut [f64],
    ) -> [f64; 2] {
        let (mut rest, mut sums) = (&self.list[self.offsets[k]..self.offsets[k + 1]], [0.0; 2]);
        while let Some(first) = rest.first() {
            rest = match first.together {
                1 => subtract::<1>(rest, factor, pivots, out, &mut sums),
                2 => subtract::<2>(rest, factor, pivots, out, &mut sums),
                3 => subtract::<3>(rest, factor, pivots, out, &mut sums),
                _ => subtract::<4>(rest, factor, pivots, out, &mut sums),
            };
        }
        sums
    }
}

impl Update {
    /// The rows that it changes below the pivot.
    fn rows(self, factor: &Columns) -> &[u32] {
        &factor.rows(self.leaf as usize)[usize::from(self.place) + 1..]
    }
}

/// Applies the first `N` of `updates`, and returns the others.
#[inline(always)]
fn subtract<'a, const N: usize>(
    updates: &'a [Update],
    factor: &Columns,
    pivots: &[f64],
    out: &mut [f64],
    sums: &mut [f64; 2],
) -> &'a [Update] {
    let (updates, others) = updates.split_at(N);
    let shared = usize::from(updates[0].shared);
    let (mut scales, mut heads, mut rows) = ([0.0; N], [&[][..]; N], &[][..]);
    for (n, update) in updates.iter().enumerate() {
        let span = factor.span(update.leaf as usize);
        let first = span.start + usize::from(update.place);
        let entry = factor.values[first];
        scales[n] = entry * pivots[update.leaf as usize];
        *sums = [sums[0] + scales[n] * entry, sums[1] + (scales[n] * entry).abs()];
        (rows, heads[n]) =
            (&factor.indices[first + 1..][..shared], &factor.values[first + 1..][..shared]);
        if N > 1 {
            for p in first + 1 + shared..span.end {
                out[factor.indices[p] as usize] -= scales[n] * factor.values[p];
            }
        }
    }
    if scales != [0.0; N] {
        for (p, &i) in rows.iter().enumerate() {
            out[i as usize] -=
                (1..N).fold(scales[0] * heads[0][p], |sum, n| sum + scales[n] * heads[n][p]);
        }
    }
    others
}

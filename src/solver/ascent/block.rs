//! The compact copy of the working rows and columns that the sweeps run over.
//!
//! It is held in `f32`, which halves the memory traffic. Only changes since the last exact products
//! pass through it, so its rounding does not build up.

use crate::kernel::sparse::{Compressed, Line};
use crate::kernel::{dot, parallel};
use crate::operator::{Row, nonzeros};
use crate::solver::column_map::ColumnMap;
use crate::{LinearOperator, Scalar};

/// Rows that are copied and stored together.
const PART: usize = 128;

/// With more columns than this, a vector of them outgrows the second-level cache.
const CACHED_COLUMNS: usize = 100_000;

/// Rows of `M` on some columns, each column multiplied by a factor.
#[derive(Debug, Default)]
pub(super) struct Block {
    parts: Vec<Part>,
    map: ColumnMap,
    width: usize,
    /// The index that stands for each working column in the lines; empty if that is its place.
    slots: Vec<u32>,
}

#[derive(Debug, Default)]
struct Part {
    lines: Compressed<'static, f32>,
    squares: Vec<f32>,
}

impl Block {
    /// Copies the rising `rows` and `columns`, each column multiplied by its entry of `factors`.
    pub(super) fn extract<T: Scalar>(
        &mut self,
        operator: &dyn LinearOperator<T>,
        rows: &[usize],
        columns: &[usize],
        factors: &[f32],
    ) {
        let (all_rows, all_columns) = operator.shape();
        self.map.set(columns, all_columns);
        self.width = columns.len();
        self.parts.resize_with(rows.len().div_ceil(PART), Part::default);
        let (map, shared) = (&self.map, factors.iter().all(|&factor| factor == factors[0]));
        let work = 4 * nonzeros(operator).unwrap_or(0).div_ceil(all_rows) * rows.len();
        parallel::fill(&mut self.parts, work, |first, parts| {
            let (mut row, mut values, mut lines) = (Row::new(), Vec::new(), Compressed::default());
            for (part, rows) in parts.iter_mut().zip(rows.chunks(PART).skip(first)) {
                lines.clear(columns.len());
                part.squares.clear();
                for &i in rows {
                    row.read(operator, i);
                    map.apply(&mut row);
                    values.clear();
                    if shared {
                        let factor = factors[0];
                        values.extend(row.values().iter().map(|a| factor * a.widen() as f32));
                    } else {
                        values.extend(row.entries().map(|(j, a)| factors[j] * a.widen() as f32));
                    }
                    lines.push(row.columns(), &values);
                    part.squares.push(dot(&values, &values));
                }
                // A copy has no room to spare, where a vector that has grown has up to half.
                part.lines = lines.clone();
            }
        });
        self.slots.clear();
        if self.width > CACHED_COLUMNS {
            self.number_by_first_use();
        }
    }

    /// Numbers the columns as the rows come upon them. The common ones then lie together at the
    /// start, and the rare ones of each row side by side.
    fn number_by_first_use(&mut self) {
        const UNUSED: u32 = u32::MAX;
        self.slots.resize(self.width, UNUSED);
        // A bitmap stays in cache, where the table of slots does not.
        let (mut seen, mut next) = (vec![0_u64; self.width.div_ceil(64)], 0);
        let mut new = Vec::new();
        let mut number = |columns: &[u32]| {
            let mut count = 0;
            new.resize(columns.len().max(new.len()), 0);
            for &column in columns {
                let (word, bit) = (&mut seen[column as usize / 64], 1 << (column % 64));
                new[count] = column;
                count += usize::from(*word & bit == 0);
                *word |= bit;
            }
            new[..count]
                .iter()
                .zip(next..)
                .for_each(|(&column, slot)| self.slots[column as usize] = slot);
            next += count as u32;
        };
        self.parts.iter().for_each(|part| number(part.lines.indices()));
        self.slots
            .iter_mut()
            .filter(|slot| **slot == UNUSED)
            .zip(next..)
            .for_each(|(slot, next)| *slot = next);
        let slots = &self.slots;
        let work = self.entries();
        parallel::fill(&mut self.parts, work, |_, parts| {
            parts.iter_mut().for_each(|part| part.lines.renumber(slots));
        });
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn entries(&self) -> usize {
        self.parts.iter().map(|part| part.lines.nonzeros()).sum()
    }

    /// The index in the lines of the working column at `place`.
    #[inline(always)]
    pub(super) fn slot(&self, place: usize) -> usize {
        self.slots.get(place).map_or(place, |&slot| slot as usize)
    }

    #[inline(always)]
    pub(super) fn line(&self, place: usize) -> Line<'_, f32> {
        self.parts[place / PART].lines.line(place % PART)
    }

    #[inline(always)]
    pub(super) fn prefetch_ends(&self, place: usize) {
        self.parts[place / PART].lines.prefetch_ends(place % PART);
    }

    /// The squared norm of a row.
    pub(super) fn square(&self, place: usize) -> f32 {
        self.parts[place / PART].squares[place % PART]
    }
}

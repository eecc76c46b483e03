//! The compact copy of the working rows and columns that the sweeps run over.
//!
//! It is held in `f32`, which halves the memory traffic. Only changes since the last exact products
//! pass through it, so its rounding does not build up.

use crate::kernel::sparse::{Compressed, Line};
use crate::kernel::{dot, parallel, reset};
use crate::operator::{Row, nonzeros};
use crate::solver::column_map::ColumnMap;
use crate::{LinearOperator, Scalar};

/// Rows that are copied and stored together.
const PART: usize = 128;

/// With more columns than this, a vector of them outgrows the second-level cache.
const CACHED_COLUMNS: usize = 100_000;

/// The busy rows are copied together once they are at most one in this many of all rows.
const THIN_AMONG_ALL: usize = 4;

/// They are copied anew once they are at most one in this many of the last copy.
const THIN_AMONG_BUSY: usize = 2;

/// Marks a column without a slot, or a row without a second copy.
const NONE: u32 = u32::MAX;

/// Rows of `M` on some columns, each column multiplied by a factor.
#[derive(Debug, Default)]
pub(super) struct Block {
    parts: Vec<Part>,
    map: ColumnMap,
    width: usize,
    /// The index that stands for each working column in the lines; empty if that is its place.
    slots: Vec<u32>,
    /// A second copy of the rows that are in frequent use, side by side.
    busy: Compressed<'static, f32>,
    /// The line of each row in `busy`, or [`NONE`].
    busy_lines: Vec<u32>,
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
        self.busy.clear(self.width);
        reset(&mut self.busy_lines, rows.len(), NONE);
        self.slots.clear();
        if self.width > CACHED_COLUMNS {
            self.number_by_first_use();
        }
    }

    /// Numbers the columns as the rows come upon them. The common ones then lie together at the
    /// start, and the rare ones of each row side by side.
    fn number_by_first_use(&mut self) {
        self.slots.resize(self.width, NONE);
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
            .filter(|slot| **slot == NONE)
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
        let (lines, k) = self.locate(place);
        lines.line(k)
    }

    #[inline(always)]
    pub(super) fn prefetch_ends(&self, place: usize) {
        let (lines, k) = self.locate(place);
        lines.prefetch_ends(k);
    }

    #[inline(always)]
    fn locate(&self, place: usize) -> (&Compressed<'static, f32>, usize) {
        match self.busy_lines[place] {
            NONE => (&self.parts[place / PART].lines, place % PART),
            k => (&self.busy, k as usize),
        }
    }

    /// Copies the rows at the rising `places` together, if they lie thinly among the others.
    pub(super) fn gather_busy(&mut self, places: &[u32]) {
        let thin = match self.busy.lines() {
            0 => self.busy_lines.len() / THIN_AMONG_ALL,
            copied => copied / THIN_AMONG_BUSY,
        };
        if places.len() > thin {
            return;
        }
        self.busy.clear(self.width);
        self.busy_lines.fill(NONE);
        let line = |place: u32| self.parts[place as usize / PART].lines.line(place as usize % PART);
        self.busy.reserve(places.iter().map(|&place| line(place).values().len()).sum());
        for (k, &place) in places.iter().enumerate() {
            if let Some(&next) = places.get(k + 4) {
                line(next).prefetch();
            }
            self.busy.push(line(place).indices(), line(place).values());
            self.busy_lines[place as usize] = k as u32;
        }
    }

    /// The squared norm of a row.
    pub(super) fn square(&self, place: usize) -> f32 {
        self.parts[place / PART].squares[place % PART]
    }
}

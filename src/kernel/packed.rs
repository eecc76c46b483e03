//! Sparse lines in `f32`, packed for reading in a random order.
//!
//! A line is a whole number of cache lines, each with eight indices and their values. It has no
//! remainder to branch on: the last is filled with zeros at indices that the line has already.

#![allow(unsafe_code)]

use std::ops::Range;

use super::prefetch;

/// The entries in a cache line.
const LANES: usize = 8;

/// The cache lines that are fetched ahead. The processor follows a longer line by itself.
const FETCHED: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Chunk {
    indices: [u32; LANES],
    values: [f32; LANES],
}

/// Lines of one `width`, each known by the range that it was stored at.
///
/// Invariant: every index is below `width`. The products rely on it to skip bounds checks.
#[derive(Debug, Default)]
pub(crate) struct Packed {
    width: usize,
    chunks: Vec<Chunk>,
}

/// One line of a [`Packed`], with the same invariant.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    width: usize,
    chunks: &'a [Chunk],
}

impl Packed {
    /// Removes all lines, and makes room for just this many `entries`, padding included.
    pub(crate) fn clear(&mut self, width: usize, entries: usize) {
        self.width = width;
        self.chunks.clear();
        self.chunks.reserve_exact(entries.div_ceil(LANES));
    }

    /// Appends the line with these entries.
    ///
    /// # Panics
    /// If an index is out of range.
    pub(crate) fn push(&mut self, indices: &[u32], values: &[f32]) -> Range<usize> {
        let highest = indices.iter().fold(0, |most, &index| most.max(index));
        assert!(indices.is_empty() || (highest as usize) < self.width);
        let start = self.chunks.len();
        let ((whole, rest), (whole_values, rest_values)) =
            (indices.as_chunks(), values.as_chunks());
        self.chunks.extend(
            whole.iter().zip(whole_values).map(|(&indices, &values)| Chunk { indices, values }),
        );
        if !rest.is_empty() {
            // Padding at one index would make a chain of stores that wait for each other.
            let indices = match indices.last_chunk() {
                Some(&last) => last,
                None => std::array::from_fn(|k| rest[(k + rest.len()).saturating_sub(LANES)]),
            };
            let mut values = [0.0; LANES];
            values[LANES - rest.len()..].copy_from_slice(rest_values);
            self.chunks.push(Chunk { indices, values });
        }
        start..self.chunks.len()
    }

    /// Appends a copy of `line`.
    ///
    /// # Panics
    /// If its width is another.
    pub(crate) fn push_line(&mut self, line: Line<'_>) -> Range<usize> {
        assert_eq!(line.width, self.width);
        self.chunks.extend_from_slice(line.chunks);
        self.chunks.len() - line.chunks.len()..self.chunks.len()
    }

    /// Replaces each index by its entry of `new`.
    ///
    /// # Panics
    /// If an index goes out of range.
    pub(crate) fn renumber(&mut self, new: &[u32]) {
        for chunk in &mut self.chunks {
            let indices = chunk.indices.map(|index| new[index as usize]);
            assert!(indices.iter().all(|&index| (index as usize) < self.width));
            chunk.indices = indices;
        }
    }

    #[inline(always)]
    pub(crate) fn line(&self, range: Range<usize>) -> Line<'_> {
        Line { width: self.width, chunks: &self.chunks[range] }
    }

    /// All lines as one.
    pub(crate) fn all(&self) -> Line<'_> {
        self.line(0..self.chunks.len())
    }
}

impl Line<'_> {
    /// The number of entries, padding included.
    #[inline(always)]
    pub(crate) fn entries(self) -> usize {
        LANES * self.chunks.len()
    }

    /// Calls `visit` on each index, some of them more than once.
    #[inline(always)]
    pub(crate) fn for_each_index(self, mut visit: impl FnMut(u32)) {
        self.chunks.iter().for_each(|chunk| chunk.indices.into_iter().for_each(&mut visit));
    }

    /// Asks the processor to fetch the line, which is about to be read.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        self.chunks.iter().take(FETCHED).for_each(prefetch);
    }

    /// `Σ_j self[j] · x[j]`.
    #[inline(always)]
    pub(crate) fn gather(self, x: &[f32]) -> f32 {
        assert_eq!(x.len(), self.width);
        let mut sums = [0.0; LANES];
        for Chunk { indices, values } in self.chunks {
            // SAFETY: every index is below `width`, which is the length of `x`.
            let picked = indices.map(|j| unsafe { *x.get_unchecked(j as usize) });
            (0..LANES).for_each(|lane| sums[lane] += values[lane] * picked[lane]);
        }
        total(&sums)
    }

    /// `out[j] += factor · self[j]`.
    #[inline(always)]
    pub(crate) fn scatter(self, factor: f32, out: &mut [f32]) {
        assert_eq!(out.len(), self.width);
        for Chunk { indices, values } in self.chunks {
            for (&j, value) in indices.iter().zip(values) {
                // SAFETY: every index is below `width`, which is the length of `out`.
                unsafe { *out.get_unchecked_mut(j as usize) += factor * value };
            }
        }
    }
}

/// Inlined, these additions lead the compiler to keep the sums in pairs, not in whole vectors.
#[inline(never)]
fn total(sums: &[f32; LANES]) -> f32 {
    let half: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[cfg(test)]
mod tests {
    use super::Packed;

    #[test]
    fn padding_changes_no_product_and_adds_no_index() {
        let (mut packed, x) = (Packed::default(), (0..60_u8).map(f32::from).collect::<Vec<_>>());
        packed.clear(x.len(), 0);
        for len in 0..20_u8 {
            let indices: Vec<_> = (0..len).map(|k| 3 * u32::from(k) + 1).collect();
            let values: Vec<_> = (0..len).map(|k| f32::from(k) + 2.0).collect();
            let mut dense = vec![0.0; x.len()];
            indices.iter().zip(&values).for_each(|(&j, &value)| dense[j as usize] = value);
            let range = packed.push(&indices, &values);
            let (line, mut scattered) = (packed.line(range), vec![0.0; x.len()]);
            line.scatter(1.0, &mut scattered);
            assert_eq!(scattered, dense);
            assert_eq!(line.gather(&x), dense.iter().zip(&x).map(|(a, x)| a * x).sum::<f32>());
            line.for_each_index(|j| assert!(indices.contains(&j)));
        }
    }
}

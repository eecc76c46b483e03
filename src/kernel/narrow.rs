//! Products with dense lines that are too short to fill a vectorised loop.
//!
//! A line is cut into a fixed number of *strips*, each as wide as a vector register, so the vector on
//! the short side stays in registers. The last strip ends with the line, and may overlap another.

use std::array::from_fn;
use std::ops::Range;

use super::simd;
use crate::Scalar;

const STRIP: usize = 4;
const MOST_STRIPS: usize = 6;

/// Whether lines of this `len` are narrow.
pub(super) fn suits(len: usize) -> bool {
    (STRIP..=STRIP * MOST_STRIPS).contains(&len)
}

/// Calls `$function` with the number of strips in `$len` as its constant.
macro_rules! by_strips {
    ($len:expr, $function:ident $arguments:tt) => {
        simd(
            #[inline(always)]
            || match $len.div_ceil(STRIP) {
                1 => $function::<T, 1> $arguments,
                2 => $function::<T, 2> $arguments,
                3 => $function::<T, 3> $arguments,
                4 => $function::<T, 4> $arguments,
                5 => $function::<T, 5> $arguments,
                _ => $function::<T, MOST_STRIPS> $arguments,
            },
        )
    };
}

/// `out[k] = Σ_j entry(line(k)[j]) · x[j]`.
pub(super) fn gather<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T],
    entry: impl Fn(T) -> T,
    x: &[T],
    out: &mut [T],
) {
    by_strips!(x.len(), gather_strips(line, entry, x, out));
}

/// `out[j] += Σ_k entry(line(k)[j]) · y[k]` over the `k` in `range` with `y[k] ≠ 0`.
pub(super) fn add_scaled_lines<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T],
    entry: impl Fn(T) -> T,
    y: &[T],
    range: Range<usize>,
    out: &mut [T],
) {
    by_strips!(out.len(), add_strips(line, entry, y, range, out));
}

#[inline(always)]
fn gather_strips<'a, T: Scalar, const N: usize>(
    line: impl Fn(usize) -> &'a [T],
    entry: impl Fn(T) -> T,
    x: &[T],
    out: &mut [T],
) {
    const BATCH: usize = 64;
    let mut factors = strips::<T, N>(x);
    factors[N - 1][..N * STRIP - x.len()].fill(T::zero());
    let mut partial = [[T::zero(); STRIP]; BATCH];
    // Apart, both loops vectorise: the first along a line, and the second across lines.
    for (out, first) in out.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
        for (sums, k) in partial[..out.len()].iter_mut().zip(first..) {
            let line = strips::<T, N>(&line(k)[..x.len()]);
            let product = |s: usize, j: usize| entry(line[s][j]) * factors[s][j];
            *sums = from_fn(|j| (1..N).fold(product(0, j), |sum, s| sum + product(s, j)));
        }
        for (out, [a, b, c, d]) in out.iter_mut().zip(&partial) {
            *out = (*a + *b) + (*c + *d);
        }
    }
}

#[inline(always)]
fn add_strips<'a, T: Scalar, const N: usize>(
    line: impl Fn(usize) -> &'a [T],
    entry: impl Fn(T) -> T,
    y: &[T],
    range: Range<usize>,
    out: &mut [T],
) {
    const BATCH: usize = 256;
    let (len, mut batch) = (out.len(), [0; BATCH]);
    for first in range.clone().step_by(BATCH) {
        let mut held = 0;
        for (&factor, k) in y[first..range.end.min(first + BATCH)].iter().zip(first..) {
            batch[held % BATCH] = k;
            held += usize::from(factor != T::zero());
        }
        let mut sums = [[T::zero(); STRIP]; N];
        for &k in &batch[..held] {
            let (factor, line) = (y[k], strips::<T, N>(&line(k)[..len]));
            for s in 0..N {
                sums[s] = from_fn(|j| sums[s][j] + factor * entry(line[s][j]));
            }
        }
        add_sums(sums.as_flattened(), out);
    }
}

/// Out of line, so that the loop which makes the `sums` keeps each strip in one register.
#[inline(never)]
fn add_sums<T: Scalar>(sums: &[T], out: &mut [T]) {
    let (whole, last) = out.split_at_mut(sums.len() - STRIP);
    whole.iter_mut().zip(sums).for_each(|(out, &sum)| *out += sum);
    last.iter_mut().rev().zip(sums.iter().rev()).for_each(|(out, &sum)| *out += sum);
}

#[inline(always)]
fn strips<T: Scalar, const N: usize>(line: &[T]) -> [[T; STRIP]; N] {
    assert!(line.len() > (N - 1) * STRIP && line.len() >= STRIP);
    from_fn(|s| {
        let start = if s + 1 < N { s * STRIP } else { line.len() - STRIP };
        from_fn(|j| line[start + j])
    })
}

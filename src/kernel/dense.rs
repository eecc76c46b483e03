//! Products with a dense matrix that is stored line by line, be the lines rows or columns.

use std::ops::Range;

use super::vector::sum_pairs;
use super::{Scratch, narrow, parallel, prefetch, simd};
use crate::Scalar;

/// `out[k] = Σ_j entry(line(k)[j]) · x[j]`.
pub(crate) fn gather<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T] + Sync,
    entry: impl Fn(T) -> T + Sync,
    x: &[T],
    out: &mut [T],
) {
    parallel::fill(out, vector_work(out.len(), x.len()), |first, out| {
        if narrow::suits(x.len()) {
            return narrow::gather(|k| line(first + k), &entry, x, out);
        }
        simd(
            #[inline(always)]
            || {
                for (k, out) in out.iter_mut().enumerate() {
                    *out = sum_pairs(line(first + k), x, |a, x| entry(a) * x);
                }
            },
        );
    });
}

/// `out[j] = Σ_k entry(line(k)[j]) · y[k]`. Lines with `y[k] = 0` are not read.
pub(crate) fn scatter<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T] + Sync,
    entry: impl Fn(T) -> T + Sync,
    y: &[T],
    out: &mut [T],
) {
    parallel::accumulate(y.len(), vector_work(y.len(), out.len()), out, |range, out| {
        if narrow::suits(out.len()) {
            narrow::add_scaled_lines(&line, &entry, y, range, out);
        } else {
            add_scaled_lines(&line, &entry, y, range, out);
        }
    });
}

/// `out[j] += Σ_k entry(line(k)[j]) · y[k]` over the `k` in `range` with `y[k] ≠ 0`.
pub(super) fn add_scaled_lines<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T],
    entry: impl Fn(T) -> T,
    y: &[T],
    range: Range<usize>,
    out: &mut [T],
) {
    simd(
        #[inline(always)]
        || {
            // Four lines at a time, so that `out` is loaded and stored a quarter as often.
            let (mut group, mut held, len) = ([0; 4], 0, out.len());
            let scaled = |k: usize| (y[k], &line(k)[..len]);
            for k in range {
                group[held] = k;
                held += usize::from(y[k] != T::zero());
                if held == group.len() {
                    let [a, b, c, d] = group;
                    add_lines([scaled(a), scaled(b), scaled(c), scaled(d)], &entry, out);
                    held = 0;
                }
            }
            for &k in &group[..held] {
                add_lines([scaled(k)], &entry, out);
            }
        },
    );
}

#[inline(always)]
fn add_lines<T: Scalar, const N: usize>(
    lines: [(T, &[T]); N],
    entry: impl Fn(T) -> T,
    out: &mut [T],
) {
    for (j, out) in out.iter_mut().enumerate() {
        *out = lines.iter().fold(*out, |sum, &(factor, line)| sum + factor * entry(line[j]));
    }
}

/// Copies the `chosen` lines to places that are `stride` apart in `out`.
pub(crate) fn copy_lines<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T],
    chosen: &[usize],
    stride: usize,
    out: &mut [T],
) {
    /// How many lines ahead the cache is told, and the entries that it fetches at a time.
    const AHEAD: usize = 12;
    const CACHE_LINE: usize = 8;
    for (k, (out, &i)) in out.chunks_mut(stride.max(1)).zip(chosen).enumerate() {
        if let Some(next) = chosen.get(k + AHEAD).map(|&i| line(i)) {
            next.iter().step_by(CACHE_LINE).take(CACHE_LINE).chain(next.last()).for_each(prefetch);
        }
        out[..line(i).len()].copy_from_slice(line(i));
    }
}

/// Adds `Σ weights[k] · v v'` to the lower triangle of a matrix of this `size`, stored by columns,
/// where `vectors` holds one `v` after another. Entries just above the diagonal change as well.
pub(crate) fn add_outer_products(lower: &mut [f64], size: usize, vectors: &[f64], weights: &[f64]) {
    /// A tile of sums fills half of the AVX2 registers.
    const HEIGHT: usize = 8;
    const WIDTH: usize = 4;
    // Strips of `HEIGHT` rows, padded with zeros, so that a tile reads two unbroken runs.
    let strip_len = HEIGHT * weights.len();
    let mut strips = Scratch::<f64>::zeros(size.div_ceil(HEIGHT) * strip_len);
    for (k, vector) in vectors.chunks(size).enumerate() {
        for (strip, part) in strips.chunks_mut(strip_len).zip(vector.chunks(HEIGHT)) {
            strip[k * HEIGHT..].iter_mut().zip(part).for_each(|(out, &value)| *out = value);
        }
    }
    let strip =
        |row: usize| strips[row / HEIGHT * strip_len..][..strip_len].as_chunks::<HEIGHT>().0;
    let mut factors = Scratch::<f64>::unset(WIDTH * weights.len());
    let factors = factors.as_chunks_mut::<WIDTH>().0;
    simd(
        #[inline(always)]
        || {
            for left in (0..size).step_by(WIDTH) {
                for ((out, part), weight) in factors.iter_mut().zip(strip(left)).zip(weights) {
                    *out = std::array::from_fn(|j| weight * part[left % HEIGHT + j]);
                }
                for top in (left / HEIGHT * HEIGHT..size).step_by(HEIGHT) {
                    let mut tile = [[0.0; HEIGHT]; WIDTH];
                    for (part, factors) in strip(top).iter().zip(&*factors) {
                        for j in 0..WIDTH {
                            for i in 0..HEIGHT {
                                tile[j][i] += factors[j] * part[i];
                            }
                        }
                    }
                    for (sums, column) in tile.iter().zip(lower[left * size..].chunks_mut(size)) {
                        column[top..].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
                    }
                }
            }
        },
    );
}

/// A vectorised multiply-add takes about a third of the time of a sparse one.
pub(super) fn vector_work(lines: usize, len: usize) -> usize {
    lines * len / 3
}

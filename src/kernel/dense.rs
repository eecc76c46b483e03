//! Products with a dense matrix that is stored line by line, be the lines rows or columns.

use super::vector::sum_pairs;
use super::{parallel, simd};
use crate::Scalar;

/// `out[k] = Σ_j entry(line(k)[j]) · x[j]`.
pub(crate) fn gather<'a, T: Scalar>(
    line: impl Fn(usize) -> &'a [T] + Sync,
    entry: impl Fn(T) -> T + Sync,
    x: &[T],
    out: &mut [T],
) {
    parallel::fill(out, vector_work(out.len(), x.len()), |first, out| {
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
        simd(
            #[inline(always)]
            || {
                // Four lines at a time, so that `out` is loaded and stored a quarter as often.
                let (mut group, mut held) = ([0; 4], 0);
                for k in range {
                    group[held] = k;
                    held += usize::from(y[k] != T::zero());
                    if held == group.len() {
                        add_lines(group.map(|k| (y[k], line(k))), &entry, out);
                        held = 0;
                    }
                }
                for &k in &group[..held] {
                    add_lines([(y[k], line(k))], &entry, out);
                }
            },
        );
    });
}

#[inline(always)]
fn add_lines<T: Scalar, const N: usize>(
    lines: [(T, &[T]); N],
    entry: impl Fn(T) -> T,
    out: &mut [T],
) {
    let lines = lines.map(|(factor, line)| (factor, &line[..out.len()]));
    for (j, out) in out.iter_mut().enumerate() {
        *out = lines.iter().fold(*out, |sum, &(factor, line)| sum + factor * entry(line[j]));
    }
}

/// A vectorised multiply-add takes about a third of the time of a sparse one.
fn vector_work(lines: usize, len: usize) -> usize {
    lines * len / 3
}

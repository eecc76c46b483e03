//! Splitting a loop among the threads of the current rayon pool, the same way every time.

use std::ops::Range;

use rayon::prelude::*;

use super::{Scratch, axpy};
use crate::Scalar;

/// Multiply-adds that a thread must get before waking it pays: about 0.15 ms of work.
const WORK_PER_THREAD: usize = 150_000;

/// How many threads a job of `work` multiply-adds should use.
pub(crate) fn threads_for(work: usize) -> usize {
    match work / WORK_PER_THREAD {
        0 | 1 => 1,
        most => most.min(rayon::current_num_threads()),
    }
}

/// Calls `fill(first, part)` on consecutive parts of `out`, where `part` starts at `out[first]`.
pub(crate) fn fill<T: Send>(out: &mut [T], work: usize, fill: impl Fn(usize, &mut [T]) + Sync) {
    fill_rows(out, 1, work, fill);
}

/// Calls `fill(first, part)` on consecutive parts of a matrix with rows of `width`, where `part`
/// starts at row `first`.
pub(crate) fn fill_rows<T: Send>(
    out: &mut [T],
    width: usize,
    work: usize,
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    /// Parts for each thread, so that one with long rows does not hold up the others.
    const PARTS: usize = 8;
    match threads_for(work) {
        _ if out.is_empty() => {}
        1 => fill(0, out),
        threads => {
            let rows = (out.len() / width).div_ceil(threads * PARTS);
            out.par_chunks_mut(rows * width).enumerate().for_each(|(k, part)| fill(k * rows, part));
        }
    }
}

/// The results of `map` on consecutive ranges that cover `0..len`, one for each thread.
pub(crate) fn map_parts<R: Send>(
    len: usize,
    work: usize,
    map: impl Fn(Range<usize>) -> R + Sync,
) -> Vec<R> {
    match threads_for(work) {
        1 => vec![map(0..len)],
        threads => (0..threads)
            .into_par_iter()
            .map(|k| map(len * k / threads..len * (k + 1) / threads))
            .collect(),
    }
}

/// The results of `map(first, part)` on consecutive parts of `out`, one for each thread.
pub(crate) fn map_parts_mut<T: Send, R: Send>(
    out: &mut [T],
    work: usize,
    map: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    match threads_for(work) {
        1 => vec![map(0, out)],
        threads => {
            let len = out.len().div_ceil(threads).max(1);
            out.par_chunks_mut(len).enumerate().map(|(k, part)| map(k * len, part)).collect()
        }
    }
}

/// Like [`map_parts_mut`], on two slices of one length.
pub(crate) fn map_pairs_mut<T: Send, R: Send>(
    a: &mut [T],
    b: &mut [T],
    work: usize,
    map: impl Fn(usize, &mut [T], &mut [T]) -> R + Sync,
) -> Vec<R> {
    match threads_for(work) {
        1 => vec![map(0, a, b)],
        threads => {
            let len = a.len().div_ceil(threads).max(1);
            let parts = a.par_chunks_mut(len).zip(b.par_chunks_mut(len));
            parts.enumerate().map(|(k, (a, b))| map(k * len, a, b)).collect()
        }
    }
}

/// Sets `out` to the sum of what `add(range, sum)` adds to `sum`, over ranges that cover `0..count`.
pub(crate) fn accumulate<T: Scalar>(
    count: usize,
    work: usize,
    out: &mut [T],
    add: impl Fn(Range<usize>, &mut [T]) + Sync,
) {
    out.fill(T::zero());
    // Each further thread clears and adds a vector of its own, which must not outweigh its share.
    let threads = threads_for(work).min(work / out.len().max(1));
    halve(0..count, threads, out, &add);
}

fn halve<T: Scalar>(
    range: Range<usize>,
    threads: usize,
    out: &mut [T],
    add: &(impl Fn(Range<usize>, &mut [T]) + Sync),
) {
    if threads <= 1 {
        return add(range, out);
    }
    let middle = range.start + range.len() * (threads / 2) / threads;
    let mut other = Scratch::zeros(out.len());
    rayon::join(
        || halve(range.start..middle, threads / 2, out, add),
        || halve(middle..range.end, threads - threads / 2, &mut other, add),
    );
    axpy(T::one(), &other, out);
}

//! The loops that touch the data: vectorised for the processor found at run time, threaded where
//! the work is large, and free of allocation once warm.
//!
//! Sums are taken in an order that depends only on the sizes and the thread count, and without
//! fused multiply-adds, so results repeat to the bit.

pub(crate) mod columns;
pub(crate) mod dense;
mod narrow;
pub(crate) mod packed;
pub(crate) mod parallel;
mod prefetch;
mod scratch;
pub(crate) mod sparse;
mod vector;

pub(crate) use prefetch::prefetch;
pub(crate) use scratch::Scratch;
pub(crate) use vector::{
    axpy, covers, dot, map_into, max_abs, pick, reset, simd, spread, sum, sum_by, sum_map,
    sum_of_pairs,
};

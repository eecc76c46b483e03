//! The largest entry of a block, and the largest magnitude (§2.3).
//!
//! The prox cuts the block off at the level where the parts cut off add up to the step. The `k`
//! entries that are cut then move as one, so on them the derivative is `v v'` with `v = ±1/√k`.

use super::{ProxTerm, follows};
use crate::{Error, Scalar};

/// The largest entry of each block of consecutive rows, summed over the blocks.
///
/// [`Term::max_of`](crate::Term::max_of) uses it for the row-wise maximum of affine maps.
///
/// ```
/// use plq::{ProxTerm, term::Max};
///
/// let (rows, w) = ([0, 1, 2, 3], [1.0, 4.0, -2.0, -3.0]);
/// assert_eq!(Max::new().value(&rows, &w), 4.0);
/// assert_eq!(Max::in_blocks(2).value(&rows, &w), 4.0 - 2.0);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Max {
    size: Option<usize>,
}

/// The infinity norm `max |w|` of each block of consecutive rows, summed over the blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct InfinityNorm {
    size: Option<usize>,
}

/// How the entries of a block compete.
trait Contest {
    /// What is compared.
    fn height<T: Scalar>(entry: T) -> T;
    /// The derivative of the height.
    fn sign<T: Scalar>(entry: T) -> T;
    /// The least height that an entry can have.
    fn floor<T: Scalar>() -> T;

    fn top<T: Scalar>(block: &[T]) -> T {
        // Unlike `max`, this keeps a NaN.
        let higher = |top: T, height: T| if height > top || height.is_nan() { height } else { top };
        block.iter().map(|&entry| Self::height(entry)).fold(Self::floor(), higher)
    }

    /// Michelot's iteration: spread the step over the entries within reach, and drop those that
    /// this leaves out of reach. Depths are taken from the top, so a tiny step is not lost.
    fn cut<T: Scalar>(block: &[T], step: T) -> Cut<T> {
        let mut cut = Cut { top: Self::top(block), depth: step, count: usize::MAX };
        loop {
            let gaps = block.iter().map(|&entry| cut.top - Self::height(entry));
            let (count, sum) = gaps
                .filter(|&gap| gap <= cut.depth)
                .fold((0, step), |(count, sum), gap| (count + 1, sum + gap));
            if count >= cut.count {
                return cut;
            }
            (cut.count, cut.depth) = (count, cut.depth.min(sum / T::of(count as f64)));
        }
    }
}

impl Contest for Max {
    fn height<T: Scalar>(entry: T) -> T {
        entry
    }

    fn sign<T: Scalar>(_entry: T) -> T {
        T::one()
    }

    fn floor<T: Scalar>() -> T {
        T::neg_infinity()
    }
}

impl Contest for InfinityNorm {
    fn height<T: Scalar>(entry: T) -> T {
        entry.abs()
    }

    fn sign<T: Scalar>(entry: T) -> T {
        entry.signum()
    }

    fn floor<T: Scalar>() -> T {
        T::zero()
    }
}

/// The prox of a block lowers its `count` highest entries to `depth` below the `top`.
struct Cut<T> {
    top: T,
    depth: T,
    count: usize,
}

impl<T: Scalar> Cut<T> {
    fn level(&self) -> T {
        self.top - self.depth
    }

    /// Whether an entry of this height is cut together with another. One alone is on a linear piece.
    fn ties(&self, height: T) -> bool {
        self.count > 1 && self.top - height <= self.depth
    }
}

macro_rules! largest {
    ($($term:ty),*) => {$(
        impl $term {
            /// One block of all rows.
            pub fn new() -> Self {
                Self { size: None }
            }

            /// Blocks of `size` rows, which must divide the number of rows.
            pub fn in_blocks(size: usize) -> Self {
                Self { size: Some(size) }
            }

            fn size(&self, len: usize) -> usize {
                self.size.unwrap_or(len).max(1)
            }

            /// Sets each entry of `out` to `entry(u, cut)`, with the cut of its block.
            fn map<T: Scalar>(
                &self,
                u: &[T],
                step: &[T],
                out: &mut [T],
                entry: impl Fn(T, &Cut<T>) -> T,
            ) {
                let size = self.size(u.len());
                for ((out, u), step) in out.chunks_mut(size).zip(u.chunks(size)).zip(step.chunks(size)) {
                    let cut = Self::cut(u, step[0]);
                    out.iter_mut().zip(u).for_each(|(out, &u)| *out = entry(u, &cut));
                }
            }
        }

        impl<T: Scalar> ProxTerm<T> for $term {
            fn value(&self, _rows: &[usize], w: &[T]) -> T {
                w.chunks(self.size(w.len())).map(Self::top).sum()
            }

            fn prox(&self, _rows: &[usize], u: &[T], step: &[T], w: &mut [T]) {
                self.map(u, step, w, |u, cut| {
                    let level = cut.level().max(Self::floor());
                    if Self::height(u) > level { Self::sign(u) * level } else { u }
                });
            }

            fn derivative(&self, _rows: &[usize], u: &[T], step: &[T], diagonal: &mut [T]) {
                self.map(u, step, diagonal, |u, cut| {
                    follows(cut.level() > Self::floor() && !cut.ties(Self::height(u)))
                });
            }

            fn block_size(&self, len: usize) -> usize {
                self.size(len)
            }

            fn rank_one(&self, _rows: &[usize], u: &[T], step: &[T], v: &mut [T]) {
                self.map(u, step, v, |u, cut| {
                    if cut.level() > Self::floor() && cut.ties(Self::height(u)) {
                        Self::sign(u) / T::of(cut.count as f64).sqrt()
                    } else {
                        T::zero()
                    }
                });
            }

            fn validate(&self, _len: usize) -> Result<(), Error> {
                match self.size {
                    Some(0) => Err(Error::invalid("block size", "it must be at least 1")),
                    _ => Ok(()),
                }
            }
        }
    )*};
}

largest!(Max, InfinityNorm);

//! Finding rows that are nearly parallel.
//!
//! Two such rows pass their multipliers back and forth in tiny steps, and a few dozen pairs can
//! hold up a solve that is otherwise done. Rows that share most of their columns are likely to share
//! the least hash of them (Broder's MinHash), so candidates are found without comparing all pairs.

use super::block::Block;
use crate::kernel::packed::Line;
use crate::kernel::{Scratch, simd};

/// Rows are twins from this cosine on. Below it, single steps converge as fast as for other rows.
const LEAST_COSINE: f32 = 0.7;

/// Odd numbers; multiplying by each is one hash of a column.
const HASHES: [u32; 8] = [
    0x9e37_79b1,
    0x85eb_ca6b,
    0xc2b2_ae35,
    0x27d4_eb2f,
    0x1656_67b1,
    0xd3a2_646d,
    0xfd70_46c5,
    0xb55a_4f09,
];

/// The least hashes that two rows must share before their product is taken.
const LEAST_SHARED: usize = 4;

type Signature = [u32; HASHES.len()];

/// The row that is most nearly parallel to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Twin {
    pub(super) place: u32,
    /// The inner product of the two rows.
    pub(super) product: f32,
}

/// The twin of each of the rows at `places`, from among themselves.
pub(super) fn find(block: &Block, places: &[u32]) -> Vec<Option<Twin>> {
    let place = |k: usize| places[k] as usize;
    let signatures: Vec<_> = (0..places.len()).map(|k| signature(block.line(place(k)))).collect();
    let mut dense = Scratch::zeros(block.width());
    let mut nearest = vec![(LEAST_COSINE, None); places.len()];
    for [a, b] in candidates(&signatures) {
        let line = block.line(place(a));
        line.scatter(1.0, &mut dense);
        let product = block.line(place(b)).gather(&dense);
        line.scatter(-1.0, &mut dense);
        let cosine =
            product.abs() / (block.square(place(a)).sqrt() * block.square(place(b)).sqrt());
        for [own, other] in [[a, b], [b, a]] {
            if cosine > nearest[own].0 {
                nearest[own] = (cosine, Some(Twin { place: places[other], product }));
            }
        }
    }
    nearest.into_iter().map(|(_, twin)| twin).collect()
}

fn signature(line: Line<'_>) -> Signature {
    simd(
        #[inline(always)]
        || {
            let mut least = [u32::MAX; HASHES.len()];
            line.for_each_index(
                #[inline(always)]
                |column| {
                    let mixed = (column + 1).wrapping_mul(HASHES[0]).rotate_left(15);
                    for lane in 0..HASHES.len() {
                        least[lane] = least[lane].min(mixed.wrapping_mul(HASHES[lane]));
                    }
                },
            );
            least
        },
    )
}

/// Each row with the last before it that has two given hashes in common, if they share enough.
fn candidates(signatures: &[Signature]) -> Vec<[usize; 2]> {
    let bits = (2 * signatures.len()).next_power_of_two().ilog2().max(1);
    let (mut last, mut pairs) = (vec![0_u32; 1 << bits], Vec::new());
    for lane in 0..HASHES.len() {
        for (b, own) in signatures.iter().enumerate() {
            let key = u64::from(own[lane]) << 32 | u64::from(own[(lane + 1) % HASHES.len()]);
            let bucket = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits);
            let a = std::mem::replace(&mut last[bucket as usize], b as u32) as usize;
            let shared = signatures[a].iter().zip(own).filter(|(a, b)| a == b).count();
            if a < b && shared >= LEAST_SHARED {
                pairs.push([a, b]);
            }
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

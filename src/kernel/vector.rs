//! Operations on whole vectors.

use super::Scratch;
use crate::Scalar;

/// Independent partial sums in a reduction: enough to fill two AVX2 registers with `f64`.
const LANES: usize = 8;

/// Runs `work` compiled for the widest instruction set of this processor.
///
/// Only code that is inlined into `work` gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn simd<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// `Σ term(a[i], b[i])`, for use inside [`simd`].
#[inline(always)]
pub(super) fn sum_pairs<T: Scalar>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    assert_eq!(a.len(), b.len());
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [T::zero(); LANES];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).fold(T::zero(), |sum, (&a, &b)| sum + term(a, b));
    let halves: [T; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3]) + rest
}

/// `Σ term(a[i], b[i])`.
#[inline]
pub(crate) fn sum_of_pairs<T: Scalar>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    if let (&[a], &[b]) = (a, b) {
        return T::zero() + term(a, b);
    }
    simd(
        #[inline(always)]
        || sum_pairs(a, b, term),
    )
}

/// `out[k] = entry([inputs[0][k], inputs[1][k], …])`.
#[inline(always)]
pub(crate) fn map_into<T: Scalar, const N: usize>(
    out: &mut [T],
    inputs: [&[T]; N],
    entry: impl Fn([T; N]) -> T,
) {
    simd(
        #[inline(always)]
        move || map_slices(out, inputs, entry),
    );
}

/// Cut to one length and read before `entry` runs, the inputs need no checks and no branches.
#[inline(always)]
#[allow(clippy::needless_range_loop)]
fn map_slices<T: Scalar, const N: usize>(
    out: &mut [T],
    mut inputs: [&[T]; N],
    entry: impl Fn([T; N]) -> T,
) {
    let len = out.len();
    for input in &mut inputs {
        *input = &input[..len];
    }
    for k in 0..len {
        let mut values = [T::zero(); N];
        for i in 0..N {
            values[i] = inputs[i][k];
        }
        out[k] = entry(values);
    }
}

/// `Σ term([inputs[0][k], inputs[1][k], …])`.
#[inline(always)]
pub(crate) fn sum_map<T: Scalar, const N: usize>(
    inputs: [&[T]; N],
    term: impl Fn([T; N]) -> T,
) -> T {
    sum_chunks(
        inputs[0].len(),
        #[inline(always)]
        move |start, terms| map_slices(terms, inputs.map(|input| &input[start..]), &term),
    )
}

/// `Σ term(k)` over `0..len`.
#[inline(always)]
pub(crate) fn sum_by<T: Scalar>(len: usize, term: impl Fn(usize) -> T) -> T {
    sum_chunks(len, |start, terms| {
        terms.iter_mut().zip(start..).for_each(|(out, k)| *out = term(k))
    })
}

/// The sum of the terms that `fill(start, terms)` stores. Apart, both loops can vectorise.
#[inline(always)]
fn sum_chunks<T: Scalar>(len: usize, fill: impl Fn(usize, &mut [T])) -> T {
    const CHUNK: usize = 256;
    simd(
        #[inline(always)]
        move || {
            let (mut terms, mut sum) = ([T::zero(); CHUNK], T::zero());
            for start in (0..len).step_by(CHUNK) {
                let terms = &mut terms[..CHUNK.min(len - start)];
                fill(start, terms);
                sum += sum_pairs(terms, terms, |term, _| term);
            }
            sum
        },
    )
}

pub(crate) fn sum<T: Scalar>(values: &[T]) -> T {
    sum_of_pairs(values, values, |value, _| value)
}

pub(crate) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    sum_of_pairs(a, b, |a, b| a * b)
}

/// `y += factor · x`.
pub(crate) fn axpy<T: Scalar>(factor: T, x: &[T], y: &mut [T]) {
    assert_eq!(x.len(), y.len());
    simd(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, &x)| *y += factor * x),
    );
}

/// The largest magnitude, or zero for no values.
pub(crate) fn max_abs<T: Scalar>(values: &[T]) -> T {
    let larger = |most: T, value: &T| if value.abs() > most { value.abs() } else { most };
    simd(
        #[inline(always)]
        || {
            let ((lanes, rest), mut most) = (values.as_chunks::<LANES>(), [T::zero(); LANES]);
            for values in lanes {
                (0..LANES).for_each(|lane| most[lane] = larger(most[lane], &values[lane]));
            }
            most.iter().chain(rest).fold(T::zero(), larger)
        },
    )
}

/// `out[k] = all[places[k]]`.
pub(crate) fn pick<T: Scalar>(places: &[usize], all: &[T], out: &mut [T]) {
    out.iter_mut().zip(places).for_each(|(out, &place)| *out = all[place]);
}

/// A vector of this `len` that is zero but for `values` at their `places`.
pub(crate) fn spread<T: Scalar>(places: &[usize], values: &[T], len: usize) -> Scratch<T> {
    let mut all = Scratch::zeros(len);
    places.iter().zip(values).for_each(|(&place, &value)| all[place] = value);
    all
}

/// Makes `vector` hold `len` copies of `value`, keeping its allocation.
pub(crate) fn reset<T: Copy>(vector: &mut Vec<T>, len: usize, value: T) {
    vector.clear();
    vector.resize(len, value);
}

/// Whether the rising list `all` holds every entry of the rising list `some`.
pub(crate) fn covers(all: &[usize], some: &[usize]) -> bool {
    let mut all = all.iter();
    some.iter().all(|entry| all.find(|&other| other >= entry) == Some(entry))
}

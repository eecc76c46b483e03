//! The linear piece that a row is on, found by its prox alone.

use crate::kernel::Scratch;
use crate::solver::state::probe::{CHUNK, project};
use crate::{Scalar, Term};

/// A step that takes any slope beyond every kink.
const LONGEST_STEP: f64 = 1e24;

/// Some rising rows of a separable term, with their arguments.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, T: Scalar> {
    pub(super) term: &'a Term<'a, T>,
    pub(super) rows: &'a [usize],
    pub(super) arguments: &'a [T],
}

impl<T: Scalar> Run<'_, T> {
    /// The slope at each argument, or nearby, and the [long steps](Self::long_steps) that go with
    /// it. A prox with the short `step` finds the piece, and a second one the last digits.
    pub(super) fn slopes(&self, step: T, slopes: &mut [T]) -> Scratch<T> {
        let near = self.prox(self.arguments, &Scratch::from_fn(slopes.len(), |_| step));
        let inverse = step.recip();
        let rough = Scratch::map([self.arguments, &near], move |[a, w]| (a - w) * inverse);
        let steps = self.long_steps(&near, &rough, step);
        let u = Scratch::map([&near, &steps, &rough], |[w, step, y]| w + step * y);
        let w = self.prox(&u, &steps);
        crate::kernel::map_into(slopes, [&u, &w, &steps], |[u, w, step]| (u - w) / step);
        steps
    }

    /// Steps of at least `least`, by which the `slopes` outweigh the `places` that they are added to.
    pub(super) fn long_steps(&self, places: &[T], slopes: &[T], least: T) -> Scratch<T> {
        let longest = T::of(LONGEST_STEP);
        Scratch::map([places, slopes], move |[place, slope]| {
            let step = ((place + place) / slope).abs() + least;
            if step < longest { step } else { longest }
        })
    }

    /// Above zero for each row whose slope is no subgradient at its argument.
    pub(super) fn misfits(&self, slopes: &[T], steps: &[T]) -> Scratch<T> {
        let u = Scratch::map([self.arguments, steps, slopes], |[a, step, y]| a + step * y);
        let (w, noise) = (self.prox(&u, steps), T::of(16.0) * T::epsilon());
        Scratch::map([self.arguments, &u, &w], move |[a, u, w]| {
            (w - a).abs() - noise * (u.abs() + w.abs())
        })
    }

    /// Above zero for each row whose slope changes within `width` times its `leverage`.
    pub(super) fn near_kinks(
        &self,
        (slopes, steps): (&[T], &[T]),
        leverage: &[T],
        width: T,
    ) -> Scratch<T> {
        let at = |shift: T| {
            let arguments = &Scratch::map([self.arguments, leverage], move |[a, l]| a + shift * l);
            Run { arguments, ..*self }.misfits(slopes, steps)
        };
        let (below, above) = (at(-width), at(width));
        Scratch::map([&below, &above], |[below, above]| if below > above { below } else { above })
    }

    fn prox(&self, u: &[T], steps: &[T]) -> Scratch<T> {
        let mut w = Scratch::unset(u.len());
        self.term.function.prox(self.rows, u, &self.term.weighted_steps(self.rows, steps), &mut w);
        w
    }
}

/// The value of some `rows` of a term. An argument outside the domain counts as the nearest inside.
pub(crate) fn value_in_domain<T: Scalar>(
    term: &Term<'_, T>,
    rows: &[usize],
    arguments: &[T],
) -> f64 {
    let value = term.value(rows, arguments);
    if value.is_finite() {
        return value.widen();
    }
    let mut nearest = Scratch::unset(rows.len());
    project(&*term.function, rows, arguments, &mut nearest);
    term.value(rows, &nearest).widen()
}

/// Whether most rows of a separable term are on a curved piece at `x = 0`, judged by a few.
pub(super) fn is_curved<T: Scalar>(term: &Term<'_, T>) -> bool {
    let rows: Vec<usize> = (0..term.len()).step_by(term.len().div_ceil(CHUNK)).collect();
    let (steps, mut derivatives) =
        (Scratch::from_fn(rows.len(), |_| T::epsilon().sqrt()), Scratch::unset(rows.len()));
    term.offsets.with_selected(&rows, |offsets| {
        term.function.derivative(&rows, offsets, &steps, &mut derivatives);
    });
    2 * derivatives.iter().filter(|&&d| T::zero() < d && d < T::one()).count() > rows.len()
}

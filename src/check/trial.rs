//! One call of a term's prox, and the tests of it against the term's value and derivative.

use fastrand::Rng;

use super::{dot, output, show, widen};
use crate::kernel::max_abs;
use crate::{Error, ProxTerm, Scalar};

/// How far a derivative, which lies between 0 and 1, may be from a difference quotient.
const DERIVATIVE_TOLERANCE: f64 = 0.01;

/// The prox `w` of one block at `u`.
pub(super) struct Trial<'a, T: Scalar> {
    pub(super) term: &'a dyn ProxTerm<T>,
    pub(super) rows: Vec<usize>,
    pub(super) u: Vec<T>,
    pub(super) steps: Vec<T>,
    pub(super) w: Vec<T>,
}

impl<'a, T: Scalar> Trial<'a, T> {
    pub(super) fn new(term: &'a dyn ProxTerm<T>, first_row: usize, u: Vec<T>, step: T) -> Self {
        let (rows, steps): (Vec<_>, _) =
            ((first_row..first_row + u.len()).collect(), vec![step; u.len()]);
        let w = output(u.len(), |w| term.prox(&rows, &u, &steps, w));
        Self { term, rows, u, steps, w }
    }

    pub(super) fn value(&self, w: &[T]) -> f64 {
        self.term.value(&self.rows, w).widen()
    }

    pub(super) fn prox(&self, u: &[T]) -> Vec<T> {
        output(u.len(), |w| self.term.prox(&self.rows, u, &self.steps, w))
    }

    pub(super) fn diagonal(&self, u: &[T]) -> Vec<T> {
        output(u.len(), |out| self.term.derivative(&self.rows, u, &self.steps, out))
    }

    pub(super) fn rank_one(&self) -> Vec<T> {
        output(self.u.len(), |v| self.term.rank_one(&self.rows, &self.u, &self.steps, v))
    }

    /// An error in `method` that names this input.
    pub(super) fn fault(&self, method: &str, reason: impl std::fmt::Display) -> Error {
        let (row, u, step) = (self.rows[0], show(&self.u), self.steps[0]);
        Error::invalid(method, format!("at row {row}, u = {u} and step {step:?}, {reason}"))
    }

    /// The size of the numbers in this trial.
    pub(super) fn scale(&self) -> f64 {
        (max_abs(&self.u) + max_abs(&self.w)).widen()
    }

    /// The rounding in a value near here. It is taken from values some way off as well, since a
    /// formula may cancel to zero.
    pub(super) fn rounding(&self) -> f64 {
        let far = 4.0 * (1.0 + self.scale());
        let sizes = [-far, far].map(|far| self.value(&vec![T::of(far); self.u.len()]).abs());
        let size: f64 = sizes.into_iter().filter(|size| size.is_finite()).sum();
        16.0 * T::epsilon().widen() * (far + size)
    }

    /// Checks that the prox is a point of the domain.
    pub(super) fn check_domain(&self) -> Result<(), Error> {
        if !self.w.iter().all(|w| w.is_finite()) {
            return Err(self.fault("prox", format_args!("it returns {}", show(&self.w))));
        }
        match self.value(&self.w) {
            value if value.is_finite() => Ok(()),
            value => Err(self.fault(
                "prox",
                format_args!("it returns {}, where the value is {value}", show(&self.w)),
            )),
        }
    }

    /// Checks that the value half-way from the prox to `other` is not above the chord.
    pub(super) fn check_convexity(&self, other: &[T], slack: Slack) -> Result<(), Error> {
        let middle: Vec<T> =
            self.w.iter().zip(other).map(|(&a, &b)| (a + b) / T::of(2.0)).collect();
        let [here, between, there] = [&self.w[..], &middle, other].map(|w| self.value(w));
        // In a block, rounding can take the midpoint off the face of a domain.
        let off_a_face = between.is_infinite() && other.len() > 1;
        let allowed = (here + there) / 2.0 + slack.of(here.abs() + there.abs());
        if !there.is_finite() || off_a_face || between <= allowed {
            return Ok(());
        }
        let [a, middle, b] = [&self.w[..], &middle, other].map(show);
        let row = self.rows[0];
        Err(Error::NotConvex {
            what: "the function".into(),
            evidence: format!(
                "at row {row} its value is {here} at {a} and {there} at {b}, but {between} half-way, at {middle}"
            ),
        })
    }

    /// Checks that no point `w ± share · scale · direction` does better than the prox.
    pub(super) fn check_minimum(
        &self,
        direction: &[T],
        shares: &[f64],
        slack: Slack,
    ) -> Result<(), Error> {
        let (value, step, scale) = (self.value(&self.w), self.steps[0].widen(), self.scale());
        let pull: f64 = widen(&self.u).zip(widen(&self.w)).map(|(u, w)| (u - w).abs() / step).sum();
        for length in shares.iter().flat_map(|share| [-share * scale, share * scale]) {
            let rival = moved(&self.w, length, direction);
            let points = widen(&rival).zip(widen(&self.w)).zip(widen(&self.u));
            let distance: f64 = points.map(|((z, w), u)| (z - w) * ((z - u) + (w - u))).sum();
            let gain = value - self.value(&rival) - distance / (2.0 * step);
            if gain > slack.of(value.abs() + pull * scale) {
                let (w, rival) = (show(&self.w), show(&rival));
                let reason = format!(
                    "it disagrees with the value: it returns {w}, but g(w) + (w − u)²/(2 step) is lower by {gain:.1e} at {rival}"
                );
                return Err(self.fault("prox", reason));
            }
        }
        Ok(())
    }

    /// Checks the derivative along `direction` against difference quotients of the prox.
    ///
    /// It fails only if no quotient matches and they all agree: they differ near a breakpoint, and
    /// where rounding spoils them.
    pub(super) fn check_derivative(&self, direction: &[T]) -> Result<(), Error> {
        let claimed = self.derivative_along(direction)?;
        let near = |a: &[T], b: &[T]| {
            a.iter().zip(b).all(|(&a, &b)| (a - b).abs() <= T::of(DERIVATIVE_TOLERANCE))
        };
        let short = self.scale() * T::epsilon().widen().sqrt();
        let mut quotients = Vec::new();
        for length in [short, -short, 30.0 * short, -30.0 * short] {
            let w = self.prox(&moved(&self.u, length, direction));
            let quotient: Vec<T> =
                w.iter().zip(&self.w).map(|(&to, &from)| (to - from) / T::of(length)).collect();
            if near(&quotient, &claimed) {
                return Ok(());
            }
            quotients.push(quotient);
        }
        if !quotients.iter().all(|quotient| near(quotient, &quotients[0])) {
            return Ok(());
        }
        let (direction, claimed, found) = (show(direction), show(&claimed), show(&quotients[2]));
        let reason = format!("it gives {claimed} along {direction}, but the prox moves by {found}");
        Err(self.fault("derivative", reason))
    }

    fn derivative_along(&self, direction: &[T]) -> Result<Vec<T>, Error> {
        let diagonal = self.diagonal(&self.u);
        let allowed = -DERIVATIVE_TOLERANCE..=1.0 + DERIVATIVE_TOLERANCE;
        if !widen(&diagonal).all(|entry| allowed.contains(&entry)) {
            let reason = format!("it is {}; it must lie between 0 and 1", show(&diagonal));
            return Err(self.fault("derivative", reason));
        }
        let own: Vec<T> = diagonal.iter().zip(direction).map(|(&entry, &d)| entry * d).collect();
        if own.len() == 1 {
            return Ok(own);
        }
        let v = self.rank_one();
        Ok(moved(&own, dot(&v, direction), &v))
    }

    /// A direction whose largest entry is 1 in size: the only one, for a single row.
    pub(super) fn direction(&self, random: &mut Rng) -> Vec<T> {
        let mut direction = vec![T::zero(); self.u.len()];
        if direction.len() > 1 {
            match random.u8(..3) {
                0 => direction.fill_with(|| T::of(2.0 * random.f64() - 1.0)),
                // The way that the prox goes as its step grows, which keeps to its kink.
                1 => {
                    let step = self.steps[0] * T::of(1.1);
                    let farther = Self::new(self.term, self.rows[0], self.u.clone(), step);
                    direction = moved(&farther.w, -1.0, &self.w);
                }
                _ => {}
            }
        }
        let largest = max_abs(&direction);
        if largest.is_normal() {
            direction.iter_mut().for_each(|entry| *entry /= largest);
        } else {
            direction[random.usize(..self.u.len())] = T::one();
        }
        direction
    }
}

/// By how much a comparison of values must fail to count.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub(super) relative: f64,
    pub(super) absolute: f64,
}

impl Slack {
    fn of(self, size: f64) -> f64 {
        self.absolute + self.relative * size
    }
}

/// `point + length · direction`.
pub(super) fn moved<T: Scalar>(point: &[T], length: f64, direction: &[T]) -> Vec<T> {
    point.iter().zip(direction).map(|(&p, &d)| p + T::of(length) * d).collect()
}

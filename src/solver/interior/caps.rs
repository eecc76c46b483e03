//! Caps, each with its price as one more unknown of the Newton equations.
//!
//! All that belongs to a cap is held at its current price, and a step multiplies it by `1 + θ`. With
//! the slack `σ` and a product `σ · price = t`, the cap's equation is `h'da − c θ = −e`. That
//! borders the linear system, so a cap costs one more solve with the same factor.

use super::cap_row::{Carried, Estimate};
use super::form::Form;
use super::mehrotra::Mehrotra;
use super::ramp::for_each_ramp;
use super::system::Operators;
use crate::kernel::{Scratch, axpy, dot, reset};
use crate::kkt::SaddleSolver;
use crate::solver::state::probe::project;
use crate::solver::state::stacked::Stacked;
use crate::{Error, Scalar};

impl<T: Scalar> Form<T> {
    /// Pieces leave out a constant. The limits make up for it, by the value of each sum at one place.
    pub(super) fn match_constants(&mut self, stacked: &Stacked<'_, T>, caps: &[Carried<T>]) {
        if caps.is_empty() {
            return;
        }
        let (mut of_rows, zeros) =
            (Scratch::zeros(stacked.rows()), Scratch::zeros(stacked.rows().max(self.columns())));
        for (cap, Carried { terms, has_penalty, .. }) in self.caps.iter_mut().zip(caps) {
            for (term, span) in stacked.terms().take(terms.end).skip(terms.start) {
                let (rows, places) = (stacked.select(0..span.len()), &mut of_rows[span]);
                project(&*term.function, rows, &zeros[..rows.len()], places);
                cap.limit -= term.value(rows, places);
            }
            if let Some(custom) = stacked.problem.penalty.custom.as_ref().filter(|_| *has_penalty) {
                let columns = stacked.select(0..stacked.columns());
                cap.limit -= custom.value(columns, &zeros[..columns.len()]);
            }
        }
        let place = |k: usize| self.links.get(k).map_or(T::zero(), |link| of_rows[link.row]);
        let places = Scratch::from_fn(self.units.len(), place);
        for cap in &mut self.caps {
            cap.slopes.resize(places.len(), T::zero());
            cap.limit += dot(&cap.slopes, &places);
        }
        for_each_owned!(self, |ramp, cap, k| self.caps[cap].limit += ramp.value(places[k]));
    }

    /// By how much each cap's sum, with the slacks of its ramps, exceeds its limit.
    pub(super) fn excesses(&self, arguments: &[T]) -> Vec<T> {
        let mut sums: Vec<T> =
            self.caps.iter().map(|cap| dot(&cap.slopes, arguments) - cap.limit).collect();
        for_each_owned!(self, |ramp, cap, _k| sums[cap] += ramp.height());
        sums
    }

    /// The part of each coordinate's multiplier that belongs to each cap.
    fn shares(&self) -> Vec<Scratch<T>> {
        let mut shares: Vec<_> = self.caps.iter().map(|cap| Scratch::copy(&cap.slopes)).collect();
        for_each_owned!(self, |ramp, cap, k| shares[cap][k] += ramp.sign * ramp.dual);
        shares
    }

    pub(super) fn estimates(&self, carried: &[Carried<T>]) -> Vec<Estimate<T>> {
        let caps = self.caps.iter().zip(self.shares()).zip(carried);
        let estimates = caps.map(|((cap, share), Carried { linear, .. })| {
            let mut z = share[self.rows()..][..linear.len()].to_vec();
            axpy(-cap.ratio, linear, &mut z);
            Estimate { ratio: cap.ratio.widen(), slack: cap.slack.widen(), z }
        });
        estimates.collect()
    }
}

impl<T: Scalar> Mehrotra<T> {
    /// Finds how the point responds to each price, once the system is factorized.
    pub(super) fn border(
        &mut self,
        operators: Operators<'_, T>,
        solver: &mut dyn SaddleSolver<T>,
        target: T,
    ) -> Result<(), Error> {
        let Self { form, system, growths, .. } = self;
        let (shares, rows) = (form.shares(), form.rows());
        let mut stiffness: Vec<T> = form.caps.iter().map(|cap| cap.slack).collect();
        form.caps.iter_mut().for_each(|cap| reset(&mut cap.gradient, form.units.len(), T::zero()));
        for_each_owned!(form, |ramp, cap, k| {
            form.caps[cap].gradient[k] += ramp.sign * ramp.weight * ramp.lean();
            stiffness[cap] += ramp.stiffness();
        });
        for (cap, share) in shares.iter().enumerate() {
            // A row's share goes to the columns: over a tiny weight it would swamp the direction.
            let (of_rows, of_columns) = system.shifts.split_at_mut(rows);
            of_rows.fill(T::zero());
            operators.gradient(&share[..rows], &Scratch::zeros(form.columns()), of_columns);
            axpy(T::one(), &share[rows..], of_columns);
            axpy(T::one(), &form.caps[cap].gradient, &mut system.shifts);
            let target = target / growths[cap + 1].abs().min(T::one());
            system.solve((form, operators), solver, Some(target))?;
            form.caps[cap].response.clone_from(&system.direction);
            axpy(T::one(), share, &mut form.caps[cap].gradient);
        }
        for (cap, stiffness) in stiffness.into_iter().enumerate() {
            let gradient = &form.caps[cap].gradient;
            let row = form.caps.iter().map(|other| -dot(gradient, &other.response));
            let mut row: Vec<T> = row.collect();
            row[cap] = row[cap].max(T::zero()) + stiffness;
            form.caps[cap].coupling = row;
        }
        Ok(())
    }

    /// Adds the growth of the prices to a direction that was found without it.
    pub(super) fn move_prices(&mut self, centre: Option<T>) {
        let Self { form, system, arguments, growths, .. } = self;
        let mut sides = Vec::new();
        for (cap, &growth) in form.caps.iter_mut().zip(&growths[1..]) {
            cap.target = centre.map_or(T::zero(), |centre| centre - growth * cap.slack_step);
            let change = dot(&cap.gradient, &system.direction);
            sides.push(dot(&cap.slopes, arguments) - cap.limit + cap.target + change);
        }
        for_each_owned!(form, |ramp, cap, _k| sides[cap] += ramp.aimed_height());
        solve_definite(form.caps.iter().map(|cap| cap.coupling.clone()).collect(), &mut sides);
        for (cap, &growth) in form.caps.iter().zip(&sides) {
            axpy(growth, &cap.response, &mut system.direction);
        }
        growths[1..].copy_from_slice(&sides);
    }
}

/// Gaussian elimination in place, for a small positive definite matrix.
fn solve_definite<T: Scalar>(mut rows: Vec<Vec<T>>, x: &mut [T]) {
    for j in 0..x.len() {
        let noise = T::epsilon() * rows[j][j];
        for i in 0..j {
            let (factor, (above, below)) = (-rows[j][i] / rows[i][i], rows.split_at_mut(j));
            axpy(factor, &above[i], &mut below[0]);
            x[j] += factor * x[i];
        }
        // Two caps may say the same.
        rows[j][j] = rows[j][j].max(noise);
    }
    for j in (0..x.len()).rev() {
        x[j] = (x[j] - dot(&rows[j][j + 1..], &x[j + 1..])) / rows[j][j];
    }
}

/// Runs `$body` on every ramp that a cap owns, with the number of that cap and the coordinate.
macro_rules! for_each_owned {
    ($form:expr, |$ramp:ident, $cap:ident, $k:ident| $body:expr) => {
        if !$form.caps.is_empty() {
            for_each_ramp!($form.ramps, iter, |$ramp, $k| {
                if let Some($cap) = ($ramp.owner as usize).checked_sub(1) {
                    $body;
                }
            });
        }
    };
}

use for_each_owned;

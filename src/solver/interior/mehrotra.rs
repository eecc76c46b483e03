//! Mehrotra's predictor-corrector iteration, with a proximal term on both sides (IP-PMM).

use super::form::Form;
use super::ramp::{Outlook, for_each_ramp};
use super::regularization::Regularization;
use super::system::{Operators, System};
use crate::kernel::{axpy, sum_of_pairs};
use crate::kkt::SaddleSolver;
use crate::{Error, Scalar};

/// The share of the way to the boundary that a step may go.
const FRACTION_TO_BOUNDARY: f64 = 0.997;

/// The error that a linear solve may have, as a share of the residuals; or, once those have
/// vanished, of what the complementarity would be as a residual.
const OF_RESIDUALS: f64 = 1e-2;
const OF_COMPLEMENTARITY: f64 = 1e-5;

/// The state of the iteration, beside the ramps' own.
#[derive(Debug, Default)]
pub(super) struct Mehrotra<T: Scalar> {
    pub(super) form: Form<T>,
    pub(super) system: System<T>,
    /// The value of each coordinate: `M x + d`, and then `x`.
    pub(super) arguments: Vec<T>,
    /// The multiplier of each coordinate. For a column, its whole stationarity residual.
    pub(super) multipliers: Vec<T>,
    /// The share by which the last direction has changed the price, for each [owner](super::ramp::Ramp::owner).
    pub(super) growths: Vec<T>,
    pub(super) regularization: Regularization<T>,
    pub(super) residuals: Residuals,
    /// The norm of the scaled slacks and multipliers at the start.
    pub(super) size: f64,
}

/// How far a point is from optimal, in scaled norms.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Residuals {
    pub(super) primal: f64,
    pub(super) dual: f64,
    /// The sum of the products of all pairs, which is the gap of a feasible point.
    pub(super) complementarity: f64,
}

impl<T: Scalar> Mehrotra<T> {
    /// Brings the multipliers, the residuals and the weights up to the current point.
    pub(super) fn linearize(&mut self, operators: Operators<'_, T>) {
        let Self { form, system, arguments, multipliers, regularization, .. } = self;
        let (rows, [on_variables, on_multipliers]) = (form.rows(), regularization.weights());
        operators.complete(arguments);
        axpy(T::one(), &form.offsets, &mut arguments[..rows]);
        form.sum_slopes(multipliers);
        system.reset(form, on_variables);
        let (weights, multipliers) = (&mut system.weights[..], &mut multipliers[..]);
        let (mut primal, mut complementarity, mut duals) = (T::zero(), T::zero(), T::zero());
        for_each_ramp!(form.ramps, iter_mut, |ramp, k| {
            let (unit, inverse) = (form.units[k], form.units[k].recip());
            let [residual, product] = ramp.linearize(arguments[k], on_multipliers * inverse);
            primal += residual * unit * residual;
            complementarity += product;
            duals += ramp.dual * inverse * ramp.dual;
            weights[k] += ramp.weight;
            multipliers[k] += ramp.sign * ramp.dual;
        });
        for (cap, excess) in form.caps.iter().zip(form.excesses(arguments)) {
            primal += ((excess + cap.slack) / (cap.ratio * T::of(self.size))).powi(2);
            complementarity += cap.slack;
        }
        let (x, (y, residual)) = (&arguments[rows..], multipliers.split_at_mut(rows));
        regularization.balance(sum_of_pairs(x, &form.units[rows..], |x, unit| x * unit * x), duals);

        let gradient = &mut system.shifts[rows..];
        operators.gradient(y, x, gradient);
        for ((out, &gradient), (&x, &own)) in
            residual.iter_mut().zip(&*gradient).zip(x.iter().zip(&form.curvature))
        {
            *out += gradient + own * x;
        }
        self.residuals = Residuals {
            primal: primal.widen().sqrt(),
            dual: system.view(operators).norm(residual).widen(),
            complementarity: complementarity.widen(),
        };
    }

    /// Takes one step from a [linearized](Self::linearize) point, and linearizes at the next.
    pub(super) fn step(
        &mut self,
        operators: Operators<'_, T>,
        solver: &mut dyn SaddleSolver<T>,
    ) -> Result<(), Error> {
        operators.monitor.count(|work| work.newton_steps += 1);
        solver.factorize(&self.system.view(operators))?;
        if operators.monitor.should_stop() {
            return Ok(());
        }
        let Residuals { primal, dual, complementarity } = self.residuals;
        let target = (OF_RESIDUALS * primal.hypot(dual))
            .max(OF_COMPLEMENTARITY * complementarity / self.size);
        self.border(operators, solver, T::of(target))?;
        let (affine, _) = self.find_direction(operators, solver, None, None)?;
        let pairs = self.form.ramps.pairs() + self.form.caps.len();
        let centre = centring(&affine, complementarity) * complementarity / pairs.max(1) as f64;
        let (outlook, error) =
            self.find_direction(operators, solver, Some(T::of(centre)), Some(T::of(target)))?;
        if self.regularization.accepts(error.widen() / target) {
            self.advance(outlook.lengths(T::of(FRACTION_TO_BOUNDARY)));
        }
        self.linearize(operators);
        Ok(())
    }

    /// Takes the primal and the dual step with these `lengths`.
    fn advance(&mut self, lengths: [T; 2]) {
        let Self { form, system, arguments, growths, .. } = self;
        let rows = form.rows();
        axpy(lengths[0], &system.direction[rows..], &mut arguments[rows..]);
        for_each_ramp!(form.ramps, iter_mut, |ramp, _k| {
            ramp.advance(lengths, growths[ramp.owner as usize]);
        });
        for (cap, &growth) in form.caps.iter_mut().zip(&growths[1..]) {
            cap.advance(lengths[0], T::one() + lengths[1] * growth);
        }
    }

    /// Solves the Newton equations of the predictor or, with a `centre`, of the corrector. Returns
    /// where they lead, and the error of the solve.
    fn find_direction(
        &mut self,
        operators: Operators<'_, T>,
        solver: &mut dyn SaddleSolver<T>,
        centre: Option<T>,
        target: Option<T>,
    ) -> Result<(Outlook<T>, T), Error> {
        let Self { form, system, multipliers, growths, .. } = self;
        let (shifts, rows) = (&mut system.shifts[..], form.rows());
        shifts[..rows].fill(T::zero());
        shifts[rows..].copy_from_slice(&multipliers[rows..]);
        for_each_ramp!(form.ramps, iter_mut, |ramp, k| {
            shifts[k] += ramp.aim(centre, growths[ramp.owner as usize]);
        });
        let error = system.solve((form, operators), solver, target)?;
        self.move_prices(centre);
        let Self { form, system, growths, .. } = self;
        let (direction, mut outlook) = (&system.direction[..], Outlook::default());
        for_each_ramp!(form.ramps, iter_mut, |ramp, k| {
            ramp.follow(direction[k], growths[ramp.owner as usize], &mut outlook);
        });
        for (cap, &growth) in form.caps.iter_mut().zip(&growths[1..]) {
            cap.follow(growth, &mut outlook);
        }
        Ok((outlook, error))
    }
}

/// Mehrotra's centring parameter: the cube of the share of the complementarity that the `affine`
/// direction would leave.
fn centring<T: Scalar>(affine: &Outlook<T>, complementarity: f64) -> f64 {
    const LEAST: f64 = 1e-4;
    let [primal, dual] = affine.lengths(T::one()).map(T::widen);
    let [of_slacks, of_distances, of_both] = affine.changes.map(T::widen);
    let change = primal * of_slacks + dual * of_distances + primal * dual * of_both;
    (1.0 + change / complementarity.max(f64::MIN_POSITIVE)).powi(3).clamp(LEAST, 1.0)
}

//! The starting point: least squares in the problem's units, moved well inside (Mehrotra, 1992).

use super::mehrotra::Mehrotra;
use super::ramp::{Ramp, for_each_ramp};
use super::system::Operators;
use crate::kernel::{Scratch, axpy};
use crate::kkt::SaddleSolver;
use crate::{Error, Scalar};

/// A bound this many typical sizes away stands in for none, and must not draw the point to itself.
const LOOSE: f64 = 1e8;

/// In the fits, an equality weighs this many times as much as an inequality.
const EQUALITY_WEIGHT: f64 = 1e4;

/// The proximal weight in the fits, which holds a variable that no ramp does.
const PROXIMAL_WEIGHT: f64 = 1e-6;

/// The least distance from the boundary, as a share of the typical size.
const LEAST_DISTANCE: f64 = 1e-3;

/// The same for the dual variable of a bound beside kinks. Those absorb the slopes, so the fit says
/// little of how large it must grow.
const LEAST_BESIDE_KINKS: f64 = 0.2;

/// The slack of a cap that is exceeded, as a share of that excess. It damps the first moves of its price.
const SLACK_OF_EXCESS: f64 = 0.1;

impl<T: Scalar> Mehrotra<T> {
    /// Starts afresh on a form that has just been read. A scaled variable is expected to be of
    /// about the size `typical`.
    pub(super) fn start(
        &mut self,
        operators: Operators<'_, T>,
        solver: &mut dyn SaddleSolver<T>,
        typical: T,
    ) -> Result<(), Error> {
        self.fit(operators, solver, T::of(LOOSE) * typical)?;
        self.centre(typical);
        self.regularization = Default::default();
        self.linearize(operators);
        Ok(())
    }

    /// Finds the point nearest to all ramps, and then the least dual variables that balance the
    /// slopes. Apart, the two fits do not depend on how large multipliers are beside variables.
    fn fit(
        &mut self,
        operators: Operators<'_, T>,
        solver: &mut dyn SaddleSolver<T>,
        loose: T,
    ) -> Result<(), Error> {
        let Self { form, system, arguments, multipliers, .. } = self;
        arguments.clone_from(&form.offsets);
        arguments.resize(form.units.len(), T::zero());
        form.sum_slopes(multipliers);
        system.reset(form, T::of(PROXIMAL_WEIGHT).max(T::epsilon().sqrt()));
        system.shifts.fill(T::zero());
        for_each_ramp!(form.ramps, iter_mut, |ramp, k| {
            let (excess, unit) = (ramp.beyond(arguments[k]), form.units[k]);
            ramp.weight = match ramp.pairs.len() {
                0 => (ramp.compliance + (T::of(EQUALITY_WEIGHT) * unit).recip()).recip(),
                1 if -excess * unit.sqrt() > loose => (loose / excess).powi(2),
                _ => (ramp.compliance + unit.recip()).recip(),
            };
            ramp.dual = if let [first, _] = ramp.pairs[..] { first.distance } else { T::zero() };
            system.weights[k] += ramp.weight;
            system.shifts[k] += ramp.sign * ramp.weight * excess;
            multipliers[k] += ramp.sign * ramp.dual;
        });
        solver.factorize(&system.view(operators))?;
        system.solve((form, operators), solver, None)?;
        axpy(T::one(), &system.direction, arguments);

        let (of_rows, of_columns) = system.shifts.split_at_mut(form.rows());
        of_rows.fill(T::zero());
        operators.gradient(
            &multipliers[..form.rows()],
            &Scratch::zeros(form.columns()),
            of_columns,
        );
        axpy(T::one(), &multipliers[form.rows()..], of_columns);
        system.solve((form, operators), solver, None)?;
        for_each_ramp!(form.ramps, iter_mut, |ramp, k| {
            ramp.excess = ramp.beyond(arguments[k]);
            if ramp.pairs.len() < 2 {
                ramp.dual = ramp.weight * ramp.sign * system.direction[k];
            }
        });
        Ok(())
    }

    /// Gives all pairs about the same product, and one that is large beside the residuals.
    fn centre(&mut self, typical: T) {
        let (units, ramps) = (&self.form.units, &mut self.form.ramps);
        let (least, loose) = (T::of(LEAST_DISTANCE) * typical, T::of(LOOSE) * typical);
        let root = |k: u32| units[k as usize].sqrt();
        let scaled = |ramp: &Ramp<T, 1>| {
            [-ramp.excess * root(ramp.coordinate), ramp.dual / root(ramp.coordinate)]
        };
        let pairs = || ramps.one_sided.iter().map(scaled).filter(|&[slack, _]| slack < loose);

        // Mehrotra's two shifts: past the most negative entry, and then by half a weighted mean.
        let floors = [
            least,
            if ramps.two_sided.is_empty() { least } else { T::of(LEAST_BESIDE_KINKS) * typical },
        ];
        let past = [0, 1].map(|side| {
            T::of(1.5) * pairs().fold(floors[side], |most, pair| most.max(-pair[side]))
        });
        let products =
            |by: [T; 2]| pairs().map(|pair| (pair[0] + by[0]) * (pair[1] + by[1])).sum::<T>();
        let shifts = [0, 1].map(|side| {
            let others: T = pairs().map(|pair| pair[1 - side] + past[1 - side]).sum();
            past[side]
                + if others > T::zero() { products(past) / (others + others) } else { typical }
        });
        let of_kink = |ramp: &Ramp<T, 2>| {
            ramp.pairs[0].distance * (ramp.excess.abs() + least / root(ramp.coordinate))
        };
        let sum = products(shifts) + ramps.two_sided.iter().map(of_kink).sum();
        let count = pairs().count() + ramps.two_sided.len();
        let mean = if count == 0 { typical * typical } else { sum / T::of(count as f64) };
        self.size = (mean.widen() * count.max(1) as f64).sqrt();

        for ramp in &mut ramps.one_sided {
            let ([slack, dual], root) = (scaled(ramp), root(ramp.coordinate));
            ramp.dual = root * if slack < loose { dual + shifts[1] } else { mean / slack };
            (ramp.pairs[0].distance, ramp.pairs[0].slack) = (ramp.dual, (slack + shifts[0]) / root);
        }
        for ramp in &mut ramps.two_sided {
            let floor = mean / ramp.pairs[0].distance;
            ramp.pairs[0].slack = floor + (-ramp.excess).max(T::zero());
            ramp.pairs[1].slack = floor + ramp.excess.max(T::zero());
        }
        let excesses = self.form.excesses(&self.arguments);
        for (cap, excess) in self.form.caps.iter_mut().zip(excesses) {
            cap.slack = mean.max(-excess).max(T::of(SLACK_OF_EXCESS) * excess);
        }
        self.growths = vec![T::zero(); 1 + self.form.caps.len()];
    }
}

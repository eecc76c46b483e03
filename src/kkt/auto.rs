//! The default solver: direct or iterative, whichever is expected to take less time.

use super::{ActiveSystem, Cg, KktSolver, Ldlt};
use crate::{Error, Scalar};

/// The steps expected of conjugate gradients before they have been tried.
const FIRST_GUESS: f64 = 15.0;

/// A factorization that takes no longer than this is used without weighing the alternative: its
/// exact steps save more Newton steps than an iteration could save time.
const NEGLIGIBLE_TIME: f64 = 1e6;

/// Picks between [`Ldlt`] and [`Cg`] for each system, by their estimated times.
///
/// Conjugate gradients may run for about as long as the factorization would take. If that is not
/// enough, the system is factorized after all and the estimate rises. No factorization is started
/// that would need more than half of the free memory, or that would have to copy an opaque operator.
#[derive(Debug)]
pub struct Auto<T: Scalar = f64> {
    direct: Ldlt<T>,
    iterative: Cg<T>,
    expected_steps: f64,
    /// The steps that conjugate gradients may take on this system; `None` if it is factorized.
    budget: Option<f64>,
}

impl<T: Scalar> Default for Auto<T> {
    fn default() -> Self {
        Self {
            direct: Ldlt::default(),
            iterative: Cg::default(),
            expected_steps: FIRST_GUESS,
            budget: None,
        }
    }
}

impl<T: Scalar> Auto<T> {
    /// A solver that expects conjugate gradients to take this many `steps` on its first system.
    pub(crate) fn expecting(steps: f64) -> Self {
        Self { expected_steps: steps, ..Self::default() }
    }

    /// Factorizes if that beats the expected iteration, and otherwise sets the iteration's budget.
    fn plan(&mut self, system: &ActiveSystem<'_, T>) {
        self.budget = Some(f64::INFINITY);
        let Some(entries) = system.nonzeros() else { return };
        let step_time = 1.5 * entries + 4.0 * (system.rows.len() + system.columns()) as f64;
        let iteration_time = (self.expected_steps * step_time).max(NEGLIGIBLE_TIME);
        match self.direct.choose(system, iteration_time) {
            Some((method, time)) if time <= iteration_time => {
                self.direct.prepare(system, (method, time));
                self.budget = None;
            }
            // Growing in stages lets a long iteration bring the sparse factorization into view.
            Some((_, time)) => {
                self.budget = Some((2.0 * time / step_time).min(16.0 * self.expected_steps))
            }
            None => self.budget = Some(16.0 * self.expected_steps),
        }
    }
}

impl<T: Scalar> KktSolver<T> for Auto<T> {
    fn update(&mut self, system: &ActiveSystem<'_, T>) -> Result<(), Error> {
        self.plan(system);
        if self.budget.is_some() {
            self.iterative.prepare(system);
        }
        Ok(())
    }

    fn solve(
        &mut self,
        system: &ActiveSystem<'_, T>,
        rhs: &[T],
        accuracy: T,
        solution: &mut [T],
    ) -> Result<(), Error> {
        while let Some(budget) = self.budget {
            let outcome = self.iterative.iterate(system, rhs, accuracy, budget as usize, solution);
            if outcome.accurate || outcome.steps < budget as usize {
                self.expected_steps =
                    (self.expected_steps + outcome.steps as f64).max(FIRST_GUESS) / 2.0;
                return Ok(());
            }
            self.expected_steps = 2.0 * budget;
            self.plan(system);
        }
        self.direct.refine(system, rhs, accuracy, solution);
        Ok(())
    }
}

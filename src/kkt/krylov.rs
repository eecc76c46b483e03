//! The conjugate gradient iteration, which serves both as a solver and to refine a direct solve.

use crate::Scalar;
use crate::kernel::{Scratch, axpy, dot};

/// A positive definite system with a preconditioner and a stopping rule.
pub(super) trait Preconditioned<T> {
    fn apply(&mut self, x: &[T], out: &mut [T]);
    fn precondition(&mut self, residual: &[T], out: &mut [T]);
    fn is_accurate(&mut self, solution: &[T], residual: &[T]) -> bool;
    fn should_stop(&self) -> bool;
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub(super) steps: usize,
    pub(super) accurate: bool,
}

/// Iterates from zero, for at least one step unless `rhs` is zero, and at most `max_steps`.
pub(super) fn conjugate_gradients<T: Scalar>(
    system: &mut impl Preconditioned<T>,
    rhs: &[T],
    max_steps: usize,
    solution: &mut [T],
) -> Outcome {
    let [mut residual, mut direction, mut image] = [(); 3].map(|()| Scratch::zeros(rhs.len()));
    residual.copy_from_slice(rhs);
    solution.fill(T::zero());
    let mut last_energy = T::infinity();
    for steps in 0..max_steps {
        system.precondition(&residual, &mut image);
        let energy = dot(&residual, &image);
        let momentum = energy / last_energy;
        direction.iter_mut().zip(&*image).for_each(|(p, &z)| *p = z + momentum * *p);
        system.apply(&direction, &mut image);
        let length = energy / dot(&direction, &image);
        if !(length > T::zero() && length.is_finite()) {
            return Outcome { steps, accurate: residual.iter().all(T::is_zero) };
        }
        axpy(length, &direction, solution);
        axpy(-length, &image, &mut residual);
        let accurate = system.is_accurate(solution, &residual);
        if accurate || system.should_stop() {
            return Outcome { steps: steps + 1, accurate };
        }
        last_energy = energy;
    }
    Outcome { steps: max_steps, accurate: false }
}

/// `H` itself, with `precondition(residual, out)` and the test on the residual's norm.
pub(super) struct ColumnSide<'a, T: Scalar, P> {
    pub(super) system: &'a super::ActiveSystem<'a, T>,
    pub(super) precondition: P,
    pub(super) target: T,
}

impl<T: Scalar, P: FnMut(&[T], &mut [T])> Preconditioned<T> for ColumnSide<'_, T, P> {
    fn apply(&mut self, x: &[T], out: &mut [T]) {
        self.system.apply(x, out);
    }

    fn precondition(&mut self, residual: &[T], out: &mut [T]) {
        (self.precondition)(residual, out);
    }

    fn is_accurate(&mut self, _solution: &[T], residual: &[T]) -> bool {
        self.system.norm(residual) <= self.target
    }

    fn should_stop(&self) -> bool {
        self.system.should_stop()
    }
}

//! What makes `x` other than linear in `y`: the prox of `h`, and borrowed curvature.
//!
//! A sweep treats `x` as linear, and the prox is taken between sweeps; that is block ascent on `y`
//! and `z`. The centre of each proximal term follows its variable at the same time.

use super::columns::step_of;
use super::sweep::Sweeper;
use crate::kernel::Scratch;
use crate::solver::iterate::Iterate;
use crate::solver::probe::{CHUNK, is_absent};
use crate::solver::reach::Rows;
use crate::solver::stacked::Stacked;
use crate::{ProxTerm, Scalar};

/// The factors on a centre's gain when its variable stays on one side of it, and when it changes
/// sides. How fast the rows answer a move varies a hundredfold between problems.
const GAIN_FACTORS: [f64; 2] = [1.3, 0.5];

/// The least and the largest gain.
const GAINS: [f64; 2] = [0.3, 30.0];

/// The working columns on which `h` or a proximal term acts, so that `x` is not linear in `y`.
#[derive(Debug, Default)]
pub(super) struct Bends<T> {
    bends: Vec<Bend<T>>,
    loans: Vec<Loan<T>>,
    /// Their columns, and the arguments and steps of their prox.
    columns: Vec<usize>,
    u: Vec<T>,
    steps: Vec<T>,
}

#[derive(Clone, Copy, Debug)]
struct Bend<T> {
    x: T,
    slot: u32,
    /// The root of its step, and the inverse of that.
    factor: f32,
    scale: f32,
    /// The sweeper's shift after the last prox.
    shift: f32,
}

/// The proximal term of a bend without curvature of its own.
#[derive(Clone, Copy, Debug)]
struct Loan<T> {
    /// The place of the bend.
    place: usize,
    /// The borrowed curvature, as a share of the column's unit.
    share: f64,
    centre: T,
    /// The multiple of its distance from `x` by which the centre moves, with the sign of the last.
    gain: f64,
}

impl<T: Scalar> Bends<T> {
    pub(super) fn len(&self) -> usize {
        self.bends.len()
    }

    /// Finds the bends among the working `columns`, and moves the others to where the multipliers
    /// put them.
    pub(super) fn find(
        &mut self,
        at: Rows<'_, T>,
        columns: &[usize],
        factors: &[f32],
        sweeper: &mut Sweeper<T>,
    ) {
        let Rows { stacked, scaling, iterate, .. } = at;
        self.bends.clear();
        self.loans.clear();
        self.columns.clear();
        self.steps.clear();
        for (columns, first) in columns.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            let absent = is_absent(&stacked.problem.penalty, columns);
            for ((&j, place), absent) in columns.iter().zip(first..).zip(absent) {
                let (factor, borrows) = (factors[place], scaling.curvature[j].is_zero());
                if absent && !borrows {
                    let gradient = iterate.gradient(stacked, j).widen() as f32;
                    if gradient != 0.0 {
                        sweeper.shift[sweeper.block.slot(place)] = -factor * gradient;
                    }
                    continue;
                }
                let step = if borrows { T::of(factor.into()).powi(2) } else { step_of(scaling, j) };
                if borrows {
                    let (place, share) = (self.len(), (step * scaling.column[j]).recip().widen());
                    self.loans.push(Loan { place, share, centre: T::zero(), gain: 1.0 });
                }
                let (slot, scale) = (sweeper.block.slot(place) as u32, factor.recip());
                self.bends.push(Bend { x: T::zero(), slot, factor, scale, shift: 0.0 });
                self.steps.push(step);
                self.columns.push(j);
            }
        }
    }

    /// Takes the state of the bends from `iterate`.
    pub(super) fn load(&mut self, stacked: &Stacked<'_, T>, iterate: &Iterate<T>) {
        self.u.clear();
        for ((bend, &j), &step) in self.bends.iter_mut().zip(&self.columns).zip(&self.steps) {
            (bend.x, bend.shift) = (iterate.point.x[j], 0.0);
            self.u.push(bend.x - step * iterate.gradient(stacked, j));
        }
        self.loans.iter_mut().for_each(|loan| loan.centre = self.bends[loan.place].x);
    }

    /// Takes the prox, and moves the proximal centres there. Returns the norm of the scaled
    /// stationarity residual, which is what the proximal terms had been holding.
    pub(super) fn follow(&mut self, stacked: &Stacked<'_, T>, shift: &mut [f32]) -> f64 {
        for (u, bend) in self.u.iter_mut().zip(&self.bends) {
            *u += T::of(((shift[bend.slot as usize] - bend.shift) * bend.factor).into());
        }
        let residual = self.move_centres(stacked);
        let mut x = Scratch::unset(self.u.len());
        stacked.problem.penalty.prox(&self.columns, &self.u, &self.steps, &mut x);
        for (bend, &x) in self.bends.iter_mut().zip(&*x) {
            bend.shift += (x - bend.x).widen() as f32 * bend.scale;
            (bend.x, shift[bend.slot as usize]) = (x, bend.shift);
        }
        residual
    }

    /// Moves each centre towards its variable: the farther, the longer that has been on one side.
    fn move_centres(&mut self, stacked: &Stacked<'_, T>) -> f64 {
        let mut squares = 0.0;
        for loan in &mut self.loans {
            let (k, mut x) = (loan.place, [T::zero()]);
            stacked.problem.penalty.prox(
                &[self.columns[k]],
                &[self.u[k]],
                &[self.steps[k]],
                &mut x,
            );
            let distance = (x[0] - loan.centre).widen();
            squares += loan.share * (distance * f64::from(self.bends[loan.place].scale)).powi(2);
            let factor = GAIN_FACTORS[usize::from(distance * loan.gain <= 0.0)];
            loan.gain = (factor * loan.gain.abs()).clamp(GAINS[0], GAINS[1]).copysign(distance);
            let advance = T::of(loan.gain.abs() * distance);
            loan.centre += advance;
            self.u[loan.place] += advance;
        }
        f64::sqrt(squares)
    }

    /// Writes the variables that borrow their curvature, which the multipliers do not determine.
    pub(super) fn store(&self, x: &mut [T]) {
        self.loans.iter().for_each(|loan| x[self.columns[loan.place]] = self.bends[loan.place].x);
    }
}

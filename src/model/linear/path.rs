//! Fits at a series of l1 weights.

use rayon::prelude::*;

use super::first_weight::first_weight;
use super::{Fit, Linear, Loss, Sweep, Training};
use crate::kernel::parallel::threads_for;
use crate::model::run::{Run, check_weight};
use crate::operator::nonzeros;
use crate::{Error, Scalar, Work};

/// The l1 weights of a [path](Linear::path) or a [cross-validation](Linear::cross_validate).
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T = f64>(Spacing<T>);

#[derive(Clone, Debug, PartialEq)]
enum Spacing<T> {
    Geometric { points: usize, last: T },
    Given(Vec<T>),
}

impl<T: Scalar> Grid<T> {
    /// `points` weights in geometric steps, down to a thousandth of the first.
    ///
    /// The first zeroes every penalised coefficient whose bounds allow it, and is at most 1.5 times
    /// the least weight that does.
    pub fn new(points: usize) -> Self {
        Self::down_to(points, T::of(1e-3))
    }

    /// Like [`new`](Self::new), down to `ratio` times the first.
    pub fn down_to(points: usize, ratio: T) -> Self {
        Self(Spacing::Geometric { points, last: ratio })
    }

    /// These weights, in this order. From the largest to the smallest is fastest.
    pub fn of(weights: impl IntoIterator<Item = T>) -> Self {
        Self(Spacing::Given(weights.into_iter().collect()))
    }

    /// The number of weights, if they are all valid.
    pub(super) fn checked_len(&self) -> Result<usize, Error> {
        let len = match &self.0 {
            &Spacing::Geometric { points, last } if last > T::zero() && last < T::one() => points,
            Spacing::Geometric { last, .. } => {
                let reason = format!("{last} is not strictly between 0 and 1");
                return Err(Error::invalid("ratio of a path's last weight to its first", reason));
            }
            Spacing::Given(weights) => {
                weights.iter().try_for_each(|&weight| check_weight("l1", weight))?;
                weights.len()
            }
        };
        if len == 0 { Err(Error::invalid("path", "it needs at least one point")) } else { Ok(len) }
    }

    /// The weights for the model of `sweep`, and the work that it took to find them.
    pub(super) fn weights(&self, sweep: &mut Sweep<'_, T>) -> Result<(Vec<T>, Work), Error> {
        match &self.0 {
            Spacing::Given(weights) => Ok((weights.clone(), Work::default())),
            &Spacing::Geometric { points, last } => {
                let (first, work) = first_weight(sweep)?;
                let weight = |k| first * last.powf(T::of(k as f64 / (points - 1).max(1) as f64));
                Ok(((0..points).map(weight).collect(), work))
            }
        }
    }
}

impl<L: Loss<T>, T: Scalar> Linear<'_, L, T> {
    /// Fits the model at each l1 weight of `grid`, in place of its own, and at its own l2.
    ///
    /// Each solve starts from the one before and is certified like any other. With threads to spare,
    /// a long path on much data is cut into stretches that run side by side. The list ends early
    /// with a fit that is interrupted or runs out of time. The first fit's total work includes the
    /// search for its weight.
    ///
    /// ```
    /// use plq::model::{Grid, Svm};
    /// use plq::operator::Dense;
    ///
    /// let features = Dense::from_row_major(4, 1, vec![-2.0, -1.0, 1.0, 2.0])?;
    /// let path = Svm::new(&features, &[0.0, 0.0, 1.0, 1.0]).l2(0.1).path(&Grid::new(5))?;
    /// assert!(path[0].predictor.functions()[0].coefficients.is_empty());
    /// assert!(path[4].predictor.functions()[0].coefficient(0) > 0.0);
    /// # Ok::<(), plq::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`fit`](Self::fit), and if the grid is empty or out of range.
    pub fn path(&self, grid: &Grid<T>) -> Result<Vec<Fit<T>>, Error> {
        let run = Run::new(&self.control, 0);
        let training = Training::new(self)?;
        run.plan(grid.checked_len()? * training.functions());
        let mut sweep = Sweep::new(&training, &run);
        let (weights, search) = grid.weights(&mut sweep)?;
        let stretches = stretches(&training, weights.len());
        let (first, later) = weights.split_at(weights.len().div_ceil(stretches));
        let from_cold = |weights| fits(Sweep::new(&training, &run), weights, Work::default());
        let (path, later) = rayon::join(
            || fits(sweep, first, search),
            || later.par_chunks(first.len()).map(from_cold).collect::<Result<Vec<_>, _>>(),
        );
        let mut path = path?;
        path.extend(later?.into_iter().flatten());
        path.truncate(
            path.iter()
                .position(|fit| fit.outcome.was_cut_short())
                .map_or(path.len(), |last| last + 1),
        );
        Ok(path)
    }
}

/// Into how many stretches, each on a thread of its own, a path of this many `points` is cut.
///
/// A warm solve is too short to keep several threads busy. But each stretch begins from cold, which
/// costs as much as a few points, and has its own work space.
fn stretches<T: Scalar>(training: &Training<'_, T>, points: usize) -> usize {
    const LEAST_POINTS: usize = 10;
    let work = nonzeros(training.features).unwrap_or(0).saturating_mul(LEAST_POINTS);
    threads_for(work).min(points / LEAST_POINTS).max(1)
}

/// The fits at `weights`, the first of which is charged with the work of the `search` for them.
pub(super) fn fits<T: Scalar>(
    mut sweep: Sweep<'_, T>,
    weights: &[T],
    search: Work,
) -> Result<Vec<Fit<T>>, Error> {
    let mut path = Vec::new();
    sweep.along(weights, |fit| {
        path.push(fit);
        Ok(())
    })?;
    path[0].outcome.work += search;
    Ok(path)
}

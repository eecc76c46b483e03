//! What a user may ask of a solve.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::{Error, Scalar};

/// The accuracy and the limits of a solve. Nothing here needs tuning.
///
/// Threads are not a setting: a solve uses the rayon pool that it is called in.
///
/// ```
/// use std::time::Duration;
///
/// let settings = plq::Settings::default().tolerance(1e-8).time_limit(Duration::from_secs(10));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Settings {
    tolerance: Option<f64>,
    pub(crate) max_steps: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) algorithm: Algorithm,
    pub(crate) warm_start: WarmStart,
    pub(crate) linear_solver: LinearSolver,
    copy_limit: Option<usize>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) skips_finish: bool,
    /// Whether only a lower bound makes a point solved, as it does for every model.
    pub(crate) needs_bound: bool,
    /// Whether the three measures alone do, for a point that is only a start for another solve.
    pub(crate) is_rough: bool,
}

impl Settings {
    /// Sets the relative accuracy that [`Status::Solved`](crate::Status::Solved) stands for.
    /// The default is 10⁻⁶ in `f64` and 10⁻³ in `f32`.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Limits the number of steps: outer steps of the PMM, or steps of an ADMM.
    #[must_use]
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Limits the time of a solve, set-up and warm start included.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Forces one of the two methods of the PMM.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Chooses what runs before the PMM.
    #[must_use]
    pub fn warm_start(self, warm_start: WarmStart) -> Self {
        Self { warm_start, ..self }
    }

    /// Chooses among the built-in linear solvers. A solver given to
    /// [`Pmm::kkt`](crate::Pmm::kkt) takes precedence.
    #[must_use]
    pub fn linear_solver(self, linear_solver: LinearSolver) -> Self {
        Self { linear_solver, ..self }
    }

    /// Limits the bytes that copies of [opaque](crate::operator::Structure::Opaque) operators may
    /// take; zero forbids them. The default is 1 GB.
    ///
    /// A copy is made from products, once the steps without it have cost a good share of those.
    #[must_use]
    pub fn copy_limit(self, bytes: usize) -> Self {
        Self { copy_limit: Some(bytes), ..self }
    }

    pub(crate) fn copy_bytes(&self) -> f64 {
        self.copy_limit.map_or(1e9, |bytes| bytes as f64)
    }

    /// Ends the solve as [`Status::Interrupted`](crate::Status::Interrupted) soon after `flag`
    /// is set, from any thread or a signal handler.
    #[must_use]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Whether a solved point is moved onto the optimal vertex or face itself, where that is
    /// cheap. It is by default. Without, a solve ends as soon as it is within the tolerance.
    #[must_use]
    pub fn exact_finish(self, finish: bool) -> Self {
        Self { skips_finish: !finish, ..self }
    }

    pub(crate) fn needing_bound(self) -> Self {
        Self { needs_bound: true, ..self }
    }

    pub(crate) fn roughly(self) -> Self {
        Self { is_rough: true, ..self }
    }

    pub(crate) fn checked_tolerance<T: Scalar>(&self) -> Result<f64, Error> {
        match self.tolerance.unwrap_or(T::DEFAULT_TOLERANCE) {
            tolerance if tolerance > 0.0 && tolerance < 1.0 => Ok(tolerance),
            tolerance => {
                Err(Error::invalid("tolerance", format!("{tolerance} is not between 0 and 1")))
            }
        }
    }
}

/// The method that solves the subproblems of the PMM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The Newton method, and the interior one where the solve shows that to be cheaper.
    #[default]
    Auto,
    /// The semismooth Newton method alone. It works on the rows at a kink, and gains from a warm start.
    Newton,
    /// The interior-point method, whose steps hardly depend on the number of kinks in the way. The
    /// Newton method takes over if it stalls.
    ///
    /// Every term must be piecewise linear-quadratic and separable, or the maximum of each block.
    /// Any other is an error.
    Interior,
}

/// The first-order method that finds a starting point for the PMM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarmStart {
    /// Whatever is expected to be fastest: a sample of tall data, coordinate ascent on wide data, and
    /// often none.
    #[default]
    Auto,
    /// The factorized proximal ADMM.
    Admm,
    /// The prox-linear ADMM, which needs only products.
    ProxLinear,
    /// No warm start.
    None,
}

/// A built-in solver for the Newton systems.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// The cheapest for each system.
    #[default]
    Auto,
    /// The cheapest LDLᵀ factorization: dense, banded or sparse.
    Ldlt,
    /// Preconditioned conjugate gradients.
    Cg,
}

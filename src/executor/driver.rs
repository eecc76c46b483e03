//! What the executor asks of a method beside its steps: to begin at a saved position, and to tell its own.

use crate::solver::{Penalties, Point, Start, Steps};
use crate::{Admm, Error, Pmm, Problem, Scalar, Status};

/// A method. The numbers are stored in checkpoints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Pmm = 1,
    FactorizedAdmm = 2,
    ProxLinearAdmm = 3,
}

impl Method {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Pmm => "plq PMM",
            Self::FactorizedAdmm => "plq factorized ADMM",
            Self::ProxLinearAdmm => "plq prox-linear ADMM",
        }
    }
}

pub(super) trait Driver<T: Scalar>: Steps<T> {
    fn method(&self) -> Method;

    /// Begins a new solve. `penalties` is empty, or comes from this method's [`position`](Self::position).
    fn begin(
        &mut self,
        problem: &Problem<'_, T>,
        start: Option<Start<T>>,
        penalties: &[f64],
    ) -> Result<Option<Status>, Error>;

    /// The current point and penalties, once a solve has begun.
    fn position(&self) -> Option<(&Point<T>, Vec<f64>)>;
}

impl<T: Scalar> Driver<T> for Pmm<T> {
    fn method(&self) -> Method {
        Method::Pmm
    }

    fn begin(
        &mut self,
        problem: &Problem<'_, T>,
        mut start: Option<Start<T>>,
        penalties: &[f64],
    ) -> Result<Option<Status>, Error> {
        if let (Some(start), &[rows, proximal]) = (&mut start, penalties) {
            start.penalties = Some(Penalties { rows, proximal });
        }
        self.reset(start);
        Pmm::begin(self, problem)
    }

    fn position(&self) -> Option<(&Point<T>, Vec<f64>)> {
        Pmm::position(self)
            .map(|(point, penalties)| (point, vec![penalties.rows, penalties.proximal]))
    }
}

impl<T: Scalar> Driver<T> for Admm<T> {
    fn method(&self) -> Method {
        if self.is_factorized() { Method::FactorizedAdmm } else { Method::ProxLinearAdmm }
    }

    fn begin(
        &mut self,
        problem: &Problem<'_, T>,
        start: Option<Start<T>>,
        penalties: &[f64],
    ) -> Result<Option<Status>, Error> {
        self.begin_at(problem, start, penalties.first().copied())
    }

    fn position(&self) -> Option<(&Point<T>, Vec<f64>)> {
        Admm::position(self).map(|(point, penalty)| (point, vec![penalty]))
    }
}

//! Linear models with an elastic-net penalty.

pub mod blocks;
mod first_weight;
mod fitting;
mod folds;
mod grid;
mod inference;
mod loss;
mod path;
mod predictor;
mod quantile;
mod scales;
mod statement;
mod sweep;
mod training;
mod validation;

pub use folds::Folds;
pub use grid::Grid;
pub use inference::{Estimate, Estimates, Inference, StandardErrors};
pub use loss::{Classification, Loss, Quantile, Regression, Svm};
pub use predictor::{Affine, Predictor, Targets};
use sweep::Sweep;
use training::Training;
pub use validation::{CrossValidation, Score};

use super::Outcome;
use super::run::{Control, Run, check_weight, control_setters};
use crate::{Error, KktSolver, LinearOperator, Scalar, Values};

/// What [`Svm`] and [`Quantile`] have in common: both minimise
/// `mean loss(x'β + β₀) + l1·‖β‖₁ + l2/2·‖β‖²` over the samples `x`.
///
/// The intercept `β₀` is never penalised. Building never fails: mistakes are reported by the fit.
pub struct Linear<'a, L, T: Scalar = f64> {
    features: Box<dyn LinearOperator<T> + 'a>,
    labels: &'a [T],
    loss: L,
    l1: T,
    ridge: Ridge<T>,
    intercept: bool,
    standardize: bool,
    sample_weights: Values<T>,
    unpenalized: Vec<usize>,
    lower: Values<T>,
    upper: Values<T>,
    kkt: Option<Box<MakeKkt<'a, T>>>,
    control: Control<'a>,
}

type MakeKkt<'a, T> = dyn Fn() -> Box<dyn KktSolver<T>> + Send + Sync + 'a;

/// The two ways to give the weight of the squared norm.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ridge<T> {
    Weight(T),
    Cost(T),
}

impl<T: Scalar> Ridge<T> {
    /// The weight, for samples of this `total` weight.
    fn l2(self, total: T) -> Result<T, Error> {
        match self {
            Self::Weight(l2) => check_weight("l2", l2).map(|()| l2),
            Self::Cost(cost) if cost > T::zero() => Ok((cost * total).recip()),
            Self::Cost(cost) => {
                Err(Error::invalid("cost", format!("it is {cost}; it must be above zero")))
            }
        }
    }
}

/// A fitted linear model, and how its solves ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit<T = f64> {
    /// The weight of the l1 norm.
    pub l1: T,
    /// The weight of half the squared norm, also where it was given as a [cost](Linear::cost).
    pub l2: T,
    /// The model.
    pub predictor: Predictor<T>,
    /// All solves as one: solved only if all are, with the worst accuracy, and the sums of
    /// the objectives, work and time.
    pub outcome: Outcome<T>,
    /// The solve behind each of the predictor's [functions](Predictor::functions).
    pub outcomes: Vec<Outcome<T>>,
    /// The features that made a solve stall: see [`Solution::ill_conditioned`](crate::Solution::ill_conditioned).
    /// The number of features stands for the intercept.
    pub ill_conditioned: Vec<usize>,
}

impl<'a, L: Loss<T>, T: Scalar> Linear<'a, L, T> {
    fn with_loss(features: impl LinearOperator<T> + 'a, labels: &'a [T], loss: L) -> Self {
        Self {
            features: Box::new(features),
            labels,
            loss,
            l1: T::zero(),
            ridge: Ridge::Weight(T::zero()),
            intercept: true,
            standardize: false,
            sample_weights: T::one().into(),
            unpenalized: Vec::new(),
            lower: T::neg_infinity().into(),
            upper: T::infinity().into(),
            kkt: None,
            control: Control::default(),
        }
    }

    /// Sets the weight of `‖β‖₁`. The default is zero.
    #[must_use]
    pub fn l1(self, l1: T) -> Self {
        Self { l1, ..self }
    }

    /// Sets the weight of `‖β‖²/2`, in place of any [`cost`](Self::cost). The default is zero.
    #[must_use]
    pub fn l2(self, l2: T) -> Self {
        Self { ridge: Ridge::Weight(l2), ..self }
    }

    /// Sets [`l2`](Self::l2) by the `C` of `‖β‖²/2 + C·Σ loss`, the form that LIBLINEAR and
    /// scikit-learn use: `l2 = 1 / (C · total weight of the samples)`.
    #[must_use]
    pub fn cost(self, cost: T) -> Self {
        Self { ridge: Ridge::Cost(cost), ..self }
    }

    /// Sets whether there is an intercept. By default there is.
    #[must_use]
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Penalises each coefficient as if its feature had been divided by its standard deviation.
    /// Coefficients and bounds stay in the original units.
    #[must_use]
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Weights the mean of the losses: a weight of 2 counts a sample twice.
    #[must_use]
    pub fn sample_weights(self, weights: impl Into<Values<T>>) -> Self {
        Self { sample_weights: weights.into(), ..self }
    }

    /// Frees these features, counted from 0, of both penalties.
    #[must_use]
    pub fn unpenalized(self, features: impl IntoIterator<Item = usize>) -> Self {
        Self { unpenalized: features.into_iter().collect(), ..self }
    }

    /// Bounds the coefficients, but not the intercept. A bound of zero fixes a sign.
    #[must_use]
    pub fn bounds(self, lower: impl Into<Values<T>>, upper: impl Into<Values<T>>) -> Self {
        Self { lower: lower.into(), upper: upper.into(), ..self }
    }

    /// Solves the Newton systems with linear solvers of your own. `make` is called for each one
    /// that is needed: classes, folds and the like have their own, and may run side by side.
    ///
    /// ```
    /// use plq::{kkt::Ldlt, model::Svm, operator::Diagonal};
    ///
    /// let fit = Svm::new(Diagonal::identity(2), &[0.0, 1.0]).l1(0.1).kkt(Ldlt::banded).fit()?;
    /// # Ok::<(), plq::Error>(())
    /// ```
    #[must_use]
    pub fn kkt<K: KktSolver<T> + 'static>(self, make: impl Fn() -> K + Send + Sync + 'a) -> Self {
        Self { kkt: Some(Box::new(move || Box::new(make()))), ..self }
    }

    control_setters!('a);

    /// Fits the model.
    ///
    /// # Errors
    /// If sizes disagree, a number is not finite or out of range, or there is only one class.
    pub fn fit(&self) -> Result<Fit<T>, Error> {
        let run = Run::new(&self.control, 0);
        let training = Training::new(self)?;
        run.plan(training.functions());
        training.fit(&run)
    }
}

impl<L, T: Scalar> std::fmt::Debug for Linear<'_, L, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Linear").field("shape", &self.features.shape()).finish_non_exhaustive()
    }
}

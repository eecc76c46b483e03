//! From a linear model and its samples to problems, and from their solutions back.

use super::scales::standard_deviations;
use super::{Affine, Fit, Linear, Loss, Predictor, Ridge, Targets};
use crate::model::Outcome;
use crate::model::design::Design;
use crate::model::run::{Run, check_weight};
use crate::operator::Diagonal;
use crate::term::{Hinge, Interval, Pinball};
use crate::{Error, LinearOperator, Problem, ProxTerm, Scalar, Solution, Term, Values};

/// A model that has been checked, on all its samples or on some.
///
/// The variables of its problems are the coefficients and then the intercept, if there is one.
pub(super) struct Training<'m, T: Scalar> {
    pub(super) features: &'m dyn LinearOperator<T>,
    /// The labels of all samples, whether in use or not.
    pub(super) labels: &'m [T],
    /// The samples in use, rising; all if `None`.
    pub(super) rows: Option<&'m [usize]>,
    /// The weights of the samples in use, which sum to 1.
    pub(super) weights: Values<T>,
    pub(super) targets: Targets<T>,
    pub(super) l2: T,
    pub(super) intercept: bool,
    pub(super) standardize: bool,
    /// Each feature's standard deviation if the model is standardized, and else 1.
    pub(super) scales: Values<T>,
    pub(super) unpenalized: &'m [usize],
    pub(super) lower: &'m Values<T>,
    pub(super) upper: &'m Values<T>,
}

impl<'m, T: Scalar> Training<'m, T> {
    pub(super) fn new<L: Loss<T>>(model: &'m Linear<'_, L, T>) -> Result<Self, Error> {
        check(model)?;
        let targets = model.loss.targets(model.labels)?;
        let weights =
            model.loss.weigh(model.labels, targets.all(), model.sample_weights.clone())?;
        let (weights, total) = normalize(weights, model.labels.len())?;
        let l2 = match model.ridge {
            Ridge::Weight(l2) => l2,
            Ridge::Cost(cost) => (cost * total).recip(),
        };
        let training = Self {
            features: &*model.features,
            labels: model.labels,
            rows: None,
            weights,
            targets,
            l2,
            intercept: model.intercept,
            standardize: model.standardize,
            scales: T::one().into(),
            unpenalized: &model.unpenalized,
            lower: &model.lower,
            upper: &model.upper,
        };
        Ok(training.with_scales())
    }

    /// This model, which must be on all samples, on only the rising `rows`.
    pub(super) fn on<'r>(&'r self, rows: &'r [usize]) -> Result<Training<'r, T>, Error> {
        let weights = match self.weights.shared() {
            Some(_) => Values::from(T::one()),
            None => rows.iter().map(|&i| self.weights.get(i)).collect::<Vec<T>>().into(),
        };
        let (weights, _) = normalize(weights, rows.len())?;
        let (targets, scales) = (self.targets.clone(), T::one().into());
        Ok(Training { rows: Some(rows), weights, targets, scales, ..*self }.with_scales())
    }

    fn with_scales(mut self) -> Self {
        if self.standardize {
            let samples = Design::new(self.features, 0, self.width()).rows(self.rows);
            self.scales = standard_deviations(&samples, &self.weights).into();
        }
        self
    }

    /// The number of features.
    pub(super) fn width(&self) -> usize {
        self.features.shape().1
    }

    pub(super) fn variables(&self) -> usize {
        self.width() + usize::from(self.intercept)
    }

    pub(super) fn functions(&self) -> usize {
        self.targets.of_functions().len()
    }

    /// What `map` makes of the label of each sample in use.
    fn map_labels(&self, map: impl Fn(T) -> T) -> Vec<T> {
        match self.rows {
            None => self.labels.iter().map(|&label| map(label)).collect(),
            Some(rows) => rows.iter().map(|&i| map(self.labels[i])).collect(),
        }
    }

    /// The operator inside the loss of one of the functions.
    pub(super) fn design(&self, function: usize) -> impl LinearOperator<T> + use<'m, T> {
        let (target, one) = (self.targets.of_functions()[function], T::one());
        let signs = matches!(self.targets, Targets::Classes(_))
            .then(|| self.map_labels(|label| if label == target { -one } else { one }));
        Design::new(self.features, 0, self.variables())
            .rows(self.rows)
            .signs(signs)
            .ones(self.intercept.then_some(self.width()))
    }

    /// The mean loss of one of the functions.
    fn loss(&self, function: usize) -> Term<'m, T> {
        let design = self.design(function);
        let loss = match &self.targets {
            Targets::Classes(_) => Term::new(Hinge::new(), design).offsets(T::one()),
            // The loss of a residual is that of its negative at the mirrored level.
            Targets::Levels(levels) => Term::new(Pinball::new(T::one() - levels[function]), design)
                .offsets(self.map_labels(|response| -response)),
        };
        loss.weight(self.weights.clone())
    }

    /// For each variable, `weight` of its scale if it is penalised, and else zero.
    pub(super) fn penalties(&self, weight: impl Fn(T) -> T) -> Vec<T> {
        let mut penalties = Vec::with_capacity(self.variables());
        penalties.extend((0..self.width()).map(|j| weight(self.scales.get(j))));
        penalties.resize(self.variables(), T::zero());
        self.unpenalized.iter().for_each(|&j| penalties[j] = T::zero());
        penalties
    }

    /// Whether all variables are penalised alike, so that one number can stand for a vector.
    fn is_uniform(&self) -> bool {
        !self.intercept && !self.standardize && self.unpenalized.is_empty()
    }

    pub(super) fn l1_weights(&self, l1: T) -> Values<T> {
        if l1.is_zero() || self.is_uniform() {
            return l1.into();
        }
        self.penalties(|scale| l1 * scale).into()
    }

    /// The bounds on the variables.
    pub(super) fn bounds(&self) -> (Values<T>, Values<T>) {
        let side = |bounds: &Values<T>, open: T| {
            if !self.intercept || bounds.shared() == Some(open) {
                return bounds.clone();
            }
            (0..self.width()).map(|j| bounds.get(j)).chain([open]).collect::<Vec<T>>().into()
        };
        (side(self.lower, T::neg_infinity()), side(self.upper, T::infinity()))
    }

    /// The problem of one of the functions.
    pub(super) fn problem(&self, function: usize, l1: T) -> Problem<'m, T> {
        let (lower, upper) = self.bounds();
        let problem = Problem::new(self.variables())
            .with(self.loss(function))
            .l1(self.l1_weights(l1))
            .bounds(lower, upper);
        if self.l2.is_zero() {
            problem
        } else if self.is_uniform() {
            problem.quadratic(Diagonal::uniform(self.variables(), self.l2))
        } else {
            problem.quadratic(Diagonal::new(self.penalties(|scale| self.l2 * scale * scale)))
        }
    }

    /// Fits every function from cold.
    pub(super) fn fit(&self, run: &Run<'_>, l1: T) -> Result<Fit<T>, Error> {
        let solve = |k| Ok(self.read(&run.solve(&mut run.solver(), &self.problem(k, l1))?));
        Ok(self.assemble(l1, (0..self.functions()).map(solve).collect::<Result<_, Error>>()?))
    }

    pub(super) fn read(&self, solution: &Solution<T>) -> (Affine<T>, Outcome<T>) {
        let (coefficients, intercept) = solution.x.split_at(self.width());
        let nonzero =
            coefficients.iter().copied().enumerate().filter(|(_, value)| !value.is_zero());
        let mut coefficients = Vec::with_capacity(nonzero.clone().count());
        coefficients.extend(nonzero);
        let intercept = intercept.first().copied().unwrap_or_default();
        (Affine { coefficients, intercept }, solution.into())
    }

    pub(super) fn assemble(&self, l1: T, parts: Vec<(Affine<T>, Outcome<T>)>) -> Fit<T> {
        let (functions, outcomes): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let outcome = outcomes[1..].iter().copied().fold(outcomes[0], Outcome::and);
        let predictor =
            Predictor { features: self.width(), targets: self.targets.clone(), functions };
        Fit { l1, l2: self.l2, predictor, outcome, outcomes }
    }
}

fn check<L, T: Scalar>(model: &Linear<'_, L, T>) -> Result<(), Error> {
    let (samples, width) = model.features.shape();
    Error::check_size("number of labels", samples, model.labels.len())?;
    if samples == 0 {
        return Err(Error::invalid("samples", "there are none"));
    }
    Error::check_finite("labels", model.labels)?;
    model.sample_weights.check_weights("sample weights", samples)?;
    check_weight("l1", model.l1)?;
    match model.ridge {
        Ridge::Weight(l2) => check_weight("l2", l2)?,
        Ridge::Cost(cost) if cost > T::zero() => {}
        Ridge::Cost(cost) => {
            return Err(Error::invalid("cost", format!("it is {cost}; it must be above zero")));
        }
    }
    if let Some(feature) = model.unpenalized.iter().find(|&&feature| feature >= width) {
        let reason = format!("there is no feature {feature} among {width}, counted from 0");
        return Err(Error::invalid("unpenalized features", reason));
    }
    let bounds = Interval::new(model.lower.clone(), model.upper.clone());
    bounds.validate(width).map_err(|error| error.within("coefficients"))
}

/// `weights` over their sum, and that sum.
fn normalize<T: Scalar>(weights: Values<T>, samples: usize) -> Result<(Values<T>, T), Error> {
    let total = T::of(match weights.shared() {
        Some(weight) => weight.widen() * samples as f64,
        None => weights.stored().iter().map(|weight| weight.widen()).sum(),
    });
    if !(total > T::zero() && total.is_finite()) {
        let reason = format!("they sum to {total}; the sum must be finite and above zero");
        return Err(Error::invalid("sample weights", reason));
    }
    Ok((weights.map(|weight| weight / total), total))
}

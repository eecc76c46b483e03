//! One summand `weight · g(M x + d)` of a problem.

use crate::kernel::{Scratch, map_into};
use crate::scalar::tiny;
use crate::{LinearOperator, ProxTerm, Scalar, Values};

/// A function on the image of an operator: `weight · g(M x + offsets)`.
///
/// [`Problem::term`](crate::Problem::term) covers the common case. Build a `Term` to give it
/// weights, and [`push`](crate::Problem::push) it to get a handle for later.
///
/// ```
/// use plq::operator::Diagonal;
/// use plq::term::Hinge;
/// use plq::{Problem, Term};
///
/// // Minimise x²/2 + weight · max(3 − x, 0).
/// let mut problem = Problem::<f64>::new(1).quadratic(Diagonal::identity(1));
/// let shortfall = problem.push(Term::new(Hinge::new(), Diagonal::uniform(1, -1.0)).offsets(3.0));
/// assert!((problem.solve()?.x[0] - 1.0).abs() < 1e-4);
///
/// // A larger weight holds x on the kink, where the multiplier balances the quadratic.
/// problem.set_weight(shortfall, 5.0)?;
/// assert!((problem.solve()?.multipliers.of(shortfall)[0] - 3.0).abs() < 1e-4);
/// # Ok::<(), plq::Error>(())
/// ```
pub struct Term<'a, T: Scalar = f64> {
    pub(crate) function: Box<dyn ProxTerm<T> + 'a>,
    pub(crate) operator: Box<dyn LinearOperator<T> + 'a>,
    pub(crate) offsets: Values<T>,
    pub(crate) weights: Values<T>,
    /// How far the arguments are from their kinks, if that is known better than by the offsets.
    pub(crate) spread: Option<f64>,
}

impl<'a, T: Scalar> Term<'a, T> {
    /// `function(operator · x)`.
    pub fn new(function: impl ProxTerm<T> + 'a, operator: impl LinearOperator<T> + 'a) -> Self {
        Self {
            function: Box::new(function),
            operator: Box::new(operator),
            offsets: T::zero().into(),
            weights: T::one().into(),
            spread: None,
        }
    }

    /// Sets `d`, which is added to the operator's image.
    #[must_use]
    pub fn offsets(self, offsets: impl Into<Values<T>>) -> Self {
        Self { offsets: offsets.into(), ..self }
    }

    /// Sets one weight for the term, or one for each row, equal within a block.
    ///
    /// A weight of zero switches a loss off. A constraint holds at any weight.
    #[must_use]
    pub fn weight(self, weight: impl Into<Values<T>>) -> Self {
        Self { weights: weight.into(), ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.operator.shape().0
    }

    pub(crate) fn block_size(&self) -> usize {
        self.function.block_size(self.len())
    }

    /// The weighted value on a selection of blocks.
    pub(crate) fn value(&self, rows: &[usize], w: &[T]) -> T {
        let weighted = |weight: T, value: T| if value.is_finite() { weight * value } else { value };
        if let Some(weight) = self.weights.shared() {
            return weighted(weight, self.function.value(rows, w));
        }
        let size = self.block_size();
        let blocks = rows.chunks(size).zip(w.chunks(size));
        blocks
            .map(|(rows, w)| weighted(self.weights.get(rows[0]), self.function.value(rows, w)))
            .sum()
    }

    /// The step of the method of multipliers on a selection: splits `arguments + steps · y` into
    /// `w + steps · y` again, with the new `y` a subgradient at `w`.
    pub(crate) fn update_multipliers(
        &self,
        rows: &[usize],
        arguments: &[T],
        steps: &[T],
        y: &mut [T],
        w: &mut [T],
    ) {
        let u = Scratch::map([arguments, steps, y], |[argument, step, y]| argument + step * y);
        self.function.prox(rows, &u, &self.weighted_steps(rows, steps), w);
        map_into(y, [&u, w, steps], |[u, w, step]| (u - w) / step);
    }

    /// The [weighted steps](Self::weighted_step) of a selection.
    pub(crate) fn weighted_steps(&self, rows: &[usize], steps: &[T]) -> Scratch<T> {
        match self.weights.shared() {
            Some(weight) => Scratch::map([steps], move |[step]| at_least_tiny(step * weight)),
            None => Scratch::from_fn(steps.len(), |k| self.weighted_step(rows[k], steps[k])),
        }
    }

    /// The step to give the unweighted function for a prox of the weighted one with `step`.
    #[inline(always)]
    pub(crate) fn weighted_step(&self, row: usize, step: T) -> T {
        at_least_tiny(step * self.weights.get(row))
    }
}

/// A weight of zero leaves a step so small that the prox is the projection on the domain.
#[inline(always)]
fn at_least_tiny<T: Scalar>(step: T) -> T {
    if step > tiny() { step } else { tiny() }
}

impl<T: Scalar> std::fmt::Debug for Term<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Term").field("shape", &self.operator.shape()).finish_non_exhaustive()
    }
}

/// Refers to a term of a problem, to read its multipliers or to change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub(crate) usize);

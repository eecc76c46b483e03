//! The problem, its builder and its validation.

mod cap;
mod max_of;
mod penalty;
mod ragged_max;
mod term;
mod validate;

pub use cap::{Cap, CapId};
pub(crate) use penalty::Penalty;
pub use ragged_max::RaggedMax;
pub use term::{Term, TermId};

use crate::monitor::fresh_id;
use crate::term::{BoundedL1, Interval};
use crate::{Error, LinearOperator, ProxTerm, Scalar, Values};

/// A convex problem: minimise `c'x + x'Qx/2 + h(x) + Σ_j g_j(M_j x + d_j)`.
///
/// `h` is the sum of the [`l1`](Self::l1) norm, the [`bounds`](Self::bounds) and the
/// [`penalty`](Self::penalty). A constraint is a term whose `g` is an [`Interval`], or a [`Cap`] on a
/// sum of terms. Operators may be owned or borrowed. Building never fails: mistakes are
/// reported by the solve.
///
/// ```
/// use plq::Problem;
/// use plq::operator::{Dense, Diagonal};
///
/// // The point of the unit simplex that is nearest to (1, 0.5, -1).
/// let solution = Problem::<f64>::new(3)
///     .linear([-1.0, -0.5, 1.0])
///     .quadratic(Diagonal::identity(3))
///     .equality(Dense::from_fn(1, 3, |_, _| 1.0), 1.0)
///     .bounds(0.0, f64::INFINITY)
///     .solve()?;
/// assert!((solution.x[0] - 0.75).abs() < 1e-5);
/// assert_eq!(solution.x[2], 0.0);
/// # Ok::<(), plq::Error>(())
/// ```
pub struct Problem<'a, T: Scalar = f64> {
    pub(crate) variables: usize,
    pub(crate) constant: T,
    pub(crate) linear: Values<T>,
    /// For costs that are sums, a bound on the rounding error of each. A proof allows for it.
    pub(crate) cost_errors: Option<Vec<T>>,
    pub(crate) quadratic: Option<Box<dyn LinearOperator<T> + 'a>>,
    pub(crate) penalty: Penalty<'a, T>,
    pub(crate) terms: Vec<Term<'a, T>>,
    pub(crate) caps: Vec<Cap<'a, T>>,
    /// Changes with every operator that is set, and is never shared by two problems. A solver keeps
    /// what it has derived from the operators for as long as this stands.
    pub(crate) operators_id: u64,
    /// The first `operators_id`, which stands while the problem gains terms and caps.
    pub(crate) lineage: u64,
}

impl<'a, T: Scalar> Problem<'a, T> {
    /// The problem in this many variables whose objective is zero.
    pub fn new(variables: usize) -> Self {
        let id = fresh_id();
        Self {
            variables,
            constant: T::zero(),
            linear: T::zero().into(),
            cost_errors: None,
            quadratic: None,
            penalty: Penalty { l1: BoundedL1::new(T::zero()), custom: None },
            terms: Vec::new(),
            caps: Vec::new(),
            operators_id: id,
            lineage: id,
        }
    }

    /// Sets a constant that is added to the objective.
    #[must_use]
    pub fn constant(mut self, constant: T) -> Self {
        self.set_constant(constant);
        self
    }

    /// Sets the costs `c`.
    #[must_use]
    pub fn linear(mut self, costs: impl Into<Values<T>>) -> Self {
        self.set_linear(costs);
        self
    }

    /// Sets `Q`, which must be symmetric, with both triangles, and positive semidefinite.
    #[must_use]
    pub fn quadratic(mut self, quadratic: impl LinearOperator<T> + 'a) -> Self {
        self.quadratic = Some(Box::new(quadratic));
        self.operators_id = fresh_id();
        self
    }

    /// Adds `function(operator · x + offsets)`.
    #[must_use]
    pub fn term(
        self,
        function: impl ProxTerm<T> + 'a,
        operator: impl LinearOperator<T> + 'a,
        offsets: impl Into<Values<T>>,
    ) -> Self {
        self.with(Term::new(function, operator).offsets(offsets))
    }

    /// Adds a [`Term`].
    #[must_use]
    pub fn with(mut self, term: Term<'a, T>) -> Self {
        self.push(term);
        self
    }

    /// Adds the constraint `operator · x = values`.
    #[must_use]
    pub fn equality(
        self,
        operator: impl LinearOperator<T> + 'a,
        values: impl Into<Values<T>>,
    ) -> Self {
        self.with(Term::new(Interval::equal_to(values), operator))
    }

    /// Adds the constraint `lower ≤ operator · x ≤ upper`; either side may be infinite.
    #[must_use]
    pub fn inequality(
        self,
        operator: impl LinearOperator<T> + 'a,
        lower: impl Into<Values<T>>,
        upper: impl Into<Values<T>>,
    ) -> Self {
        self.with(Term::new(Interval::new(lower, upper), operator))
    }

    /// Sets the weights of the l1 norm of `x`.
    #[must_use]
    pub fn l1(mut self, weights: impl Into<Values<T>>) -> Self {
        self.set_l1(weights);
        self
    }

    /// Sets the bounds on `x`. Those of magnitude 10²⁰ or more count as infinite.
    #[must_use]
    pub fn bounds(mut self, lower: impl Into<Values<T>>, upper: impl Into<Values<T>>) -> Self {
        self.set_bounds(lower, upper);
        self
    }

    /// Sets a separable term on `x` itself, beside the l1 norm and the bounds.
    ///
    /// Unlike a term on the identity, its kinks are met exactly, and variables that rest on them
    /// leave the linear systems.
    #[must_use]
    pub fn penalty(mut self, function: impl ProxTerm<T> + 'a) -> Self {
        self.set_penalty(function);
        self
    }

    /// Adds a [`Term`] and returns its handle.
    pub fn push(&mut self, term: Term<'a, T>) -> TermId {
        self.terms.push(term);
        self.operators_id = fresh_id();
        TermId(self.terms.len() - 1)
    }

    /// The function of each term, and last `h`.
    pub(crate) fn functions(&self) -> impl Iterator<Item = &dyn ProxTerm<T>> {
        self.terms.iter().map(|term| &*term.function as _).chain([&self.penalty as _])
    }

    /// The terms, and then those of each cap, with the number of their cap.
    pub(crate) fn all_terms(&self) -> impl Iterator<Item = (Option<usize>, &Term<'a, T>)> {
        let of_caps = self.caps.iter().enumerate();
        let of_caps =
            of_caps.flat_map(|(k, cap)| cap.terms.iter().map(move |term| (Some(k), term)));
        self.terms.iter().map(|term| (None, term)).chain(of_caps)
    }

    /// The constant, the costs, `Q` and `h` alone, without a copy of `Q` or of a user's penalty.
    pub(crate) fn without_terms(&'a self) -> Self {
        let custom = self.penalty.custom.as_deref().map(|custom| Box::new(custom) as _);
        Self {
            constant: self.constant,
            linear: self.linear.clone(),
            cost_errors: self.cost_errors.clone(),
            quadratic: self.quadratic.as_deref().map(|quadratic| Box::new(quadratic) as _),
            penalty: Penalty { l1: self.penalty.l1.clone(), custom },
            ..Self::new(self.variables)
        }
    }

    /// The number of rows in all terms, without those of the caps.
    pub(crate) fn rows(&self) -> usize {
        self.terms.iter().map(Term::len).sum()
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The handles of all terms and constraints, in the order in which they were added.
    pub fn term_ids(&self) -> impl ExactSizeIterator<Item = TermId> + DoubleEndedIterator + use<T> {
        (0..self.terms.len()).map(TermId)
    }
}

/// Changes between solves. [`Pmm::solve_again`](crate::Pmm::solve_again) keeps its scaling and work
/// space across all of them.
impl<'a, T: Scalar> Problem<'a, T> {
    /// Replaces the constant.
    pub fn set_constant(&mut self, constant: T) {
        self.constant = constant;
    }

    /// Replaces the costs `c`.
    pub fn set_linear(&mut self, costs: impl Into<Values<T>>) {
        self.linear = costs.into();
    }

    /// Replaces the weights of the l1 norm.
    pub fn set_l1(&mut self, weights: impl Into<Values<T>>) {
        self.penalty.l1.weights = weights.into();
    }

    /// Replaces the bounds on `x`.
    pub fn set_bounds(&mut self, lower: impl Into<Values<T>>, upper: impl Into<Values<T>>) {
        self.penalty.l1.bounds = Interval::new(lower, upper);
    }

    /// Replaces the separable term on `x`.
    pub fn set_penalty(&mut self, function: impl ProxTerm<T> + 'a) {
        self.penalty.custom = Some(Box::new(function));
    }

    /// Replaces the offsets of a term.
    ///
    /// # Errors
    /// If the problem has no such term.
    pub fn set_offsets(
        &mut self,
        term: TermId,
        offsets: impl Into<Values<T>>,
    ) -> Result<(), Error> {
        self.term_mut(term).map(|term| term.offsets = offsets.into())
    }

    /// Replaces the weight of a term, or those of its rows.
    ///
    /// # Errors
    /// If the problem has no such term.
    pub fn set_weight(&mut self, term: TermId, weight: impl Into<Values<T>>) -> Result<(), Error> {
        self.term_mut(term).map(|term| term.weights = weight.into())
    }

    /// Replaces the function of a term. A new [`Interval`] moves the sides of a constraint.
    ///
    /// # Errors
    /// If the problem has no such term.
    pub fn set_function(
        &mut self,
        term: TermId,
        function: impl ProxTerm<T> + 'a,
    ) -> Result<(), Error> {
        self.term_mut(term).map(|term| term.function = Box::new(function))
    }

    fn term_mut(&mut self, TermId(index): TermId) -> Result<&mut Term<'a, T>, Error> {
        let missing =
            || Error::invalid(format!("term {index}"), "the handle belongs to another problem");
        self.terms.get_mut(index).ok_or_else(missing)
    }
}

impl<T: Scalar> std::fmt::Debug for Problem<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("variables", &self.variables)
            .field("terms", &self.terms)
            .field("caps", &self.caps)
            .finish_non_exhaustive()
    }
}

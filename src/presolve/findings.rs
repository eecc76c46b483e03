//! What the presolve made of a program.

/// The size and the parts of the problem that was solved in place of a program.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// The variables that are left.
    pub variables: usize,
    /// The rows that are still plain constraints.
    pub constraints: usize,
    /// The rows under a function of one variable, such as a hinge or a square, caps included.
    pub losses: usize,
    /// The maxima over several rows, caps included.
    pub maxima: usize,
    /// The variables that have a kink of their own, such as that of an l1 norm.
    pub penalties: usize,
    /// The constraints that became a [`Cap`](crate::Cap).
    pub caps: usize,
    /// Whether the result did not hold for the program as stated, so that the solver went on there.
    pub fell_back: bool,
}

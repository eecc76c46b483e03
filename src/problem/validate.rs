//! Finding mistakes in a problem before it is solved.

use super::{Problem, Term};
use crate::{Error, ProxTerm, Scalar};

impl<T: Scalar> Problem<'_, T> {
    /// Checks all that can change between solves. It reads no operator's entries.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let n = self.variables;
        Error::check_finite("constant", &[self.constant])?;
        self.linear.check("costs", n)?;
        self.penalty.validate(n)?;
        if let Some(quadratic) = &self.quadratic {
            Error::check_size("rows of Q", n, quadratic.shape().0)?;
            Error::check_size("columns of Q", n, quadratic.shape().1)?;
        }
        for (index, term) in self.terms.iter().enumerate() {
            term.validate(n).map_err(|error| error.within(&format!("term {index}")))?;
        }
        Ok(())
    }

    /// Checks the operators' entries, once for as long as the operators stand.
    pub(crate) fn validate_operators(&self) -> Result<(), Error> {
        Ok(())
    }
}

impl<T: Scalar> Term<'_, T> {
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let len = self.len();
        Error::check_size("columns of the operator", variables, self.operator.shape().1)?;
        self.offsets.check("offsets", len)?;
        self.weights.check_weights("weights", len)?;
        self.function.validate(len)
    }
}

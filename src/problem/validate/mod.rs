//! Finding mistakes in a problem before it is solved.

mod curvature;
mod entries;
mod quadratic;

use super::{Cap, Problem, Term};
use crate::{Error, ProxTerm, Scalar, check};

impl<T: Scalar> Problem<'_, T> {
    /// Checks all that can change between solves. It reads no operator's entries.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let n = self.variables;
        check_count("variables", n)?;
        let rows = self.all_terms().map(|(_, term)| term.len());
        check_count("rows", rows.fold(self.caps.len(), usize::saturating_add))?;
        Error::check_finite("constant", &[self.constant])?;
        self.linear.check("costs", n)?;
        self.penalty.validate(n)?;
        if let Some(custom) = &self.penalty.custom {
            check::spot_check(custom, n).map_err(|error| error.within("penalty"))?;
        }
        if let Some(quadratic) = &self.quadratic {
            Error::check_size("rows of Q", n, quadratic.shape().0)?;
            Error::check_size("columns of Q", n, quadratic.shape().1)?;
        }
        for (index, cap) in self.caps.iter().enumerate() {
            cap.validate(n).map_err(|error| error.within(&format!("cap {index}")))?;
        }
        self.check_each_term(|term| term.validate(n))
    }

    /// Checks the operators' entries, once for as long as the operators stand.
    pub(crate) fn validate_operators(&self) -> Result<(), Error> {
        if let Some(operator) = &self.quadratic {
            entries::check_finite(operator).map_err(|error| error.within("Q"))?;
            quadratic::check(operator)?;
        }
        self.check_each_term(|term| {
            entries::check_finite(&term.operator)?;
            entries::check_transpose(&term.operator)
        })
    }

    fn check_each_term(
        &self,
        check: impl Fn(&Term<'_, T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let check_all = |terms: &[Term<'_, T>]| {
            terms.iter().enumerate().try_for_each(|(index, term)| {
                check(term).map_err(|error| error.within(&format!("term {index}")))
            })
        };
        check_all(&self.terms)?;
        self.caps.iter().enumerate().try_for_each(|(index, cap)| {
            check_all(&cap.terms).map_err(|error| error.within(&format!("cap {index}")))
        })
    }
}

impl<T: Scalar> Cap<'_, T> {
    fn validate(&self, variables: usize) -> Result<(), Error> {
        if self.limit.is_nan() || self.limit <= T::of(-1e20) {
            let reason = format!("it is {:e}; it must be a number above -1e20", self.limit);
            return Err(Error::invalid("limit", reason));
        }
        self.linear.check("linear coefficients", variables)
    }
}

impl<T: Scalar> Term<'_, T> {
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let len = self.len();
        Error::check_size("columns of the operator", variables, self.operator.shape().1)?;
        self.offsets.check("offsets", len)?;
        self.weights.check_weights("weights", len)?;
        self.function.validate(len)?;
        self.check_block_weights(check::whole_blocks(&self.function, len)?)?;
        check::spot_check(&self.function, len)
    }

    fn check_block_weights(&self, size: usize) -> Result<(), Error> {
        if size == 1 {
            return Ok(());
        }
        let weights = self.weights.stored();
        let Some(row) = (0..weights.len()).find(|&row| weights[row] != weights[row - row % size])
        else {
            return Ok(());
        };
        let first = row - row % size;
        let reason = format!(
            "row {first} has {} and row {row} has {}; they must be equal within a block of {size}",
            weights[first], weights[row]
        );
        Err(Error::invalid("weights", reason))
    }
}

/// Rows and columns are numbered in 32 bits, and the largest number marks an absent one.
fn check_count(what: &str, count: usize) -> Result<(), Error> {
    if count < u32::MAX as usize {
        return Ok(());
    }
    let reason = format!("there are {count}; the limit is {}", u32::MAX - 1);
    Err(Error::invalid(format!("number of {what}"), reason))
}

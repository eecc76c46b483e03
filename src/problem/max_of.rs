//! The row-wise maximum of affine maps, as one term.

use super::Term;
use crate::operator::Interleave;
use crate::term::Max;
use crate::{Error, LinearOperator, Scalar, Values};

impl<'a, T: Scalar> Term<'a, T> {
    /// `Σ_i max_k (M_k x + d_k)[i]`, from `K` pairs `(M_k, d_k)` of one shape.
    ///
    /// Row `K·i + k` of the term, and of its multipliers and weights, is row `i` of map `k`.
    ///
    /// ```
    /// use plq::operator::Diagonal;
    /// use plq::{Problem, Term};
    ///
    /// // max(x, 3 − 2x) is least at x = 1.
    /// let maps = [(Diagonal::new([1.0]), 0.0), (Diagonal::new([-2.0]), 3.0)];
    /// let solution = Problem::<f64>::new(1).with(Term::max_of(maps)?).solve()?;
    /// assert!((solution.x[0] - 1.0).abs() < 1e-5);
    /// # Ok::<(), plq::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no map, the shapes differ, or offsets have the wrong length or are not finite.
    pub fn max_of<M: LinearOperator<T> + 'a>(
        maps: impl IntoIterator<Item = (M, impl Into<Values<T>>)>,
    ) -> Result<Self, Error> {
        let (operators, offsets): (Vec<M>, Vec<Values<T>>) =
            maps.into_iter().map(|(operator, offsets)| (operator, offsets.into())).unzip();
        let operator = Interleave::new(operators)?;
        let rows = operator.shape().0 / offsets.len();
        for (k, offsets) in offsets.iter().enumerate() {
            offsets.check(&format!("offsets of map {k}"), rows)?;
        }
        let interleaved: Vec<T> =
            (0..rows).flat_map(|i| offsets.iter().map(move |offsets| offsets.get(i))).collect();
        Ok(Self::new(Max::in_blocks(offsets.len()), operator).offsets(interleaved))
    }
}

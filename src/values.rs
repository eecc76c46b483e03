//! A parameter that is either shared by all rows or given for each.

use crate::kernel::Scratch;
use crate::{Error, Scalar};

/// One number for all entries, or one for each.
///
/// Functions take `impl Into<Values<T>>`, so a scalar, a vector, a slice or an array will do.
///
/// ```
/// use plq::Values;
///
/// assert_eq!(Values::from(0.5).get(7), 0.5);
/// assert_eq!(Values::from([1.0, 2.0]).get(1), 2.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Values<T = f64> {
    values: Vec<T>,
    /// All ones where each entry has its own value and zero where they share one, so that
    /// `index & mask` finds the value without a branch.
    mask: usize,
}

impl<T: Scalar> Values<T> {
    /// The value of entry `index`.
    ///
    /// # Panics
    /// If there is a value for each entry and `index` is past the last.
    #[inline(always)]
    pub fn get(&self, index: usize) -> T {
        self.values[index & self.mask]
    }

    /// The value of all entries, if it was given as one number.
    pub(crate) fn shared(&self) -> Option<T> {
        (self.mask == 0).then(|| self.values[0])
    }

    /// The numbers as they were given: one, or one for each entry.
    pub(crate) fn stored(&self) -> &[T] {
        &self.values
    }

    /// The values of the entries in `range`.
    pub(crate) fn expand(&self, range: std::ops::Range<usize>) -> Scratch<T> {
        match self.shared() {
            Some(value) => Scratch::from_fn(range.len(), |_| value),
            None => Scratch::copy(&self.values[range]),
        }
    }

    /// Lends the values of the rising `indices`.
    #[inline(always)]
    pub(crate) fn with_selected<R>(&self, indices: &[usize], work: impl FnOnce(&[T]) -> R) -> R {
        match (self.shared(), indices) {
            (Some(value), _) => work(&Scratch::from_fn(indices.len(), |_| value)),
            (None, &[first, .., last]) if last - first + 1 == indices.len() => {
                work(&self.values[first..=last])
            }
            (None, _) => work(&Scratch::from_fn(indices.len(), |k| self.values[indices[k]])),
        }
    }

    pub(crate) fn map(mut self, change: impl Fn(T) -> T) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }

    pub(crate) fn check_len(&self, what: &str, len: usize) -> Result<(), Error> {
        match self.shared() {
            Some(_) => Ok(()),
            None => Error::check_size(&format!("number of {what}"), len, self.values.len()),
        }
    }

    /// Checks that there are `len` finite values.
    pub(crate) fn check(&self, what: &str, len: usize) -> Result<(), Error> {
        self.check_len(what, len)?;
        Error::check_finite(what, &self.values)
    }

    /// Checks that there are `len` finite values and none is negative.
    pub(crate) fn check_weights(&self, what: &str, len: usize) -> Result<(), Error> {
        self.check(what, len)?;
        match self.values.iter().position(|&value| value < T::zero()) {
            None => Ok(()),
            Some(index) => {
                let value = self.values[index];
                Err(Error::invalid(
                    what,
                    format!("entry {index} is {value}; it must not be negative"),
                ))
            }
        }
    }
}

impl<T: Scalar> From<T> for Values<T> {
    fn from(value: T) -> Self {
        Self { values: vec![value], mask: 0 }
    }
}

impl<T: Scalar> From<Vec<T>> for Values<T> {
    fn from(values: Vec<T>) -> Self {
        Self { values, mask: usize::MAX }
    }
}

impl<T: Scalar> From<&Vec<T>> for Values<T> {
    fn from(values: &Vec<T>) -> Self {
        values.clone().into()
    }
}

impl<T: Scalar> From<&[T]> for Values<T> {
    fn from(values: &[T]) -> Self {
        values.to_vec().into()
    }
}

impl<T: Scalar, const N: usize> From<[T; N]> for Values<T> {
    fn from(values: [T; N]) -> Self {
        values.to_vec().into()
    }
}

//! Temporary vectors that are allocated once per thread and then reused.

use std::ops::{Deref, DerefMut};

use crate::Scalar;

/// A vector on loan from this thread's stack of spare ones; dropping it gives it back.
pub(crate) struct Scratch<T: Scalar>(Vec<T>);

impl<T: Scalar> Scratch<T> {
    pub(crate) fn zeros(len: usize) -> Self {
        let mut vector = T::with_spare_vectors(Vec::pop).unwrap_or_default();
        vector.clear();
        vector.resize(len, T::zero());
        Self(vector)
    }

    /// The vector of `entry(0), entry(1), …`.
    #[inline(always)]
    pub(crate) fn from_fn(len: usize, entry: impl Fn(usize) -> T) -> Self {
        let mut vector = T::with_spare_vectors(Vec::pop).unwrap_or_default();
        vector.clear();
        vector.extend((0..len).map(entry));
        Self(vector)
    }

    /// The vector of what `entry` makes of the `inputs`, place by place. Unlike
    /// [`from_fn`](Self::from_fn), it compiles to vector instructions.
    #[inline(always)]
    pub(crate) fn map<const N: usize>(inputs: [&[T]; N], entry: impl Fn([T; N]) -> T) -> Self {
        let mut vector = Self::unset(inputs[0].len());
        super::map_into(&mut vector, inputs, entry);
        vector
    }

    pub(crate) fn copy(values: &[T]) -> Self {
        let mut vector = Self::unset(values.len());
        vector.copy_from_slice(values);
        vector
    }

    /// A vector with whatever values it last had, for a caller that overwrites them all.
    pub(crate) fn unset(len: usize) -> Self {
        let mut vector = T::with_spare_vectors(Vec::pop).unwrap_or_default();
        vector.resize(len, T::zero());
        Self(vector)
    }
}

impl<T: Scalar> Drop for Scratch<T> {
    fn drop(&mut self) {
        T::with_spare_vectors(|spare| spare.push(std::mem::take(&mut self.0)));
    }
}

impl<T: Scalar> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Scalar> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

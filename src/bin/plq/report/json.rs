//! JSON objects keyed by the user's names.

use serde::{Serialize, Serializer};

/// The pairs of an iterator as an object. They are streamed: there can be millions.
pub struct Named<I>(pub I);

impl<I, K, V> Serialize for Named<I>
where
    I: Iterator<Item = (K, V)> + Clone,
    K: Serialize,
    V: Serialize,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

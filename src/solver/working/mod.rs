//! Which rows and columns to work on, and compact copies of them.

pub(super) mod block;
pub(super) mod column_map;
pub(super) mod fetched;
pub(super) mod radius;
pub(super) mod sample;
pub(super) mod set;
pub(super) mod sieve;
mod sketch;
pub(super) mod whole;

//! Limits on sums of terms.

mod control;
mod random;
mod work;

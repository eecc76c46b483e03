//! The public checkers pass what is right and name what is wrong.

mod kkt;
mod operator;
mod term;

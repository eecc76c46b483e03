//! Ready-made models. Each states a [`Problem`](crate::Problem) and reads the solution back.
//!
//! | model | fits |
//! | --- | --- |
//! | [`Svm`] | a linear support vector machine with an elastic-net penalty |
//! | [`Quantile`] | quantile regression with the same penalty, or with standard errors |
//! | [`Portfolio`] | the weights of least risk, highest return or best ratio on a table of returns |
//! | [`MultiPeriod`] | a portfolio for each of several periods, with the cost of trading between them |
//!
//! All take their data as any [`LinearOperator`](crate::LinearOperator), owned or borrowed, and
//! never copy it.

mod centered;
mod design;
mod linear;
mod outcome;
mod portfolio;
mod run;
#[cfg(test)]
mod tests;

pub use linear::blocks;
pub use linear::{
    Affine, Classification, CrossValidation, Estimate, Estimates, Fit, Folds, Grid, Inference,
    Linear, Loss, Predictor, Quantile, Regression, Score, StandardErrors, Svm, Targets,
};
pub use outcome::Outcome;
pub use portfolio::{
    Allocation, Capped, Conflict, Goal, MultiPeriod, Plan, Portfolio, Quantity, Risk,
};
pub use run::Stage;

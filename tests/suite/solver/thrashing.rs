//! Problems on which a working set that drops columns can go round in circles.

use plq::Status;
use plq::model::{Portfolio, Risk};
use plq::operator::Dense;

use crate::generated::regression;

/// Long-only weights that sum to 1 have an l1 norm of 1, so its weight only shifts the objective.
#[test]
fn a_dominant_l1_weight_adds_a_constant_to_a_long_only_portfolio() {
    let (shocks, _) = regression(800, 50);
    let returns = Dense::from_fn(800, 50, |i, j| 0.02 * (shocks.row(i)[j] + shocks.row(i)[0]));
    let solve = |l1: f64| {
        let portfolio = Portfolio::new(&returns).risk(Risk::Cvar(0.3)).bounds(0.0, 0.1).l1(l1);
        let outcome = portfolio.solve().unwrap().outcome;
        assert_eq!(outcome.status, Status::Solved, "l1 = {l1}");
        outcome.objective
    };
    let risk = solve(0.0);
    for l1 in (1..=12).map(|k| 0.13 * f64::from(k)) {
        assert!((solve(l1) - (risk + l1)).abs() <= 2e-6 * (risk + l1), "l1 = {l1}");
    }
}

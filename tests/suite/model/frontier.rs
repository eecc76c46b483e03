//! The efficient frontier.

use plq::Status;
use plq::model::{Conflict, Portfolio, Risk};
use plq::operator::Dense;

use super::data::{column_means, returns};
use super::textbook::{Program, form};
use super::{assert_all_near, assert_near, assert_refused, both_solvers, precise};

#[test]
fn every_point_matches_clarabel_from_least_risk_to_highest_return() {
    let r = returns(1, 80, 7);
    let means = column_means(&r);
    let mut ranked = means.clone();
    ranked.sort_by(|a, b| b.total_cmp(a));
    for risk in [Risk::Cvar(0.1), Risk::Masd, Risk::Variance, Risk::WorstCase] {
        for settings in both_solvers() {
            let portfolio = Portfolio::new(&r).risk(risk).bounds(0.0, 0.4).settings(settings);
            let frontier = portfolio.frontier(6).unwrap();
            assert_eq!((frontier.len(), frontier[0].min_return), (6, None));
            let highest = 0.4 * ranked[0] + 0.4 * ranked[1] + 0.2 * ranked[2];
            let step = (highest - frontier[0].mean_return) / 5.0;
            for (k, point) in frontier.iter().enumerate() {
                assert_eq!(point.outcome.status, Status::Solved, "{risk:?}, point {k}");
                assert_near(point.mean_return, frontier[0].mean_return + k as f64 * step, 1e-5);
                let mut program = Program::default();
                let x = program.weights(7, 0.0, 0.4, 0.0);
                program.risk(&x, &r, 1.0, risk);
                program.between(form(&x, &means, 1.0), point.min_return.unwrap_or(-1.0), 1.0);
                assert_near(point.risk, program.optimum(), 4e-6);
            }
        }
    }
}

/// Two uncorrelated assets with means 1 and 2, and variances 1 and 4.
fn two_assets() -> Portfolio<'static> {
    let returns = vec![2.0, 4.0, 2.0, 0.0, 0.0, 4.0, 0.0, 0.0];
    let returns = Dense::from_row_major(4, 2, returns).unwrap();
    Portfolio::new(returns).risk(Risk::Variance).settings(precise())
}

#[test]
fn the_ends_follow_the_floor_the_limits_and_the_bounds() {
    let second = |portfolio: Portfolio<'_>| -> Vec<f64> {
        let frontier = portfolio.frontier(3).unwrap();
        assert!(frontier.iter().all(|point| point.outcome.status == Status::Solved));
        frontier.iter().map(|point| point.weights[1]).collect()
    };
    assert_all_near(&second(two_assets()), &[0.2, 0.6, 1.0], 1e-6);
    assert_all_near(&second(two_assets().min_return(1.5)), &[0.5, 0.75, 1.0], 1e-6);
    assert_all_near(&second(two_assets().group([1], 0.0, 0.6)), &[0.2, 0.4, 0.6], 1e-6);
    assert_all_near(&second(two_assets().bounds(f64::NEG_INFINITY, 2.0)), &[0.2, 1.1, 2.0], 1e-6);
    assert_all_near(&second(two_assets().bounds(-1e30, 1e30)), &[0.2, 0.7, 1.2], 1e-6);
    assert_all_near(&second(two_assets().bounds(0.5, 0.5)), &[0.5; 3], 1e-6);
}

#[test]
fn a_frontier_without_a_portfolio_is_its_conflict() {
    let frontier = two_assets().bounds(0.0, 0.4).frontier(5).unwrap();
    assert!(
        matches!(&frontier[..], [only] if matches!(only.conflict, Some(Conflict::Caps { .. })))
    );
    assert_refused(two_assets().frontier(0), "at least one point");
}

#[test]
fn a_frontier_takes_fewer_newton_steps_than_its_points_from_cold() {
    let r = returns(2, 400, 15);
    let frontier = Portfolio::new(&r).frontier(30).unwrap();
    let cold = |floor: f64| Portfolio::new(&r).min_return(floor).solve().unwrap();
    let cold = frontier.iter().filter_map(|point| point.min_return).map(cold);
    let cold: usize = cold.map(|point| point.outcome.work.newton_steps).sum();
    let warm: usize = frontier[1..].iter().map(|point| point.outcome.work.newton_steps).sum();
    assert!(2 * warm < cold, "{warm} against {cold}");
}

//! Portfolios of one period and of several.

use plq::model::{Allocation, Conflict, MultiPeriod, Portfolio, Risk};
use plq::operator::Dense;
use plq::{LinearOperator, Status};

use super::data::{column_means, dot, opaque, returns};
use super::textbook::{Program, form};
use super::{assert_all_near, assert_near, assert_refused, both_solvers, precise};

const INFINITY: f64 = f64::INFINITY;
const MEASURES: [Risk; 4] = [Risk::Cvar(0.07), Risk::Masd, Risk::Variance, Risk::WorstCase];

#[track_caller]
fn assert_optimal(allocation: &Allocation, program: &Program) {
    assert_eq!(allocation.outcome.status, Status::Solved, "{allocation:?}");
    assert_near(allocation.weights.iter().sum(), 1.0, 2e-6);
    assert_near(allocation.outcome.objective, program.optimum(), 4e-6);
}

#[test]
fn each_measure_matches_clarabel_long_only_and_with_short_sales() {
    let r = returns(1, 80, 8);
    let means = column_means(&r);
    for risk in MEASURES {
        for (lower, upper, l1) in [(0.0, INFINITY, 0.0), (-0.5, 0.3, 1e-4)] {
            let mut program = Program::default();
            let x = program.weights(8, lower, upper, l1);
            program.risk(&x, &r, 1.0, risk);
            program.between(form(&x, &means, 1.0), 0.008, INFINITY);
            for settings in both_solvers() {
                let portfolio = Portfolio::new(&r).risk(risk).bounds(lower, upper).l1(l1);
                let allocation = portfolio.min_return(0.008).settings(settings).solve().unwrap();
                assert_optimal(&allocation, &program);
                assert!(allocation.weights.iter().all(|w| (lower..=upper).contains(w)));
                assert_near(dot(&means, &allocation.weights), 0.008, 1e-5);
            }
        }
    }
}

#[test]
fn a_mix_with_costs_and_limits_matches_clarabel() {
    let r = returns(2, 70, 6);
    let mix = [
        (0.5, Risk::Cvar(0.05)),
        (0.3, Risk::Masd),
        (0.0, Risk::Cvar(0.5)),
        (0.2, Risk::Cvar(0.25)),
        (20.0, Risk::Variance),
        (0.1, Risk::WorstCase),
    ];
    let (holdings, costs) = ([0.3, 0.0, 0.2, -0.1, 0.4, 0.2], [1e-3, 2e-3, 0.0, 5e-3, 1e-3, 0.1]);
    let mut program = Program::default();
    let x = program.weights(6, -0.2, 0.5, 1e-3);
    mix.iter().for_each(|&(weight, risk)| program.risk(&x, &r, weight, risk));
    (0..6).for_each(|j| program.kink(&[(x[j], 1.0)], -holdings[j], -costs[j], costs[j]));
    program.between(vec![(x[0], 1.0), (x[1], 1.0)], -INFINITY, 0.3);
    program.between(vec![(x[2], 1.0), (x[4], -2.0)], 0.05, 0.1);
    for returns in [&r as &dyn LinearOperator, &opaque(&r)] {
        for settings in both_solvers() {
            let portfolio = Portfolio::new(returns).risks(mix).bounds(-0.2, 0.5).l1(1e-3);
            let portfolio = portfolio.holdings(holdings, costs).group([0, 1, 0], -INFINITY, 0.3);
            let portfolio = portfolio.limit([(2, 1.0), (4, -2.0)], 0.05, 0.1).settings(settings);
            let allocation = portfolio.solve().unwrap();
            assert_optimal(&allocation, &program);
            assert_eq!(allocation.weights[5], 0.2, "an asset too dear to trade stays exactly");
        }
    }
}

#[test]
fn least_variance_weighs_uncorrelated_assets_by_their_inverse_variances() {
    let r =
        Dense::from_fn(4, 2, |i, j| 0.5 + [[1.0, 1.0, -1.0, -1.0], [2.0, -2.0, 2.0, -2.0]][j][i]);
    let allocation = Portfolio::new(r).risk(Risk::Variance).settings(precise()).solve().unwrap();
    assert_all_near(&allocation.weights, &[0.8, 0.2], 1e-6);
    assert_near(allocation.risk, 0.8, 1e-7);
}

#[test]
fn the_report_on_known_losses_has_their_measures() {
    // The second asset is shut out, and the first loses 1, 2, …, 100.
    let r = Dense::from_fn(100, 2, |i, j| if j == 0 { -((i * 37 % 100 + 1) as f64) } else { 0.0 });
    let mix = [Risk::Cvar(0.29), Risk::Cvar(0.025), Risk::Cvar(1.0), Risk::Cvar(1e-9)];
    let mix = mix.into_iter().chain([Risk::Masd, Risk::Variance, Risk::WorstCase]);
    let portfolio = Portfolio::new(r).risks(mix.map(|risk| (2.0, risk)));
    let portfolio = portfolio.bounds([1.0, 0.0], [1.0, 0.0]).holdings([0.25, 0.75], 0.1);
    let report = portfolio.solve().unwrap();
    let risks = [86.0, (100.0 + 99.0 + 0.5 * 98.0) / 2.5, 50.5, 100.0, 12.5, 9999.0 / 12.0, 100.0];
    assert_all_near(&report.risks, &risks, 1e-9);
    assert_near(report.outcome.objective, 2.0 * risks.iter().sum::<f64>() + 0.15, 1e-12);
    assert_eq!((report.mean_return, report.value_at_risk, report.tail), (-50.5, 71.0, 0.29));
    assert_eq!((report.turnover, report.positions()), (Some(1.5), vec![(0, 1.0)]));
    assert_eq!(portfolio.value_at_risk_tail(0.01).solve().unwrap().value_at_risk, 99.0);
}

#[test]
fn single_precision_reaches_its_looser_tolerance() {
    let r = returns(3, 60, 5);
    let mut program = Program::default();
    let x = program.weights(5, 0.0, INFINITY, 0.0);
    program.risk(&x, &r, 1.0, Risk::Cvar(0.05));
    let allocation =
        Portfolio::new(Dense::from_fn(60, 5, |i, j| r.row(i)[j] as f32)).solve().unwrap();
    assert_eq!(allocation.outcome.status, Status::Solved);
    assert_near(allocation.risk.into(), program.optimum(), 3e-3);
}

/// Three assets whose mean returns are 0.01, 0.02 and 0.04.
fn three_assets() -> Portfolio<'static> {
    let returns = vec![0.02, 0.0, 0.09, 0.0, 0.04, -0.01];
    Portfolio::new(Dense::from_row_major(2, 3, returns).unwrap())
}

#[track_caller]
fn conflict_of(portfolio: Portfolio<'_>) -> Conflict {
    let allocation = portfolio.solve().unwrap();
    assert_eq!(allocation.outcome.status, Status::Infeasible);
    allocation.conflict.unwrap()
}

#[test]
fn an_infeasible_portfolio_is_explained_in_its_own_terms() {
    let says = |portfolio| conflict_of(portfolio).to_string();
    assert_eq!(
        says(three_assets().bounds(0.0, 0.3)),
        "the caps on the weights sum to 0.9, less than 1"
    );
    assert_eq!(says(three_assets().bounds(0.4, 1.0)), "the least weights sum to 1.2, more than 1");
    assert_eq!(
        says(three_assets().bounds(-0.1, 0.6).min_return(0.05)),
        "the highest reachable mean return is 0.033, less than the 0.05 required"
    );
    let capped = conflict_of(three_assets().group([1, 2], 0.0, 0.5).min_return(0.03));
    let Conflict::Return { highest, .. } = capped else { panic!("{capped}") };
    assert_near(highest, 0.025, 1e-5);
    let groups = three_assets().group([0], 0.6, 1.0).group([2], -1.0, 2.0).group([1], 0.6, 1.0);
    assert!(matches!(conflict_of(groups), Conflict::Limits { limits, .. } if limits == [0, 2]));
}

#[test]
fn an_arbitrage_without_bounds_is_unbounded() {
    let r = Dense::from_row_major(2, 2, vec![0.02, 0.01, 0.0, -0.02]).unwrap();
    let allocation = Portfolio::new(r).bounds(-INFINITY, INFINITY).solve().unwrap();
    assert_eq!((allocation.outcome.status, allocation.conflict), (Status::Unbounded, None));
}

#[test]
fn several_periods_match_clarabel() {
    let tables = [returns(4, 50, 5), returns(5, 40, 5), returns(6, 60, 5)];
    let risks = [Risk::Cvar(0.1), Risk::Masd, Risk::Cvar(0.2)];
    let costs = [1e-3, 5e-4, 2e-3, 0.0, 1e-3];
    let mut program = Program::default();
    let x = [(); 3].map(|()| program.weights(5, 0.0, 0.6, 0.0));
    for t in 0..3 {
        program.risk(&x[t], &tables[t], 1.0, risks[t]);
        program.between(form(&x[t], &column_means(&tables[t]), 1.0), 0.005, INFINITY);
        program.between(vec![(x[t][0], 1.0), (x[t][1], 1.0)], 0.0, 0.5);
    }
    for j in 0..5 {
        program.kink(&[(x[0][j], 1.0)], -0.2, -2e-3, 2e-3);
        (1..3).for_each(|t| {
            program.kink(&[(x[t][j], 1.0), (x[t - 1][j], -1.0)], 0.0, -costs[j], costs[j])
        });
    }
    for settings in both_solvers() {
        let periods = (0..3).map(|t| {
            let period = Portfolio::new(&tables[t]).risk(risks[t]).bounds(0.0, 0.6);
            let period = period.min_return(0.005).group([0, 1], 0.0, 0.5);
            if t == 0 { period.holdings(0.2, 2e-3) } else { period }
        });
        let plan = MultiPeriod::new(periods).costs(costs).settings(settings).solve().unwrap();
        assert_eq!(plan.outcome.status, Status::Solved);
        assert_near(plan.outcome.objective, program.optimum(), 4e-6);
        assert!(plan.turnover > 0.01 && plan.transaction_costs > 0.0);
    }
}

#[test]
fn the_period_at_fault_names_its_conflict() {
    let periods = [three_assets().min_return(0.02), three_assets().min_return(0.05)];
    let plan = MultiPeriod::new(periods).costs(0.01).solve().unwrap();
    assert_eq!((plan.outcome.status, &plan.periods[0].conflict), (Status::Infeasible, &None));
    assert!(matches!(plan.periods[1].conflict, Some(Conflict::Return { .. })));
}

#[test]
fn mistakes_are_named() {
    assert_refused(Portfolio::new(returns(0, 0, 3)).solve(), "0 scenarios of 3 assets");
    let holed = Dense::from_row_major(2, 2, vec![0.0, 0.0, 0.0, f64::NAN]).unwrap();
    assert_refused(Portfolio::new(holed).solve(), "entry 1 is NaN");
    assert_refused(three_assets().risk(Risk::Cvar(5.0)).solve(), "(alpha): it is 5");
    assert_refused(three_assets().risks([]).solve(), "no measure");
    assert_refused(three_assets().risks([(-1.0, Risk::Masd)]).solve(), "it is -1");
    assert_refused(three_assets().bounds(0.5, 0.4).solve(), "0.5 exceeds the upper bound 0.4");
    assert_refused(three_assets().min_return(f64::NAN).solve(), "least return: it is NaN");
    assert_refused(three_assets().holdings([1.0], 0.0).solve(), "number of holdings");
    assert_refused(three_assets().holdings(0.0, -1.0).solve(), "transaction costs");
    assert_refused(three_assets().group([3], 0.0, 1.0).solve(), "limit 0: there is no asset 3");
    assert_refused(three_assets().group([0], 1.0, 0.0).solve(), "between 1 and 0");
    assert_refused(MultiPeriod::<f64>::new([]).solve(), "periods: there are none");
    let uneven = MultiPeriod::new([three_assets(), Portfolio::new(returns(0, 5, 2))]);
    assert_refused(uneven.solve(), "period 1, number of assets: expected 3, found 2");
}

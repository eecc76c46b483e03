//! Plans four periods at once, on generated returns. The dearer the trades, the fewer there are.

use plq::model::{MultiPeriod, Portfolio, Risk};
use plq::operator::Dense;
use plq::{Error, Status};

const PERIODS: usize = 4;
const ASSETS: usize = 5;

fn main() -> Result<(), Error> {
    // In each period another asset is turbulent.
    let mut random = fastrand::Rng::with_seed(1);
    let scenarios = |period: usize| {
        Dense::from_fn(200, ASSETS, |_, asset| {
            let spread = if asset == period { 0.15 } else { 0.05 };
            0.002 + spread * (random.f64() - random.f64())
        })
    };
    let returns: Vec<_> = (0..PERIODS).map(scenarios).collect();

    for cost in [0.0, 0.005, 0.05] {
        let periods = returns.iter().enumerate().map(|(period, returns)| {
            let portfolio = Portfolio::new(returns).risk(Risk::Cvar(0.1));
            if period == 0 { portfolio.holdings(1.0 / ASSETS as f64, cost) } else { portfolio }
        });
        let plan = MultiPeriod::new(periods).costs(cost).solve()?;
        assert_eq!(plan.outcome.status, Status::Solved);

        println!("at a cost of {cost}, the turnover between periods is {:.3}", plan.turnover);
        for allocation in &plan.periods {
            println!("  weights {:.3?}  CVaR {:.4}", allocation.weights, allocation.risk);
        }
    }
    Ok(())
}

//! Rebalances a portfolio to the least CVaR, and traces its efficient frontier, on generated returns.

use plq::model::{Portfolio, Risk};
use plq::operator::Dense;
use plq::{Error, Status};

const WEEKS: usize = 520;
const ASSETS: usize = 12;

fn main() -> Result<(), Error> {
    // All assets follow one market, and the later ones earn more and vary more.
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = || random.f64() + random.f64() - 1.0;
    let market: Vec<f64> = (0..WEEKS).map(|_| 0.02 * noise()).collect();
    let returns = Dense::from_fn(WEEKS, ASSETS, |week, asset| {
        let rank = (asset + 1) as f64 / ASSETS as f64;
        0.004 * rank + market[week] + (0.02 + 0.06 * rank) * noise()
    });

    let portfolio = Portfolio::new(&returns)
        .risk(Risk::Cvar(0.05))
        .bounds(0.0, 0.3)
        .group(0..4, 0.0, 0.5)
        .holdings(1.0 / ASSETS as f64, 0.001);

    let allocation = portfolio.solve()?;
    assert_eq!(allocation.outcome.status, Status::Solved);
    for (asset, weight) in allocation.positions() {
        println!("asset {asset:2}  {:5.1}%", 100.0 * weight);
    }

    println!("\n return     CVaR      VaR  assets");
    for point in portfolio.frontier(8)? {
        assert_eq!(point.outcome.status, Status::Solved);
        let (mean, risk, held) = (point.mean_return, point.risk, point.positions().len());
        println!("{mean:.5}  {risk:.5}  {:.5}  {held:6}", point.value_at_risk);
    }

    if let Some(conflict) = portfolio.min_return(0.01).solve()?.conflict {
        println!("\n1% a week cannot be had: {conflict}");
    }
    Ok(())
}

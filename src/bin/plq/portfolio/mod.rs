//! `plq portfolio`.

mod report;
mod text;

use std::ops::Range;
use std::path::Path;

use plq::io::{Returns, TableOptions};
use plq::model::{Goal, Portfolio, Risk};
use report::Allocated;

use crate::args::{Holdings, Limit, PortfolioArgs};
use crate::exit::{Exit, Failure};
use crate::monitor::Monitor;
use crate::report::{Cell, Summary, deliver};
use crate::{console, files};

/// An `--alpha` in this range was most likely meant as a confidence level.
const CONFIDENCE_LEVELS: Range<f64> = 0.8..1.0;

/// Holdings that sum to more than this are most likely amounts or percentages.
const LARGEST_TOTAL: f64 = 1.5;

pub fn run(args: &PortfolioArgs) -> Result<Exit, Failure> {
    files::check(&[Some(&args.input.file), args.holdings_file()], &args.common.outputs())?;
    let monitor = Monitor::new(&args.common);
    if args.risk_free.is_some() && args.goal() != Goal::BestRatio {
        return Err("--risk-free has a meaning only with --maximize=ratio".into());
    }
    let (source, options) = (args.input.open()?, args.table.options(args.benchmark.as_deref()));
    let options = args.probabilities.iter().fold(options, TableOptions::weights);
    let read = if args.prices { Returns::read_prices } else { Returns::read };
    let returns = monitor.read(|| read(source, &options))?;
    console::warn(returns.warnings());
    warn_of_tails(args);
    let holdings =
        args.holdings.as_ref().map(|given| holdings(given, args, &returns)).transpose()?;

    let (points, elapsed) = monitor.solve(|| -> Result<_, Failure> {
        let portfolio = state(args, &returns, holdings.as_deref(), &monitor)?;
        Ok(match args.frontier {
            Some(points) => portfolio.frontier(points)?,
            None => vec![portfolio.solve()?],
        })
    });
    let points = points?;
    let summary =
        Summary::of_run(points[0].outcome, points.iter().map(|point| point.outcome), elapsed);
    deliver(&Allocated { args, returns: &returns, holdings, points, summary }, &args.common)
}

fn warn_of_tails(args: &PortfolioArgs) {
    let hint = "is the tail's share, not the confidence level; the worst 5% is";
    if let Some(alpha) = args.alpha.filter(|alpha| CONFIDENCE_LEVELS.contains(alpha)) {
        return console::note(format_args!("warning: --alpha={alpha} {hint} --alpha=0.05"));
    }
    for (risk, _) in args.risk_caps() {
        if let Risk::Cvar(tail) | Risk::Cdar(tail) = risk
            && CONFIDENCE_LEVELS.contains(&tail)
        {
            console::note(format_args!("warning: the {tail} in --max-risk {hint} 0.05"));
        }
    }
}

fn state<'a>(
    args: &PortfolioArgs,
    returns: &'a Returns,
    holdings: Option<&[f64]>,
    monitor: &'a Monitor,
) -> Result<Portfolio<'a>, Failure> {
    let assets = returns.assets();
    let find = |name: &str| asset(returns, name);
    let all = (args.min_weight, args.max_weight.unwrap_or(f64::INFINITY));
    if all.0 > all.1 {
        return Err(format!("--min-weight={} exceeds --max-weight={}", all.0, all.1).into());
    }
    let (lower, upper) =
        Limit::bounds(&args.bound, all, assets.len(), find, |j| assets[j].clone())?;
    let mut portfolio = Portfolio::new(returns.matrix())
        .goal(args.goal())
        .risk_free(args.risk_free.unwrap_or(0.0))
        .risks(args.risks())
        .l1(args.l1)
        .bounds(lower, upper)
        .settings(monitor.settings());
    for group in &args.group {
        let members = group.resolve(find).map_err(|reason| format!("--group: {reason}"))?;
        let (lower, upper) =
            (group.lower.unwrap_or(f64::NEG_INFINITY), group.upper.unwrap_or(f64::INFINITY));
        portfolio = portfolio.group(members, lower, upper);
    }
    portfolio = args.risk_caps().fold(portfolio, |all, (risk, limit)| all.max_risk(risk, limit));
    portfolio = args.max_turnover.into_iter().fold(portfolio, Portfolio::max_turnover);
    portfolio = args.max_gross_exposure.into_iter().fold(portfolio, Portfolio::max_gross_exposure);
    portfolio = returns.probabilities().into_iter().fold(portfolio, Portfolio::probabilities);
    if let Some(floor) = args.min_return.or(benchmark_mean(returns)) {
        portfolio = portfolio.min_return(floor);
    }
    if let Some(alpha) = args.alpha {
        portfolio = portfolio.value_at_risk_tail(alpha);
    }
    if let Some(holdings) = holdings {
        portfolio = portfolio.holdings(holdings, args.transaction_cost.unwrap_or(0.0));
    }
    if monitor.is_watching() {
        portfolio =
            portfolio.observer(|stage, step| monitor.observe(stage.solve, stage.solves, step));
    }
    Ok(portfolio)
}

fn asset(returns: &Returns, name: &str) -> Result<usize, String> {
    let position = returns.assets().iter().position(|asset| asset == name);
    position.ok_or_else(|| format!("there is no asset '{name}'"))
}

/// The weight now held of each asset. One that is not listed is not held.
fn holdings(
    given: &Holdings,
    args: &PortfolioArgs,
    returns: &Returns,
) -> Result<Vec<f64>, Failure> {
    let listed = match given {
        Holdings::Listed(listed) => listed.clone(),
        Holdings::File(path) => read_holdings(path, args)?,
    };
    let mut held = vec![None; returns.assets().len()];
    for (name, weight) in listed {
        let found = asset(returns, &name).map_err(|reason| format!("--holdings: {reason}"))?;
        if held[found].replace(weight).is_some() {
            return Err(format!("--holdings: '{name}' is listed twice").into());
        }
    }
    let total: f64 = held.iter().flatten().sum();
    if total > LARGEST_TOTAL {
        console::note(format_args!(
            "warning: the holdings sum to {total}; they should be shares of 1"
        ));
    }
    Ok(held.into_iter().map(Option::unwrap_or_default).collect())
}

/// The assets and weights in the table at `path`.
fn read_holdings(path: &Path, args: &PortfolioArgs) -> Result<Vec<(String, f64)>, Failure> {
    let options = args.table.marks.apply(TableOptions::default());
    let table = plq::io::Holdings::read(args.input.open_beside(path)?, &options)?;
    console::warn(table.warnings());
    let unescaped = |(name, weight): &(String, f64)| (Cell::name_in(name).into(), *weight);
    Ok(table.positions().iter().map(unescaped).collect())
}

fn benchmark_mean(table: &Returns) -> Option<f64> {
    let mass = |row: usize| table.probabilities().map_or(1.0, |all| all[row]);
    let returns = table.benchmark()?;
    let sum: f64 = returns.iter().enumerate().map(|(row, value)| mass(row) * value).sum();
    Some(sum / (0..returns.len()).map(mass).sum::<f64>())
}

//! The arguments of `portfolio`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use plq::model::{Goal, Risk};

use super::{Common, Input, Limit, Table, values};

/// The default of `--alpha`.
const USUAL_TAIL: f64 = 0.05;

#[derive(Args)]
#[command(allow_negative_numbers = true, next_help_heading = "Model")]
pub struct PortfolioArgs {
    /// Seek the highest mean return, or its best ratio to the risk, and not the least risk
    #[arg(long, value_name = "GOAL", conflicts_with = "frontier")]
    maximize: Option<Maximum>,
    /// The return of a period from which --maximize=ratio counts [default: 0]
    #[arg(long, value_name = "R", value_parser = values::finite, requires = "maximize")]
    pub risk_free: Option<f64>,
    /// cvar, masd, variance, worst-case, cdar or max-drawdown, or a mix such as 0.7*cvar:0.01,0.3*variance
    #[arg(long, value_name = "MEASURES", default_value = "cvar", value_delimiter = ',')]
    #[arg(value_parser = Measure::parse)]
    risk: Vec<Measure>,
    /// A cap on a measure of risk, such as cvar:0.05=0.03; may be repeated
    #[arg(long, value_name = "MEASURE=LIMIT", value_parser = Kind::parse_cap)]
    max_risk: Vec<(Kind, f64)>,
    /// A cap on the sum of all purchases and sales
    #[arg(long, value_name = "T", value_parser = values::weight, requires = "holdings")]
    pub max_turnover: Option<f64>,
    /// A cap on the sum of all long and short positions, such as 1.6 for 130/30
    #[arg(long, value_name = "G", value_parser = values::weight)]
    pub max_gross_exposure: Option<f64>,
    /// A column that is not an asset, and holds the probability of each row
    #[arg(long, value_name = "COLUMN")]
    pub probabilities: Option<String>,
    /// The share of the scenarios in the tail, for CVaR, CDaR and VaR [default: 0.05]
    #[arg(long, value_parser = values::tail)]
    pub alpha: Option<f64>,
    /// The weight of the l1 norm, which charges for short positions
    #[arg(long, value_name = "T", default_value = "0", value_parser = values::weight)]
    pub l1: f64,
    /// The least weight of an asset; below zero it allows short sales
    #[arg(long, value_name = "L", default_value = "0", value_parser = values::number)]
    pub min_weight: f64,
    /// The greatest weight of an asset
    #[arg(long, value_name = "U", value_parser = values::number)]
    pub max_weight: Option<f64>,
    /// Bounds on each of some assets, such as Gold=0.05:0.2; may be repeated
    #[arg(long, value_name = "ASSETS=LOW:HIGH", value_parser = Limit::parse)]
    pub bound: Vec<Limit>,
    /// Bounds on the total weight of some assets, such as Oil,Gas=:0.3; may be repeated
    #[arg(long, value_name = "ASSETS=LOW:HIGH", value_parser = Limit::parse)]
    pub group: Vec<Limit>,
    /// A column that is not an asset, and whose mean return must be reached
    #[arg(long, value_name = "COLUMN")]
    pub benchmark: Option<String>,
    /// The mean return that must be reached in each period; it overrides the benchmark's
    #[arg(long, value_name = "R", value_parser = values::finite)]
    pub min_return: Option<f64>,
    /// The weights now held: a table as --output writes it, or ASSET=WEIGHT,...
    #[arg(long, value_name = "FILE", value_parser = Holdings::parse)]
    pub holdings: Option<Holdings>,
    /// What it costs to trade one unit of weight away from the holdings
    #[arg(long, value_name = "COST", value_parser = values::weight, requires = "holdings")]
    pub transaction_cost: Option<f64>,
    /// Trace the efficient frontier at N returns, from the least risk to the highest return
    #[arg(long, value_name = "N", value_parser = values::points)]
    pub frontier: Option<usize>,
    /// The file holds prices, not returns
    #[arg(long, help_heading = "Input")]
    pub prices: bool,
    #[command(flatten, next_help_heading = None)]
    pub input: Input,
    #[command(flatten)]
    pub table: Table,
    #[command(flatten)]
    pub common: Common,
}

impl PortfolioArgs {
    pub fn goal(&self) -> Goal {
        match self.maximize {
            None => Goal::LeastRisk,
            Some(Maximum::Return) => Goal::HighestReturn,
            Some(Maximum::Ratio) => Goal::BestRatio,
        }
    }

    /// The measures of risk, each with its weight.
    pub fn risks(&self) -> Vec<(f64, Risk)> {
        self.risk.iter().map(|measure| (measure.weight, measure.kind.at(self.alpha))).collect()
    }

    /// The caps on risk, each with its limit.
    pub fn risk_caps(&self) -> impl Iterator<Item = (Risk, f64)> {
        self.max_risk.iter().map(|&(kind, limit)| (kind.at(self.alpha), limit))
    }

    pub fn holdings_file(&self) -> Option<&Path> {
        if let Some(Holdings::File(path)) = &self.holdings { Some(path) } else { None }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Maximum {
    Return,
    Ratio,
}

/// `NAME[:ALPHA]`.
#[derive(Clone, Copy)]
enum Kind {
    Whole(Risk),
    /// A tail whose share is that of `--alpha`.
    Tail(fn(f64) -> Risk),
}

impl Kind {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        Ok(
            match text.split_once(':').map_or((&text[..], None), |(name, tail)| (name, Some(tail)))
            {
                ("cvar", None) => Self::Tail(Risk::Cvar),
                ("cdar", None) => Self::Tail(Risk::Cdar),
                ("cvar", Some(tail)) => Self::Whole(Risk::Cvar(values::tail(tail)?)),
                ("cdar", Some(tail)) => Self::Whole(Risk::Cdar(values::tail(tail)?)),
                ("masd", None) => Self::Whole(Risk::Masd),
                ("variance", None) => Self::Whole(Risk::Variance),
                ("worst-case" | "worst", None) => Self::Whole(Risk::WorstCase),
                ("max-drawdown", None) => Self::Whole(Risk::MaxDrawdown),
                _ => {
                    let names = "cvar, cvar:ALPHA, masd, variance, worst-case, cdar, cdar:ALPHA";
                    return Err(format!("the measures are {names} and max-drawdown"));
                }
            },
        )
    }

    fn parse_cap(text: &str) -> Result<(Self, f64), String> {
        let parts = text.split_once('=');
        let (name, limit) = parts.ok_or("write it as MEASURE=LIMIT, such as cvar:0.05=0.03")?;
        Ok((Self::parse(name)?, values::finite(limit)?))
    }

    fn at(self, alpha: Option<f64>) -> Risk {
        match self {
            Self::Whole(risk) => risk,
            Self::Tail(of) => of(alpha.unwrap_or(USUAL_TAIL)),
        }
    }
}

/// `[WEIGHT*]NAME[:ALPHA]`.
#[derive(Clone)]
struct Measure {
    weight: f64,
    kind: Kind,
}

impl Measure {
    fn parse(text: &str) -> Result<Self, String> {
        let (weight, name) = text.split_once('*').unwrap_or(("1", text));
        Ok(Self { kind: Kind::parse(name)?, weight: values::weight(weight)? })
    }
}

#[derive(Clone)]
pub enum Holdings {
    File(PathBuf),
    Listed(Vec<(String, f64)>),
}

impl Holdings {
    fn parse(text: &str) -> Result<Self, String> {
        if !text.contains('=') || Path::new(text).exists() {
            return Ok(Self::File(text.into()));
        }
        let pairs = text.split(',').map(|pair| values::named(pair, values::finite));
        pairs.collect::<Result<_, _>>().map(Self::Listed)
    }
}

//! The arguments of `portfolio`.

use std::path::{Path, PathBuf};

use clap::Args;
use plq::model::Risk;

use super::{Common, Input, Limit, Table, values};

/// The default of `--alpha`.
const USUAL_TAIL: f64 = 0.05;

#[derive(Args)]
#[command(allow_negative_numbers = true, next_help_heading = "Model")]
pub struct PortfolioArgs {
    /// cvar, masd, variance or worst-case, or a mix such as 0.7*cvar:0.01,0.3*variance
    #[arg(long, value_name = "MEASURES", default_value = "cvar", value_delimiter = ',')]
    #[arg(value_parser = Measure::parse)]
    risk: Vec<Measure>,
    /// The share of the scenarios in the tail, for CVaR and VaR [default: 0.05]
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
    /// The measures of risk, each with its weight.
    pub fn risks(&self) -> Vec<(f64, Risk)> {
        let cvar = Risk::Cvar(self.alpha.unwrap_or(USUAL_TAIL));
        self.risk.iter().map(|measure| (measure.weight, measure.risk.unwrap_or(cvar))).collect()
    }

    pub fn holdings_file(&self) -> Option<&Path> {
        if let Some(Holdings::File(path)) = &self.holdings { Some(path) } else { None }
    }
}

/// `[WEIGHT*]NAME[:ALPHA]`.
#[derive(Clone)]
struct Measure {
    weight: f64,
    /// `None` for the CVaR at `--alpha`.
    risk: Option<Risk>,
}

impl Measure {
    fn parse(text: &str) -> Result<Self, String> {
        let (weight, name) = text.split_once('*').unwrap_or(("1", text));
        let risk = match name.trim().to_lowercase().as_str() {
            "cvar" => None,
            "masd" => Some(Risk::Masd),
            "variance" => Some(Risk::Variance),
            "worst-case" | "worst" => Some(Risk::WorstCase),
            other => match other.strip_prefix("cvar:") {
                Some(tail) => Some(Risk::Cvar(values::tail(tail)?)),
                None => {
                    return Err(
                        "the measures are cvar, cvar:ALPHA, masd, variance and worst-case".into()
                    );
                }
            },
        };
        Ok(Self { weight: values::weight(weight)?, risk })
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

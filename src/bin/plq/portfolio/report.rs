//! The report on a portfolio or a frontier.

use std::io;

use plq::io::Returns;
use plq::model::{Allocation, Conflict, Risk};
use plq::{LinearOperator, Status};
use serde::Serialize;

use crate::args::PortfolioArgs;
use crate::plot;
use crate::report::{Cell, Named, Report, Sheet, Summary, Text, count, number, percent};

pub struct Allocated<'a> {
    pub args: &'a PortfolioArgs,
    pub returns: &'a Returns,
    pub holdings: Option<Vec<f64>>,
    /// One allocation, or those of a frontier.
    pub points: Vec<Allocation>,
    pub summary: Summary,
}

#[derive(Serialize)]
struct Point<W> {
    #[serde(flatten)]
    summary: Summary,
    mean_return: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_return: Option<f64>,
    risk: f64,
    value_at_risk: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    turnover: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transaction_costs: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict: Option<String>,
    weights: W,
}

impl Allocated<'_> {
    fn point<'s>(&'s self, point: &'s Allocation, summary: Summary) -> Point<impl Serialize + 's> {
        Point {
            summary,
            mean_return: point.mean_return,
            min_return: point.min_return,
            risk: point.risk,
            value_at_risk: point.value_at_risk,
            turnover: point.turnover,
            transaction_costs: point.turnover.map(|_| point.transaction_costs),
            conflict: point.conflict.as_ref().map(|conflict| self.explain(conflict)),
            weights: Named(self.returns.assets().iter().zip(&point.weights)),
        }
    }

    fn explain(&self, conflict: &Conflict) -> String {
        let Conflict::Limits { limits, .. } = conflict else { return conflict.to_string() };
        let groups: Vec<_> =
            limits.iter().map(|&k| format!("--group={}", self.args.group[k])).collect();
        format!("no weights within their bounds sum to 1 and meet {}", groups.join(" and "))
    }

    /// The risk as a formula, such as `0.7 × CVaR 5% + 0.3 × variance`.
    fn risk_name(&self) -> String {
        let term = |&(weight, risk): &(f64, Risk)| match weight {
            1.0 => name(risk),
            _ => format!("{weight} × {}", name(risk)),
        };
        self.args.risks().iter().map(term).collect::<Vec<_>>().join(" + ")
    }

    fn describe(&self, point: &Allocation, text: &mut Text) {
        text.fact("objective", number(point.outcome.objective, 7));
        text.gap();
        let floor =
            point.min_return.map(|floor| format!(", at least {} required", percent(floor, 4)));
        text.fact(
            "mean return",
            percent(point.mean_return, 4) + " a period" + &floor.unwrap_or_default(),
        );
        for ((_, risk), &value) in self.args.risks().into_iter().zip(&point.risks) {
            let shown = match risk {
                Risk::Variance => {
                    format!("{}, a deviation of {}", number(value, 4), percent(value.sqrt(), 4))
                }
                _ => percent(value, 4),
            };
            text.fact(&name(risk), shown);
        }
        text.fact(&format!("VaR {}", percent(point.tail, 6)), percent(point.value_at_risk, 4));
        if let Some(turnover) = point.turnover {
            let costs = percent(point.transaction_costs, 4);
            text.fact("turnover", format!("{}, at a cost of {costs}", percent(turnover, 4)));
        }
        let (positions, assets) = (point.positions(), self.returns.assets());
        text.fact("positions", format!("{} of {}", positions.len(), count(assets.len(), "asset")));
        let share = |weight: f64| format!("{:.2}%", 100.0 * weight);
        let row = |(j, weight): (usize, f64)| {
            let before = self.holdings.iter().map(|held| share(held[j]));
            [assets[j].clone(), share(weight)].into_iter().chain(before).collect()
        };
        let sold = self.holdings.iter().flat_map(|held| {
            (0..held.len()).filter(|&j| held[j] != 0.0 && point.weights[j] == 0.0).map(|j| (j, 0.0))
        });
        let heading = &["asset", "weight", "held"][..2 + usize::from(self.holdings.is_some())];
        text.table(heading, positions.into_iter().chain(sold).map(row));
    }

    fn tabulate_frontier(&self, text: &mut Text) {
        const NAMED: usize = 3;
        // Every other measure is a loss, in the unit of the returns beside it.
        let has_variance = self.args.risks().iter().any(|(_, risk)| matches!(risk, Risk::Variance));
        let row = |(k, point): (usize, &Allocation)| {
            let positions = point.positions();
            let position = |&(j, weight): &(usize, f64)| {
                format!("{} {:.0}%", self.returns.assets()[j], 100.0 * weight)
            };
            let largest: Vec<_> = positions.iter().take(NAMED).map(position).collect();
            let is_solved = point.outcome.status == Status::Solved;
            vec![
                if is_solved {
                    (k + 1).to_string()
                } else {
                    format!("{} ({})", k + 1, point.outcome.status)
                },
                format!("{:.4}%", 100.0 * point.mean_return),
                if has_variance {
                    number(point.risk, 4)
                } else {
                    format!("{:.3}%", 100.0 * point.risk)
                },
                format!("{:.3}%", 100.0 * point.value_at_risk),
                positions.len().to_string(),
                largest.join(", "),
            ]
        };
        let heading = ["point", "return", "risk", "VaR", "positions", "largest"];
        text.table(&heading, self.points.iter().enumerate().map(row));
    }
}

impl Report for Allocated<'_> {
    fn status(&self) -> Status {
        self.summary.0.status
    }

    fn text(&self, text: &mut Text) {
        let (periods, assets) = self.returns.matrix().shape();
        let kind = if self.args.frontier.is_some() {
            "Efficient frontier of"
        } else {
            "Portfolio of least"
        };
        let (assets, periods) = (count(assets, "asset"), count(periods, "period"));
        text.line(format_args!("{kind} {}: {assets}, {periods}", self.risk_name()));
        text.gap();
        self.summary.describe(text);
        if let Some(conflict) = self.points.iter().find_map(|point| point.conflict.as_ref()) {
            text.fact("cause", self.explain(conflict));
        } else if self.status() == Status::Unbounded {
            text.fact("cause", "short sales lower the risk without end; set --min-weight or --l1");
        }
        match self.args.frontier {
            _ if !Summary(self.points[0].outcome).has_point() => {}
            Some(_) => self.tabulate_frontier(text),
            None => self.describe(&self.points[0], text),
        }
    }

    fn json(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Json<P> {
            #[serde(flatten)]
            first: P,
            #[serde(skip_serializing_if = "Option::is_none")]
            frontier: Option<Vec<P>>,
        }
        let all =
            || self.points.iter().map(|point| self.point(point, Summary(point.outcome))).collect();
        Json {
            first: self.point(&self.points[0], self.summary),
            frontier: self.args.frontier.map(|_| all()),
        }
    }

    fn sheet(&self, sheet: &mut Sheet<'_>) -> io::Result<()> {
        let assets = self.returns.assets().iter().map(String::as_str);
        if self.args.frontier.is_none() {
            sheet.row(["asset", "weight"])?;
            let mut rows = assets.zip(&self.points[0].weights);
            return rows
                .try_for_each(|(asset, &weight)| sheet.row([Cell::from(asset), weight.into()]));
        }
        sheet.row(["mean_return", "risk", "value_at_risk", "status"].into_iter().chain(assets))?;
        self.points.iter().try_for_each(|point| {
            let figures = [point.mean_return, point.risk, point.value_at_risk].map(Cell::from);
            let weights = point.weights.iter().map(|&weight| weight.into());
            sheet
                .row(figures.into_iter().chain([point.outcome.status.name().into()]).chain(weights))
        })
    }

    fn plot(&self) -> String {
        if self.args.frontier.is_some() {
            let points: Vec<_> = self.points.iter().map(|p| (p.risk, p.mean_return)).collect();
            return plot::frontier("Efficient frontier", &self.risk_name(), &points);
        }
        let weights: Vec<_> =
            self.returns.assets().iter().zip(self.points[0].weights.clone()).collect();
        plot::weights(&format!("Portfolio of least {}", self.risk_name()), "weight", &weights)
    }
}

fn name(risk: Risk) -> String {
    match risk {
        Risk::Cvar(tail) => format!("CVaR {}", percent(tail, 6)),
        Risk::Masd => "MAsD".into(),
        Risk::Variance => "variance".into(),
        Risk::WorstCase => "worst loss".into(),
        other => format!("{other:?}"),
    }
}

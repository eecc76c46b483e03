//! The report on a portfolio or a frontier.

use std::io;

use plq::Status;
use plq::io::Returns;
use plq::model::{Allocation, Capped, Conflict, Goal, Risk};
use serde::Serialize;
use serde_json::{Value, json};

use crate::args::PortfolioArgs;
use crate::plot;
use crate::report::{Cell, Named, Report, Sheet, Summary, Text};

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
    #[serde(skip_serializing_if = "Option::is_none")]
    upper_bound: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ratio: Option<f64>,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    caps: Vec<Value>,
    weights: W,
}

impl Allocated<'_> {
    fn point<'s>(
        &'s self,
        point: &'s Allocation,
        mut summary: Summary,
    ) -> Point<impl Serialize + 's> {
        summary.0.objective = self.own_objective(summary.0.objective);
        let upper_bound =
            self.maximizes().then(|| summary.0.lower_bound.take().map(|bound| -bound));
        let cap = |&Capped { quantity, limit, value, binds, worth, .. }: &Capped| {
            let mut cap = json!({"on": quantity.to_string(), "limit": limit});
            if Summary(point.outcome).has_point() {
                (cap["value"], cap["binds"], cap["worth"]) =
                    (json!(value), json!(binds), json!(worth));
            }
            cap
        };
        Point {
            summary,
            upper_bound,
            ratio: point.ratio,
            caps: point.caps.iter().map(cap).collect(),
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

    pub fn explain(&self, conflict: &Conflict) -> String {
        let flag = |&k: &usize| format!("--group={}", self.args.group[k]);
        conflict.explain(|limits| limits.iter().map(flag).collect::<Vec<_>>().join(" and "))
    }

    /// The risk as a formula, such as `0.7 × CVaR 5% + 0.3 × variance`.
    fn risk_name(&self) -> String {
        let name = |risk: Risk| match (risk, self.args.goal()) {
            (Risk::Variance, Goal::BestRatio) => "standard deviation".into(),
            _ => risk.to_string(),
        };
        let term = |&(weight, risk): &(f64, Risk)| match weight {
            1.0 => name(risk),
            _ => format!("{weight} × {}", name(risk)),
        };
        self.args.risks().iter().map(term).collect::<Vec<_>>().join(" + ")
    }

    pub fn title(&self) -> String {
        match self.args.goal() {
            _ if self.args.frontier.is_some() => {
                format!("Efficient frontier of {}", self.risk_name())
            }
            Goal::HighestReturn => "Portfolio of the highest return".into(),
            Goal::BestRatio => {
                format!("Portfolio of the best ratio of return to {}", self.risk_name())
            }
            _ => format!("Portfolio of least {}", self.risk_name()),
        }
    }

    fn maximizes(&self) -> bool {
        self.args.goal() != Goal::LeastRisk
    }

    /// The value of the goal, from that of the objective that is minimised.
    pub fn own_objective(&self, objective: f64) -> f64 {
        if self.maximizes() { -objective } else { objective }
    }
}

impl Report for Allocated<'_> {
    fn status(&self) -> Status {
        self.summary.0.status
    }

    fn text(&self, text: &mut Text) {
        self.write_text(text);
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
        plot::weights(&self.title(), "weight", &weights)
    }
}

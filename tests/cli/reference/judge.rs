//! The objective and the constraints at a reported point, computed from the case's file.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use plq::LinearOperator;
use plq::io::{Program, Returns, Samples, Source, TableOptions};
use plq::operator::Row;
use serde_json::Value;

use crate::support::number;

/// The contents of a case's file.
pub enum Data {
    Samples(Samples),
    Returns(Returns),
    /// With the text of the file.
    Program(Program, Vec<String>),
}

impl Data {
    pub fn read(model: &str, path: &Path) -> Self {
        let source = Source::open(path).unwrap();
        match model {
            "portfolio" => {
                let options = TableOptions::default().target("Index");
                Self::Returns(Returns::read(source, &options).unwrap())
            }
            "solve" => {
                let text = BufReader::new(MultiGzDecoder::new(File::open(path).unwrap()));
                let lines = text.lines().map(Result::unwrap).collect();
                Self::Program(Program::read(source).unwrap(), lines)
            }
            _ => Self::Samples(Samples::read_libsvm(source).unwrap()),
        }
    }

    /// The objective, and the worst relative violation: infinite for a bound that is not kept.
    pub fn evaluate(&self, options: &Value, report: &Value) -> (f64, f64) {
        match self {
            Self::Samples(samples) => linear(samples, options, report),
            Self::Returns(returns) => portfolio(returns, options, report),
            Self::Program(program, lines) => {
                (mps_objective(lines, &report["x"]), program_violation(program, &report["x"]))
            }
        }
    }
}

fn times(matrix: &dyn LinearOperator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; matrix.shape().0];
    matrix.apply(x, &mut image);
    image
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let len = values.len() as f64;
    values.sum::<f64>() / len
}

fn exactly(holds: bool) -> f64 {
    if holds { 0.0 } else { f64::INFINITY }
}

fn linear(samples: &Samples, options: &Value, report: &Value) -> (f64, f64) {
    let mut coefficients = vec![0.0; samples.features().shape().1];
    for (name, value) in report["coefficients"].as_object().unwrap() {
        coefficients[samples.column_of(name).unwrap()] = number(value);
    }
    let (intercept, l1, l2) =
        (number(&report["intercept"]), number(&options["l1"]), number(&options["l2"]));
    let loss = |(fit, label): (f64, &f64)| {
        let fit = fit + intercept;
        match options["quantile"].as_f64() {
            Some(level) => f64::max(level * (label - fit), (level - 1.0) * (label - fit)),
            None => f64::max(1.0 - label * fit, 0.0),
        }
    };
    let labels = samples.labels().unwrap().numbers().unwrap();
    let losses = times(samples.features(), &coefficients).into_iter().zip(labels).map(loss);
    let penalty: f64 = coefficients.iter().map(|b| l1 * b.abs() + l2 * b * b / 2.0).sum();
    (mean(losses) + penalty, exactly(intercept == 0.0 || options["no-intercept"].is_null()))
}

fn portfolio(returns: &Returns, options: &Value, report: &Value) -> (f64, f64) {
    let x: Vec<f64> =
        returns.assets().iter().map(|name| number(&report["weights"][name])).collect();
    let mut losses: Vec<f64> = times(returns.matrix(), &x).iter().map(|gain| -gain).collect();
    losses.sort_by(|a, b| b.total_cmp(a));
    let mean_loss = mean(losses.iter().copied());
    let excess = |over: f64| mean(losses.iter().map(|loss| (loss - over).max(0.0)));
    let risk = if options["risk"] == "cvar" {
        let tail = number(&options["alpha"]);
        let value_at_risk = losses[(tail * losses.len() as f64) as usize];
        value_at_risk + excess(value_at_risk) / tail
    } else {
        excess(mean_loss)
    };
    let size =
        mean((0..losses.len()).map(|i| mean(returns.matrix().row(i).iter().map(|r| r.abs()))));
    let shortfall = (mean(returns.benchmark().unwrap().iter().copied()) + mean_loss) / size;
    let bounds = number(&options["min-weight"])..=number(&options["max-weight"]);
    let violation = exactly(x.iter().all(|weight| bounds.contains(weight)))
        .max((x.iter().sum::<f64>() - 1.0).abs())
        .max(shortfall);
    (risk + number(&options["l1"]) * x.iter().map(|weight| weight.abs()).sum::<f64>(), violation)
}

fn program_violation(program: &Program, point: &Value) -> f64 {
    let x: Vec<f64> = program.variable_names().iter().map(|name| number(&point[name])).collect();
    let ((lower, upper), (floors, caps)) = (program.variable_bounds(), program.row_bounds());
    let of_row = |i: usize| {
        let mut row = Row::new();
        program.constraints().read_row(i, &mut row);
        let parts = || row.entries().map(|(j, entry)| entry * x[j]);
        let (sum, size) = (parts().sum::<f64>(), parts().map(f64::abs).sum::<f64>());
        f64::max(floors[i] - sum, sum - caps[i]) / (1.0 + size)
    };
    let within = (0..x.len()).all(|j| (lower[j]..=upper[j]).contains(&x[j]));
    (0..floors.len()).map(of_row).fold(exactly(within), f64::max)
}

/// The objective of an MPS file whose names hold no spaces, straight from its lines.
fn mps_objective(lines: &[String], point: &Value) -> f64 {
    let (mut section, mut objective_row, mut objective) = ("", None, 0.0);
    let x = |name: &str| point[name].as_f64().unwrap();
    for line in lines.iter().filter(|line| !line.starts_with('*') && !line.trim().is_empty()) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let on_objective = || {
            let pairs: HashMap<_, _> = fields.rchunks_exact(2).map(|p| (p[0], p[1])).collect();
            objective_row.and_then(|row| pairs.get(row)).map_or(0.0, |v| v.parse().unwrap())
        };
        match (section, &fields[..]) {
            _ if !line.starts_with(' ') => section = fields[0],
            ("ROWS", &["N", name]) => objective_row = objective_row.or(Some(name)),
            ("COLUMNS", _) => objective += on_objective() * x(fields[0]),
            ("RHS", _) => objective -= on_objective(),
            ("QUADOBJ", &[i, j, entry]) => {
                let share = if i == j { 0.5 } else { 1.0 };
                objective += share * entry.parse::<f64>().unwrap() * x(i) * x(j);
            }
            _ => {}
        }
    }
    objective
}

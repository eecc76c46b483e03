//! The charts that are one or a few curves.

use super::axis::{Axis, brief};
use super::chart::{Chart, Label};
use super::svg::{COLOURS, MUTED, room_for};

/// The held-out score against the l1 weight.
///
/// `scores` holds `(weight, mean, standard deviation over the folds)`, `best` is the place of the
/// chosen one, and `measure` names the score, such as `accuracy`.
pub fn cross_validation(
    title: &str,
    measure: &str,
    scores: &[(f64, f64, f64)],
    best: usize,
) -> String {
    let weights: Vec<f64> = scores.iter().map(|score| score.0).collect();
    let ends = |&(weight, mean, spread): &(f64, f64, f64)| {
        [(weight, mean - spread), (weight, mean + spread)]
    };
    let y = Axis::linear(measure, scores.iter().flat_map(ends).map(|(_, end)| end));
    let mut chart = Chart::new(title, Axis::of_weights(&weights), y, 0.0);
    for score in scores {
        let bar = chart.place(ends(score));
        chart.svg.line(&bar, "#a9cce3", 2.5);
    }
    chart.curve(scores.iter().map(|&(weight, mean, _)| (weight, mean)), COLOURS[0]);
    if let Some(&(weight, mean, spread)) = scores.get(best) {
        for point in chart.place([(weight, mean)]) {
            chart.mark(point);
            chart.svg.dot(point, 5.0, COLOURS[1]);
        }
        let [weight, mean, spread] = [weight, mean, spread].map(brief);
        chart.note(&format!(
            "Best at l1 = {weight}: {mean} ± {spread}. Bars are one standard deviation over the folds."
        ));
    }
    chart.svg.finish()
}

/// The mean return against the risk, from `(risk, mean return)`. `measure` names the risk.
pub fn frontier(title: &str, measure: &str, points: &[(f64, f64)]) -> String {
    let x = Axis::linear(measure, points.iter().map(|point| point.0));
    let y = Axis::linear("mean return", points.iter().map(|point| point.1));
    let mut chart = Chart::new(title, x, y, 0.0);
    chart.curve(points.iter().copied(), COLOURS[0]);
    if let [first, .., last] = points {
        let [from_risk, from, to_risk, to] = [first.0, first.1, last.0, last.1].map(brief);
        chart.note(&format!("From a return of {from} at risk {from_risk} to {to} at {to_risk}"));
    }
    chart.svg.finish()
}

/// The accuracy after each step of a solve, from `[gap, infeasibility, stationarity]`.
///
/// A measure that is zero throughout is left out; single zeros rest on the foot of the chart.
pub fn convergence(title: &str, steps: &[[f64; 3]], tolerance: f64) -> String {
    const NAMES: [&str; 3] = ["gap", "infeasibility", "stationarity"];
    let positive = steps.iter().flatten().copied().filter(|&value| value > 0.0);
    let floor = positive.clone().fold(tolerance / 10.0, f64::min).max(f64::EPSILON);
    let y = Axis::logarithmic(
        "relative error",
        positive.chain([floor, tolerance]).map(|v| v.max(floor)),
    );
    let mut chart = Chart::new(title, Axis::counting("step", steps.len()), y, room_for(NAMES));
    let line = chart.level(tolerance).map(|end| Label { text: "tolerance", colour: MUTED, end });
    let mut labels = Vec::from_iter(line);
    for (k, (text, colour)) in NAMES.into_iter().zip(COLOURS).enumerate() {
        if steps.iter().any(|step| step[k] > 0.0) {
            let values = steps.iter().map(|step| if step[k] < floor { floor } else { step[k] });
            let points = (1..).map(f64::from).zip(values);
            labels.extend(chart.curve(points, colour).map(|end| Label { text, colour, end }));
        }
    }
    chart.label(labels);
    if steps.is_empty() {
        chart.note("The solve took no step.");
    }
    chart.svg.finish()
}

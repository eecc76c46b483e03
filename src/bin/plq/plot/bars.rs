//! Named values as bars.

use super::axis::{Axis, brief};
use super::chart::TOP;
use super::svg::{COLOURS, GRID, INK, MUTED, Svg, WIDTH, room_for, shorten};

const MOST_BARS: usize = 40;
const ROW_HEIGHT: f64 = 20.0;

/// A bar for each of the largest nonzero `values`: a portfolio's weights, or a model's coefficients.
///
/// `measure` says what a value is, such as `weight`.
pub fn weights(title: &str, measure: &str, values: &[(impl AsRef<str>, f64)]) -> String {
    let (bars, nonzero) = largest(values);
    let bottom = TOP + ROW_HEIGHT * bars.len().max(1) as f64;
    let mut svg = Svg::new(title, bottom + 56.0);
    let note = match nonzero {
        0 => "All are zero.".into(),
        _ if nonzero > bars.len() => {
            format!("The largest {MOST_BARS} of {nonzero} that are not zero")
        }
        _ => format!("All that are not zero: {nonzero}"),
    };
    svg.text((20.0, 46.0), &note, "start", MUTED);

    let axis = Axis::linear(measure, bars.iter().map(|bar| bar.1).chain([0.0]));
    let (left, right) = (32.0 + room_for(bars.iter().map(|bar| bar.0.as_str())), WIDTH - 96.0);
    let across = |value: f64| left + axis.share(value).clamp(0.0, 1.0) * (right - left);
    for (tick, text) in axis.ticks() {
        svg.line(&[(across(tick), TOP), (across(tick), bottom)], GRID, 1.0);
        svg.text((across(tick), bottom + 14.0), &text, "middle", MUTED);
    }
    svg.text(((left + right) / 2.0, bottom + 36.0), &axis.label, "middle", INK);
    for (row, &(ref name, value)) in bars.iter().enumerate() {
        let middle = TOP + ROW_HEIGHT * (row as f64 + 0.5);
        let colour = COLOURS[usize::from(value < 0.0)];
        svg.rectangle((across(0.0), middle - 7.0), (across(value), middle + 7.0), colour);
        svg.text((left - 8.0, middle), name, "end", INK);
        svg.text((WIDTH - 20.0, middle), &brief(value), "end", MUTED);
    }
    svg.line(&[(across(0.0), TOP), (across(0.0), bottom)], MUTED, 1.0);
    svg.finish()
}

/// The values that get a bar, from the highest to the lowest, and how many are not zero.
fn largest(values: &[(impl AsRef<str>, f64)]) -> (Vec<(String, f64)>, usize) {
    let mut bars: Vec<_> = values.iter().filter(|(_, v)| *v != 0.0 && v.is_finite()).collect();
    let nonzero = bars.len();
    bars.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    bars.truncate(MOST_BARS);
    bars.sort_by(|a, b| b.1.total_cmp(&a.1));
    (bars.into_iter().map(|(name, value)| (shorten(name.as_ref(), 32), *value)).collect(), nonzero)
}

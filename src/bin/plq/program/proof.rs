//! Why a program has no solution, in the file's own names.

use plq::io::Program;
use plq::{Certificate, Solution, TermId};
use serde_json::{Map, Value, json};

use crate::report::{Text, count, number};

pub enum Proof<'a> {
    /// Sides of constraints and of bounds whose weighted sum is a contradiction.
    Conflict { rows: Vec<Side<'a>>, bounds: Vec<Side<'a>> },
    /// The variables that move along a ray, and how fast.
    Ray(Vec<(&'a str, f64)>),
}

pub struct Side<'a> {
    name: &'a str,
    /// Positive for the upper side.
    weight: f64,
    lower: f64,
    upper: f64,
}

impl<'a> Proof<'a> {
    pub fn new(program: &'a Program, solution: &Solution, rows: Option<TermId>) -> Option<Self> {
        let variables = program.variable_names();
        match solution.certificate.as_ref()? {
            Certificate::Infeasible(weights) => {
                let of_rows = rows.map_or(&[][..], |rows| weights.of(rows));
                Some(Self::Conflict {
                    rows: sides(program.row_names(), program.row_bounds(), of_rows),
                    bounds: sides(variables, program.variable_bounds(), weights.of_penalty()),
                })
            }
            Certificate::Unbounded(direction) => {
                let all = variables.iter().map(String::as_str).zip(direction.iter().copied());
                let mut moving: Vec<_> = all.filter(|&(_, rate)| rate != 0.0).collect();
                moving.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
                Some(Self::Ray(moving))
            }
            _ => None,
        }
    }

    pub fn describe(&self, text: &mut Text) {
        text.gap();
        match self {
            Self::Conflict { rows, bounds } => {
                let (constraints, limits) =
                    (count(rows.len(), "constraint"), count(bounds.len(), "bound"));
                text.line(format_args!("These cannot all hold ({constraints} and {limits}):"));
                for (kind, sides) in [("constraint", rows), ("variable", bounds)] {
                    if !sides.is_empty() {
                        let row = |side: &Side<'_>| {
                            vec![side.name.into(), side.demand(), number(side.weight, 3)]
                        };
                        text.table(
                            &[kind, "must be", "weight"],
                            sides.iter().take(Text::SHOWN).map(row),
                        );
                        text.more(sides.len(), "--json");
                    }
                }
            }
            Self::Ray(moving) => {
                text.line("The objective improves without end along this direction:");
                let row = |&(name, rate): &(&str, f64)| vec![name.into(), number(rate, 6)];
                text.table(&["variable", "rate"], moving.iter().take(Text::SHOWN).map(row));
                text.more(moving.len(), "--json");
            }
        }
    }

    pub fn json(&self) -> Value {
        let weights = |sides: &[Side<'_>]| -> Map<_, _> {
            sides.iter().map(|side| (side.name.into(), side.weight.into())).collect()
        };
        let certificate = match self {
            Self::Conflict { rows, bounds } => {
                json!({ "rows": weights(rows), "bounds": weights(bounds) })
            }
            Self::Ray(moving) => json!({ "direction": moving.iter().copied().collect::<Value>() }),
        };
        json!({ "certificate": certificate })
    }
}

impl Side<'_> {
    fn demand(&self) -> String {
        match (self.lower == self.upper, self.weight > 0.0) {
            (true, _) => format!("= {}", number(self.upper, 8)),
            (false, true) => format!("<= {}", number(self.upper, 8)),
            (false, false) => format!(">= {}", number(self.lower, 8)),
        }
    }
}

/// The sides with a nonzero weight, the heaviest first.
fn sides<'a>(
    names: &'a [String],
    (lower, upper): (&[f64], &[f64]),
    weights: &[f64],
) -> Vec<Side<'a>> {
    let side =
        |k: usize| Side { name: &names[k], weight: weights[k], lower: lower[k], upper: upper[k] };
    let mut sides: Vec<_> = (0..weights.len()).filter(|&k| weights[k] != 0.0).map(side).collect();
    sides.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    sides
}

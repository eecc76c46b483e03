//! Why a program has no solution, in the file's own names.

use plq::io::Program;
use plq::{Certificate, Solution};
use serde_json::{Value, json};

use super::conflict::{Place, Side};
use crate::report::{Text, count, number};

pub enum Proof<'a> {
    /// Constraints and bounds whose weighted sum is a contradiction.
    Conflict { rows: Vec<Demand<'a>>, bounds: Vec<Demand<'a>> },
    /// The variables that move along a ray and how fast, the fastest first.
    Ray(Vec<(&'a str, f64)>),
}

pub struct Demand<'a> {
    name: &'a str,
    /// Such as `<= 3`.
    relation: String,
    weight: f64,
}

impl<'a> Proof<'a> {
    pub fn conflict(program: &'a Program, sides: &[Side]) -> Self {
        let (mut rows, mut bounds) = (Vec::new(), Vec::new());
        for &Side { place, weight } in sides {
            let (k, list, names, (lower, upper)) = match place {
                Place::Row(k) => (k, &mut rows, program.row_names(), program.row_bounds()),
                Place::Variable(k) => {
                    (k, &mut bounds, program.variable_names(), program.variable_bounds())
                }
            };
            let (sign, limit) = if weight > 0.0 { ("<=", upper[k]) } else { (">=", lower[k]) };
            let sign = if lower[k] == upper[k] { "=" } else { sign };
            list.push(Demand {
                name: &names[k],
                relation: format!("{sign} {}", number(limit, 8)),
                weight,
            });
        }
        Self::Conflict { rows, bounds }
    }

    /// The proof that the program is unbounded, if `solution` holds one.
    pub fn ray(program: &'a Program, solution: &Solution) -> Option<Self> {
        let Some(Certificate::Unbounded(direction)) = &solution.certificate else { return None };
        let all =
            program.variable_names().iter().map(String::as_str).zip(direction.iter().copied());
        let mut moving: Vec<_> = all.filter(|&(_, rate)| rate != 0.0).collect();
        moving.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        Some(Self::Ray(moving))
    }

    pub fn describe(&self, text: &mut Text) {
        text.gap();
        match self {
            Self::Conflict { rows, bounds } => {
                let (constraints, limits) =
                    (count(rows.len(), "constraint"), count(bounds.len(), "bound"));
                text.line(format_args!("These cannot all hold ({constraints} and {limits}):"));
                let row =
                    |d: &Demand<'_>| vec![d.name.into(), d.relation.clone(), number(d.weight, 3)];
                for (kind, demands) in [("constraint", rows), ("variable", bounds)] {
                    if !demands.is_empty() {
                        text.table(
                            &[kind, "must be", "weight"],
                            demands.iter().take(Text::SHOWN).map(row),
                        );
                        text.more(demands.len(), "--json");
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
        let weights =
            |demands: &[Demand<'_>]| demands.iter().map(|d| (d.name, d.weight)).collect::<Value>();
        let certificate = match self {
            Self::Conflict { rows, bounds } => {
                json!({ "rows": weights(rows), "bounds": weights(bounds) })
            }
            Self::Ray(moving) => json!({ "direction": moving.iter().copied().collect::<Value>() }),
        };
        json!({ "certificate": certificate })
    }
}

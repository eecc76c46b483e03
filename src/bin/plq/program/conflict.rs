//! Narrowing a proof of infeasibility to few constraints.
//!
//! The solver's certificate is valid, but gives small weights to constraints that the contradiction
//! does not need. They are dropped, the lightest first, for as long as the rest is still proved
//! infeasible.

use std::time::{Duration, Instant};

use plq::io::Program;
use plq::{Certificate, Pmm, Problem, Settings, Solution, TermId};

/// Enough to leave a conflict of a few dozen constraints with none to spare.
const MOST_TRIALS: usize = 48;
/// A trial that needs more steps than this is taken to have a solution.
const TRIAL_STEPS: usize = 25;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Row(usize),
    Variable(usize),
}

/// One side of a constraint or of a variable's bounds.
#[derive(Clone, Copy)]
pub struct Side {
    pub place: Place,
    /// Positive for the upper side.
    pub weight: f64,
}

/// The sides that conflict, the heaviest first, if `solution` proves that some do. `rows` is the
/// term that holds the constraints.
pub fn sides(solution: &Solution, rows: Option<TermId>) -> Option<Vec<Side>> {
    let Some(Certificate::Infeasible(weights)) = &solution.certificate else { return None };
    let of_rows = rows.map_or(&[][..], |rows| weights.of(rows)).iter().zip((0..).map(Place::Row));
    let all = of_rows.chain(weights.of_penalty().iter().zip((0..).map(Place::Variable)));
    let mut sides: Vec<_> = all.map(|(&weight, place)| Side { place, weight }).collect();
    sides.retain(|side| side.weight != 0.0);
    sides.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    Some(sides)
}

/// A conflict among some of `conflict`, with its own certificate, found in the time that is `left`.
pub fn narrow(
    program: &Program,
    mut conflict: Vec<Side>,
    settings: &Settings,
    left: Option<Duration>,
) -> Vec<Side> {
    let started = Instant::now();
    let (mut needed, mut batch) = (Vec::new(), conflict.len() / 2);
    for _ in 0..MOST_TRIALS {
        let (mut kept, mut spare): (Vec<Side>, Vec<Side>) =
            conflict.iter().partition(|side| needed.contains(&side.place));
        let left = left.map(|left| left.saturating_sub(started.elapsed()));
        if spare.is_empty() || left == Some(Duration::ZERO) {
            break;
        }
        batch = batch.min(spare.len()).max(1);
        let dropped = spare.split_off(spare.len() - batch);
        kept.append(&mut spare);
        let settings = left.into_iter().fold(settings.clone(), Settings::time_limit);
        match conflict_among(program, &kept, settings.max_steps(TRIAL_STEPS)) {
            Some(smaller) => conflict = smaller,
            None if batch == 1 => needed.push(dropped[0].place),
            None => batch /= 2,
        }
    }
    conflict
}

/// The conflict that the solver proves when only the `kept` sides must hold.
fn conflict_among(program: &Program, kept: &[Side], settings: Settings) -> Option<Vec<Side>> {
    let free = |count| (vec![f64::NEG_INFINITY; count], vec![f64::INFINITY; count]);
    let (height, width) = program.constraints().shape();
    let (mut rows, mut variables) = (free(height), free(width));
    for side in kept {
        let (k, (lower, upper), given) = match side.place {
            Place::Row(k) => (k, &mut rows, program.row_bounds()),
            Place::Variable(k) => (k, &mut variables, program.variable_bounds()),
        };
        if side.weight > 0.0 { upper[k] = given.1[k] } else { lower[k] = given.0[k] }
    }
    let problem = Problem::new(width).bounds(variables.0, variables.1).inequality(
        program.constraints(),
        rows.0,
        rows.1,
    );
    sides(&Pmm::new(settings).solve(&problem).ok()?, problem.term_ids().next())
}

//! Whether a problem has a feasible point at all. A claim of unboundedness rests on that, and caps
//! that cannot hold are found so.

use std::time::Duration;

use crate::monitor::Monitor;
use crate::solver::api::CapMultipliers;
use crate::solver::caps::{borrowed, flatten, unflatten};
use crate::solver::state::constraints;
use crate::{
    Algorithm, Cap, Certificate, Error, Multipliers, Problem, Scalar, Settings, Solution, Status,
};

/// The outer steps that minimising one cap may take. They count towards the limit of the whole solve.
const MAX_STEPS: usize = 300;

/// Lets a claim of unboundedness stand only with a feasible point. Other results pass unchanged.
pub(super) fn confirm<T: Scalar>(
    problem: &Problem<'_, T>,
    settings: &Settings,
    mut solution: Solution<T>,
    solve: fn(&Problem<'_, T>, Settings) -> Result<Solution<T>, Error>,
) -> Result<Solution<T>, Error> {
    if solution.status != Status::Unbounded {
        return Ok(solution);
    }
    let constraints = constraints_of(problem, problem.caps.len());
    let feasible = solve(&constraints, time_left(settings, solution.elapsed))?;
    if feasible.status == Status::Solved {
        (solution.x, solution.objective) = (feasible.x, T::neg_infinity());
        solution.accuracy.infeasibility = feasible.accuracy.infeasibility;
    } else {
        (solution.status, solution.certificate) = (feasible.status, feasible.certificate);
    }
    solution.work += feasible.work;
    solution.elapsed += feasible.elapsed;
    Ok(solution)
}

/// The settings of a further solve.
pub(super) fn time_left(settings: &Settings, elapsed: Duration) -> Settings {
    let mut settings = settings.clone();
    // The interior method need not take the domain of a function that it takes.
    if settings.algorithm == Algorithm::Interior {
        settings.algorithm = Algorithm::Auto;
    }
    settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(elapsed));
    settings
}

/// A proof that the caps of `problem` cannot hold, if there is one.
///
/// The sum of each cap is minimised under the constraints and the caps before it. If its lower bound
/// is above its limit, the multipliers of that solve are the proof.
pub(super) fn conflict<T: Scalar>(
    problem: &Problem<'_, T>,
    settings: &Settings,
    monitor: &Monitor,
    solve_down_to: impl Fn(&Problem<'_, T>, Settings, f64) -> Result<Solution<T>, Error>,
) -> Result<Option<Certificate<T>>, Error> {
    for (k, cap) in problem.caps.iter().enumerate() {
        let mut least = constraints_of(problem, k);
        let weight = if cap.can_bind() { T::one() } else { T::zero() };
        least.set_linear(cap.linear.clone().map(|entry| weight * entry));
        least.terms.extend(cap.terms.iter().map(|term| borrowed(term, weight)));
        let settings = time_left(settings, monitor.elapsed()).max_steps(MAX_STEPS);
        let solution = solve_down_to(&least, settings, cap.limit.widen())?;
        monitor.count(|work| *work += solution.work);
        let bound = solution.lower_bound.unwrap_or(T::neg_infinity());
        let noise = T::epsilon().powf(T::of(0.75)) * bound.abs();
        let (mut proof, price) = match (solution.status, solution.certificate) {
            (_, Some(Certificate::Infeasible(proof))) => (proof, T::zero()),
            (Status::Solved, _) if bound - noise > cap.limit => (solution.multipliers, T::one()),
            _ => continue,
        };
        let terms = proof.terms.split_off(problem.terms.len());
        proof.caps.push(CapMultipliers { price, terms });
        let list = flatten(problem, &proof)?;
        let whole: Multipliers<T> =
            unflatten((&problem.terms, &problem.caps), &list, proof.penalty);
        return Ok(Some(Certificate::Infeasible(whole)));
    }
    Ok(None)
}

/// The constraints of `problem` and its first `caps`, without its objective.
fn constraints_of<'a, T: Scalar>(problem: &'a Problem<'a, T>, caps: usize) -> Problem<'a, T> {
    let mut constraints = constraints::constraints_of(problem);
    for cap in &problem.caps[..caps] {
        let terms = cap.terms.iter().map(|term| borrowed(term, T::one())).collect();
        constraints.push_cap(Cap { terms, linear: cap.linear.clone(), limit: cap.limit });
    }
    constraints
}

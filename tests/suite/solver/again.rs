//! Solving again after a change, and from a given start.

use plq::term::{Abs, Interval};
use plq::{Pmm, Problem, Settings, Status, TermId};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{INF, Loss, Part, Statement, Storage, assert_refused};

fn solver() -> Pmm {
    Pmm::new(Settings::default())
}

#[test]
fn from_the_optimum_no_step_is_taken() {
    for_seeds(40, |random| {
        let (problem, mut kept) = (random.full_form().problem(Storage::Dense), solver());
        let first = kept.solve(&problem).unwrap();
        let runs = [
            ("again", kept.solve_again(&problem)),
            ("anew", solver().start_from(&first).solve(&problem)),
        ];
        runs.into_iter().try_for_each(|(how, outcome)| match outcome.unwrap() {
            second if second.status == Status::Solved && second.work.newton_steps == 0 => Ok(()),
            second => Err(format!("{how}: {} after {:?}", second.status, second.work)),
        })
    });
}

#[test]
fn any_starting_point_leads_to_the_optimum() {
    for_seeds(30, |random| {
        let statement = random.full_form();
        let size = 10_f64.powf(random.between(-1.0, 6.0));
        let start = random.vector(statement.costs.len(), -size, size);
        let outcome = solver().start_at(&start).solve(&statement.problem(Storage::Dense));
        statement.reaches(outcome, statement.optimum(), 2e-6)
    });
}

/// Solves, makes the same `change` to a statement and its problem, and solves again; three times.
#[track_caller]
fn follows(change: impl Fn(&mut Statement, &mut Problem<'static>, &[TermId], &mut Random)) {
    for_seeds(15, |random| {
        let mut statement = random.full_form();
        let (mut problem, mut solver) = (statement.problem(Storage::Sparse), solver());
        let terms: Vec<TermId> = problem.term_ids().collect();
        solver.solve(&problem).unwrap();
        (0..3).try_for_each(|_| {
            change(&mut statement, &mut problem, &terms, random);
            statement.reaches(solver.solve_again(&problem), statement.optimum(), 2e-6)
        })
    });
}

#[test]
fn new_costs_are_followed() {
    follows(|statement, problem, _, random| {
        statement.costs.iter_mut().for_each(|cost| *cost *= random.between(-1.0, 1.0));
        problem.set_linear(&statement.costs);
    });
}

#[test]
fn new_l1_weights_are_followed_up_and_down() {
    follows(|statement, problem, _, random| {
        let extra = 10_f64.powf(random.between(-3.0, 2.0));
        statement.l1 = statement.costs.iter().map(|cost| cost.abs() + extra).collect();
        problem.set_l1(&statement.l1);
    });
}

#[test]
fn new_bounds_are_followed() {
    follows(|statement, problem, _, random| {
        let n = statement.costs.len();
        (statement.lower, statement.upper) =
            (random.vector(n, -4.0, -2.0), random.vector(n, 2.0, 4.0));
        problem.set_bounds(&statement.lower, &statement.upper);
    });
}

#[test]
fn new_offsets_are_followed() {
    follows(|statement, problem, terms, random| {
        let hinge = &mut statement.parts[0];
        hinge.offsets = random.vector(hinge.offsets.len(), -2.0, 2.0);
        problem.set_offsets(terms[0], &hinge.offsets).unwrap();
    });
}

#[test]
fn new_weights_of_a_term_are_followed_to_zero_and_back() {
    follows(|statement, problem, terms, random| {
        let weight = [0.0, 1e-3, 1.0, 1e3][random.count(0..4)];
        statement.parts[0].weights.fill(weight);
        problem.set_weight(terms[0], weight).unwrap();
    });
}

#[test]
fn new_functions_and_sides_are_followed() {
    follows(|statement, problem, terms, random| {
        statement.parts[0].loss =
            [Loss::Abs, Loss::Huber(0.2), Loss::Hinge][random.count(0..3)].clone();
        if let Loss::Between(lower, _) = &mut statement.parts[1].loss {
            lower.iter_mut().for_each(|side| *side -= random.between(0.0, 0.5));
        }
        for (part, &term) in statement.parts.iter().zip(terms) {
            problem.set_function(term, part.loss.term()).unwrap();
        }
    });
}

#[test]
fn a_separable_function_can_be_replaced_by_one_with_blocks() {
    follows(|statement, problem, terms, _| {
        let part = &mut statement.parts[0];
        part.loss = if let Loss::Hinge = part.loss {
            Loss::InfinityNorm(part.matrix.len())
        } else {
            Loss::Hinge
        };
        part.weights.fill(1.0);
        problem.set_function(terms[0], part.loss.term()).unwrap();
        problem.set_weight(terms[0], 1.0).unwrap();
    });
}

#[test]
fn a_new_penalty_is_followed() {
    follows(|statement, problem, _, random| {
        let (n, epsilon) = (statement.costs.len(), random.between(0.0, 0.5));
        statement.parts.truncate(2);
        statement.parts.push(Part::new(Loss::Insensitive(epsilon), crate::reference::identity(n)));
        problem.set_penalty(statement.parts[2].loss.term());
    });
}

#[test]
fn a_new_term_is_followed() {
    follows(|statement, problem, _, random| {
        let n = statement.costs.len();
        let part = Part::new(Loss::Abs, random.matrix(4, n));
        problem.push(plq::Term::new(
            Abs::new(),
            crate::reference::operator(&part.matrix, n, Storage::Dense),
        ));
        statement.parts.push(part);
    });
}

#[test]
fn a_solver_recovers_from_an_infeasible_problem_and_from_an_error() {
    let statement =
        Random::new(0).boxed(5).with(Part::between(vec![vec![1.0; 5]], vec![0.2], vec![INF]));
    let (mut problem, mut solver) = (statement.problem(Storage::Dense), solver());
    let row = problem.term_ids().next().unwrap();
    problem.set_function(row, Interval::at_least(100.0)).unwrap();
    assert_eq!(solver.solve(&problem).unwrap().status, Status::Infeasible);
    problem.set_function(row, Interval::at_least(f64::NAN)).unwrap();
    assert_refused(solver.solve_again(&problem), &["term 0", "NaN"]);
    problem.set_function(row, Interval::at_least(0.2)).unwrap();
    statement.reaches(solver.solve_again(&problem), statement.optimum(), 2e-6).unwrap();
}

#[test]
fn small_changes_take_less_than_half_the_newton_steps_of_cold_solves() {
    let (mut warm, mut cold) = (0, 0);
    for seed in 0..30 {
        let mut statement = Random::new(seed).full_form();
        let (mut problem, mut solver) = (statement.problem(Storage::Dense), solver());
        solver.solve(&problem).unwrap();
        statement.costs.iter_mut().for_each(|cost| *cost *= 0.99);
        problem.set_linear(&statement.costs);
        warm += solver.solve_again(&problem).unwrap().work.newton_steps;
        cold += problem.solve().unwrap().work.newton_steps;
    }
    assert!(2 * warm < cold, "{warm} steps against {cold}");
}

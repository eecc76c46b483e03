//! Warm starts, limits, observers, checkpoints and mistakes in problems with caps.

use std::ops::ControlFlow;

use argmin::core::Executor;
use plq::executor::{IntoSolution, Resumable};
use plq::operator::{Dense, Diagonal};
use plq::term::{Abs, Hinge};
use plq::{Admm, Algorithm, Cap, Pmm, Problem, Settings, Status, Term};

use super::random::capped;
use crate::reference::random::{Random, for_seeds};
use crate::reference::{INF, Part, Storage, assert_near, assert_refused, dot, operator};

fn solver() -> Pmm {
    Pmm::new(Settings::default())
}

#[test]
fn a_limit_that_moves_is_followed_through_slack_and_infeasible() {
    for_seeds(20, |random| {
        let mut capped = capped(random, &[0.5]);
        let (mut problem, mut solver) = (capped.problem(Storage::Dense), solver());
        let (cap, first) = (problem.cap_ids().next().unwrap(), capped.caps[0].limit);
        [0.0, 0.01, -0.02, 1e3, 0.1, -1e3, 0.0, INF, 0.05].into_iter().try_for_each(|shift| {
            capped.caps[0].limit = first + shift.min(1e4);
            problem.set_limit(cap, first + shift).unwrap();
            capped
                .is_answered_by(solver.solve_again(&problem).unwrap(), 2e-6)
                .map_err(|why| format!("{shift}: {why}"))
        })
    });
}

#[test]
fn a_small_move_of_a_limit_takes_less_than_half_the_newton_steps_of_a_cold_solve() {
    let (mut warm, mut cold) = (0, 0);
    for seed in 0..20 {
        let capped = capped(&mut Random::new(seed), &[0.5]);
        let (mut problem, mut solver) = (capped.problem(Storage::Dense), solver());
        solver.solve(&problem).unwrap();
        problem.set_limit(problem.cap_ids().next().unwrap(), capped.caps[0].limit + 1e-3).unwrap();
        warm += solver.solve_again(&problem).unwrap().work.newton_steps;
        cold += problem.solve().unwrap().work.newton_steps;
    }
    assert!(2 * warm < cold, "{warm} steps against {cold}");
}

#[test]
fn a_warm_start_survives_an_added_constraint_and_an_added_cap() {
    let (mut warm, mut cold) = (0, 0);
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let mut capped = capped(&mut random, &[1.2]);
        let (mut problem, mut again) = (capped.statement.problem(Storage::Dense), solver());
        let first = again.solve(&problem).unwrap();
        let row = random.vector(first.x.len(), -1.0, 1.0);
        let side = dot(&row, &first.x) - 1e-3;
        let cut = Part::between(vec![row], vec![-INF], vec![side]);
        problem
            .push(Term::new(cut.loss.term(), operator(&cut.matrix, first.x.len(), Storage::Dense)));
        capped.statement.parts.push(cut);
        warm += again.solve_again(&problem).unwrap().work.newton_steps;
        problem.push_cap(capped.caps[0].cap(Storage::Dense));
        for solution in [again.solve_again(&problem), solver().start_from(&first).solve(&problem)] {
            warm += solution.as_ref().unwrap().work.newton_steps;
            capped.is_answered_by(solution.unwrap(), 2e-6).unwrap();
        }
        cold += 3 * problem.solve().unwrap().work.newton_steps;
    }
    assert!(2 * warm < cold, "{warm} steps against {cold}");
}

#[test]
fn either_algorithm_serves() {
    for_seeds(30, |random| {
        let capped = capped(random, &[0.5, 0.9]);
        [Algorithm::Newton, Algorithm::Interior].into_iter().try_for_each(|algorithm| {
            let mut solver = Pmm::new(Settings::default().algorithm(algorithm));
            capped
                .is_answered_by(solver.solve(&capped.problem::<f64>(Storage::Dense)).unwrap(), 2e-6)
        })
    });
}

#[test]
fn an_observer_sees_the_capped_problem_and_a_limit_leaves_the_best_point() {
    let capped = capped(&mut Random::new(1), &[0.3]);
    let (problem, mut seen) = (capped.problem(Storage::Dense), Vec::new());
    let observer = |progress: &plq::Progress| {
        seen.push(*progress);
        ControlFlow::Continue(())
    };
    let solution = solver().solve_observed(&problem, observer).unwrap();
    assert_eq!(
        seen.last().map(|last| (last.objective, last.accuracy)),
        Some((solution.objective, solution.accuracy))
    );
    let steps = seen.len() - 1;
    let early = Pmm::<f64>::new(Settings::default().max_steps(steps)).solve(&problem).unwrap();
    assert_eq!(early.status, Status::IterationLimit);
    assert!(seen[..steps].iter().all(|step| early.accuracy.worst() <= step.accuracy.worst()));
    assert_near(&[early.objective], &[capped.statement.objective(&early.x)], 1e-9);
}

#[test]
fn a_checkpoint_keeps_the_prices_and_knows_the_limit() {
    let (mut capped, folder) = (capped(&mut Random::new(2), &[0.5]), tempfile::tempdir().unwrap());
    let run = |problem: Problem<'static>, steps| {
        let executor = Executor::new(problem, solver()).configure(|state| state.max_iters(steps));
        let result = executor.checkpoint_file(folder.path().join("run"), 1).run();
        result.map(|result| result.into_solution().unwrap()).map_err(|error| error.to_string())
    };
    assert_eq!(run(capped.problem(Storage::Dense), 2).unwrap().status, Status::IterationLimit);
    capped.is_answered_by(run(capped.problem(Storage::Dense), 100).unwrap(), 2e-6).unwrap();
    assert!(run(capped.problem(Storage::Dense), 100).unwrap().work.outer_steps <= 1);
    capped.caps[0].limit += 1.0;
    assert!(run(capped.problem(Storage::Dense), 100).unwrap_err().contains("the limit of cap 0"));
}

/// The point nearest to (3, 2, 0.5) under `cap`.
fn nearest(cap: Cap<'static>) -> Problem<'static> {
    Problem::new(3).linear([-3.0, -2.0, -0.5]).quadratic(Diagonal::identity(3)).cap(cap)
}

#[test]
fn a_separable_cap_meets_its_kinks_exactly() {
    let distance = || Term::new(Abs::new(), Diagonal::identity(3)).offsets([0.0, 0.0, -0.1]);
    let x = nearest(Cap::new(2.0).with(distance())).solve().unwrap().x;
    assert_near(&x[..2], &[1.5, 0.5], 1e-5);
    assert_eq!(x[2], 0.1);
    assert_eq!(nearest(Cap::new(0.0).with(distance())).solve().unwrap().x, [0.0, 0.0, 0.1]);
}

#[test]
fn caps_without_terms_or_without_room_are_solved() {
    let sum = || Term::new(Hinge::new(), Dense::from_fn(1, 3, |_, _| 1.0)).offsets(-4.0);
    for algorithm in [Algorithm::Newton, Algorithm::Interior] {
        for cap in [Cap::new(4.0).linear(1.0), Cap::new(0.0).with(sum())] {
            let solution =
                Pmm::new(Settings::default().algorithm(algorithm)).solve(&nearest(cap)).unwrap();
            assert_eq!(solution.status, Status::Solved);
            assert_near(&solution.x, &[2.5, 1.5, 0.0], 1e-5);
        }
    }
    assert_eq!(nearest(Cap::new(1.0)).solve().unwrap().status, Status::Solved);
    assert_eq!(nearest(Cap::new(-1.0)).solve().unwrap().status, Status::Infeasible);
}

#[test]
fn mistakes_in_a_cap_are_named() {
    let narrow = Term::new(Abs::new(), Diagonal::identity(2));
    assert_refused(nearest(Cap::new(f64::NAN)).solve(), &["cap 0", "limit"]);
    assert_refused(nearest(Cap::new(1.0).linear([1.0])).solve(), &["cap 0", "linear"]);
    assert_refused(nearest(Cap::new(1.0).with(narrow)).solve(), &["cap 0, term 0", "columns"]);
    assert_refused(
        Admm::factorized(Settings::default()).solve(&nearest(Cap::new(1.0))),
        &["caps", "Pmm"],
    );
}

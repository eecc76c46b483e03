//! What a cap costs, by the work counters.

use plq::operator::Diagonal;
use plq::term::Hinge;
use plq::{Algorithm, Cap, LinearOperator, Pmm, Problem, Settings, Status, Term};

use super::random::capped;
use crate::capped::Case;
use crate::generated::Documents;
use crate::reference::Storage;
use crate::reference::random::for_seeds;

#[test]
fn a_cap_takes_at_most_three_times_the_steps_of_its_price() {
    // Fewer steps than these cost less than setting up a solve.
    const FEW: usize = 5;
    for case in Case::all(10) {
        let (problem, name) = (case.capped(), &case.name);
        let capped = problem.solve().unwrap();
        assert_eq!(capped.status, Status::Solved, "{name}");
        let price = capped.multipliers.of_cap(problem.cap_ids().next().unwrap());
        let priced = case.priced(price).solve().unwrap();
        // At the right price, the two have one optimum.
        assert!((priced.objective / capped.objective - 1.0).abs() < 1e-5, "{name}");
        let steps = [capped.work, priced.work].map(|w| w.newton_steps + w.warm_start_steps);
        assert!(steps[0] <= 3 * steps[1].max(FEW), "{name}: {steps:?}");
    }
}

#[test]
fn the_interior_method_finds_any_prices_in_one_solve() {
    for_seeds(150, |random| {
        let count = random.count(1..4);
        let shares = random.vector(count, 0.05, 2.0);
        let capped = capped(random, &shares);
        let mut solver = Pmm::new(Settings::default().algorithm(Algorithm::Interior));
        let solution = solver.solve(&capped.problem::<f64>(Storage::Sparse)).unwrap();
        let (status, steps) = (solution.status, solution.work.newton_steps);
        capped.is_answered_by(solution, 2e-6)?;
        if status != Status::Solved || steps <= 40 { Ok(()) } else { Err(format!("{steps} steps")) }
    });
}

/// `factor` times the mean hinge loss of the documents with this `label`.
fn hinge_of_class(data: &Documents, label: f64, factor: f64) -> Term<'static> {
    let rows = data.class(label);
    let weight = factor / rows.shape().0 as f64;
    Term::new(Hinge::new(), rows).offsets(1.0).weight(weight)
}

#[test]
fn coordinate_ascent_alone_finds_the_price_of_a_cap_on_text() {
    let data = Documents::new(2000, 40_000);
    let base = || {
        let ridge = Diagonal::uniform(data.words, 1e-3);
        Problem::new(data.words).quadratic(ridge).with(hinge_of_class(&data, 1.0, 1.0))
    };
    let (mut problem, mut solver) = (base(), Pmm::new(Settings::default()));
    let cap = problem.push_cap(Cap::new(0.0).with(hinge_of_class(&data, -1.0, 1.0)));
    for limit in [0.01, 0.1, 0.11, 5.0] {
        problem.set_limit(cap, limit).unwrap();
        let capped = solver.solve_again(&problem).unwrap();
        assert_eq!((capped.status, capped.work.newton_steps), (Status::Solved, 0), "{limit}");
        let price = capped.multipliers.of_cap(cap);
        assert_eq!(price > 0.0, limit < 1.0);
        let priced = base().with(hinge_of_class(&data, -1.0, price)).solve().unwrap();
        assert!(((priced.objective - price * limit) / capped.objective - 1.0).abs() < 1e-5);
    }
    problem.set_limit(cap, -0.1).unwrap();
    assert_eq!(problem.solve().unwrap().status, Status::Infeasible);
}

//! What a cap costs, by the work counters.

use plq::{Algorithm, Pmm, Settings, Status};

use super::random::capped;
use crate::capped::Case;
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

//! Limits, observers and starting points of the ADMMs.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use plq::kkt::{ActiveSystem, Ldlt};
use plq::{Admm, Error, KktSolver, Pmm, Settings, Status};

use super::case::Case;
use super::{both, rough};

#[test]
fn a_limit_returns_the_most_accurate_point_seen() {
    let case = Case::random(0);
    for (steps, mut solver) in
        (20..40).flat_map(|k| both::<f64>(&rough().max_steps(k)).map(|s| (k, s)))
    {
        let mut seen = Vec::new();
        let observer = |progress: &plq::Progress| {
            seen.push(progress.accuracy.worst());
            ControlFlow::Continue(())
        };
        let solution = solver.solve_observed(&case.problem(), observer).unwrap();
        assert_eq!((solution.status, seen.len()), (Status::IterationLimit, steps));
        assert!(seen.iter().all(|&error| solution.accuracy.worst() <= error));
        assert!((solution.objective - case.objective(&solution.x)).abs() < 1e-9);
    }
}

#[test]
fn an_observer_a_flag_and_the_clock_each_stop_the_solve() {
    let problem = Case::random(0).problem::<f64>();
    for mut solver in both(&rough()) {
        let solution = solver.solve_observed(&problem, |_| ControlFlow::Break(())).unwrap();
        assert_eq!((solution.status, solution.work.warm_start_steps), (Status::Interrupted, 1));

        solver.set_settings(rough().interrupt(Arc::new(AtomicBool::new(true))));
        assert_eq!(solver.solve(&problem).unwrap().status, Status::Interrupted);

        solver.set_settings(rough().time_limit(Duration::ZERO));
        assert_eq!(solver.solve(&problem).unwrap().status, Status::TimeLimit);
    }
}

#[test]
fn a_tolerance_below_rounding_stalls_near_the_optimum() {
    let case = Case::random(1);
    for mut solver in both::<f32>(&Settings::default().tolerance(1e-12)) {
        let solution = solver.solve(&case.problem()).unwrap();
        assert_eq!(solution.status, Status::Stalled);
        assert!((f64::from(solution.objective) / case.optimum() - 1.0).abs() < 1e-4);
    }
}

#[test]
fn a_start_at_the_optimum_takes_no_step() {
    let problem = Case::random(3).problem::<f64>();
    let optimum = Pmm::new(Settings::default().tolerance(1e-9)).solve(&problem).unwrap();
    for mut solver in both(&rough()) {
        let solution = solver.start_from(&optimum).solve(&problem).unwrap();
        assert_eq!((solution.status, solution.work.warm_start_steps), (Status::Solved, 0));
    }
}

#[test]
fn a_malformed_start_is_refused() {
    let problem = Case::random(0).problem::<f64>();
    let mut solver = Admm::prox_linear(rough());
    assert!(matches!(solver.start_at(&[0.0]).solve(&problem), Err(Error::Shape { .. })));
    let start = vec![f64::NAN; problem.variables()];
    assert!(matches!(solver.start_at(&start).solve(&problem), Err(Error::NotFinite { .. })));
}

#[test]
fn a_users_linear_solver_gets_no_system_twice() {
    struct Watch(Ldlt, Vec<f64>);

    impl KktSolver for Watch {
        fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
            assert_ne!(system.weights(), self.1);
            self.1 = system.weights().to_vec();
            self.0.update(system)
        }

        fn solve(
            &mut self,
            system: &ActiveSystem<'_>,
            b: &[f64],
            accuracy: f64,
            d: &mut [f64],
        ) -> Result<(), Error> {
            assert_eq!(system.weights(), self.1);
            self.0.solve(system, b, accuracy, d)
        }
    }

    let case = Case::random(1);
    let settings = rough().linear_solver(plq::LinearSolver::Cg);
    let mut solver = Admm::factorized(settings).kkt(Watch(Ldlt::default(), Vec::new()));
    let solution = solver.solve(&case.problem()).unwrap();
    case.assert_solved(&solution, 1e-4);
    assert!(solution.work.factorizations > 0, "the user's solver takes precedence");
}

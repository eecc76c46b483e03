use plq::kkt::{ActiveSystem, Auto, Cg, Ldlt};
use plq::{Error, KktSolver, Scalar, check};

use crate::reference::assert_refused;
use crate::reference::user::Cholesky;

fn built_ins<T: Scalar>() -> [Box<dyn KktSolver<T>>; 6] {
    [
        Box::new(Auto::default()),
        Box::new(Cg::default()),
        Box::new(Ldlt::default()),
        Box::new(Ldlt::dense()),
        Box::new(Ldlt::banded()),
        Box::new(Ldlt::sparse()),
    ]
}

#[test]
fn built_in_solvers_pass_in_both_precisions() {
    for (k, (double, single)) in
        built_ins::<f64>().iter_mut().zip(&mut built_ins::<f32>()).enumerate()
    {
        assert_eq!(check::kkt_solver(double), Ok(()), "solver {k}");
        assert_eq!(check::kkt_solver(single), Ok(()), "solver {k} in f32");
    }
}

#[test]
fn a_solver_of_a_user_passes() {
    check::kkt_solver(&mut Cholesky::default()).unwrap();
}

/// Conjugate gradients that always stop at two digits.
struct Sloppy(Cg);

impl KktSolver for Sloppy {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        self.0.update(system)
    }

    fn solve(
        &mut self,
        system: &ActiveSystem<'_>,
        b: &[f64],
        _: f64,
        d: &mut [f64],
    ) -> Result<(), Error> {
        self.0.solve(system, b, 1e-2, d)
    }
}

#[test]
fn a_solver_that_misses_its_accuracy_is_caught() {
    let phrases = ["operator of", "right-hand side", "misses the accuracy 1.5e-8"];
    assert_refused(check::kkt_solver(&mut Sloppy(Cg::default())), &phrases);
}

/// Keeps its factor while the rows stand, whatever becomes of their weights.
#[derive(Default)]
struct Stale(Cholesky, (u64, Vec<usize>));

impl KktSolver for Stale {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        let key = (system.revision(), system.rows().to_vec());
        if std::mem::replace(&mut self.1, key) == self.1 { Ok(()) } else { self.0.update(system) }
    }

    fn solve(
        &mut self,
        system: &ActiveSystem<'_>,
        b: &[f64],
        accuracy: f64,
        d: &mut [f64],
    ) -> Result<(), Error> {
        self.0.solve(system, b, accuracy, d)
    }
}

#[test]
fn a_factor_that_is_kept_too_long_is_caught() {
    assert_refused(check::kkt_solver(&mut Stale::default()), &["update 3", "misses the accuracy"]);
}

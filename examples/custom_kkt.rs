//! A linear solver of one's own, on a generated robust regression: dense Cholesky from faer.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, MatMut, Side};
use plq::kkt::ActiveSystem;
use plq::operator::Dense;
use plq::term::Abs;
use plq::{Error, KktSolver, Pmm, Problem, Settings, Status, check};

/// Forms `H` a column at a time, and factorizes it.
#[derive(Default)]
struct Cholesky(Option<Llt<f64>>);

impl KktSolver for Cholesky {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        let size = system.columns();
        let (identity, mut matrix) = (Mat::identity(size, size), Mat::zeros(size, size));
        (0..size).for_each(|j| system.apply(identity.col_as_slice(j), matrix.col_as_slice_mut(j)));
        system.count(|work| work.factorizations += 1);
        let factor = matrix.llt(Side::Lower);
        self.0 = Some(factor.map_err(|error| Error::invalid("Cholesky", error.to_string()))?);
        Ok(())
    }

    fn solve(
        &mut self,
        _system: &ActiveSystem<'_>,
        rhs: &[f64],
        _accuracy: f64,
        solution: &mut [f64],
    ) -> Result<(), Error> {
        solution.copy_from_slice(rhs);
        let factor = self.0.as_ref().expect("an update comes before any solve");
        factor.solve_in_place(MatMut::from_column_major_slice_mut(solution, rhs.len(), 1));
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    check::kkt_solver(&mut Cholesky::default())?;

    let mut random = fastrand::Rng::with_seed(1);
    let features = Dense::from_fn(200, 10, |_, _| random.f64() - 0.5);
    let offsets: Vec<f64> = (0..200).map(|i| random.f64() - 0.5 - features.row(i)[0]).collect();
    let problem = Problem::new(10).term(Abs::new(), &features, offsets).l1(1.0);

    let own = Pmm::new(Settings::default()).kkt(Cholesky::default()).solve(&problem)?;
    let built_in = problem.solve()?;

    println!("{} after {} factorizations", own.status, own.work.factorizations);
    println!(
        "objective {:.6}, and {:.6} with the built-in solver",
        own.objective, built_in.objective
    );
    assert_eq!(own.status, Status::Solved);
    assert!((own.objective / built_in.objective - 1.0).abs() < 2e-6);
    Ok(())
}

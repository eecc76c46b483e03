//! A user's term, operator and linear solver.

use plq::kkt::{ActiveSystem, Auto, Cg, Ldlt};
use plq::operator::Diagonal;
use plq::term::Abs;
use plq::{Admm, Error, KktSolver, Pmm, Problem, Settings};

use crate::reference::random::{Random, for_seeds};
use crate::reference::user::{Cholesky, DEADBAND, Formulas, RunningSum, Turnover};
use crate::reference::{
    Loss, Part, Statement, Storage, assert_near, assert_refused, identity, matrix, operator,
};

/// A random problem with the user's deadband, and its statement with the built-in loss.
fn with_deadband(random: &mut Random) -> (Problem<'static>, Statement) {
    let base = random.full_form();
    let n = base.costs.len();
    let part = random.part(Loss::Insensitive(0.1), 25, n).weight(1.0);
    let rows = operator(&part.matrix, n, Storage::Sparse);
    (base.problem(Storage::Sparse).term(DEADBAND, rows, &part.offsets), base.with(part))
}

#[test]
fn a_users_term_is_solved_with_every_linear_solver() {
    for_seeds(10, |random| {
        let (problem, statement) = with_deadband(random);
        let solvers: [Box<dyn KktSolver>; _] = [
            Box::new(Auto::default()),
            Box::new(Cg::default()),
            Box::new(Ldlt::dense()),
            Box::new(Ldlt::banded()),
            Box::new(Ldlt::sparse()),
            Box::new(Cholesky::default()),
        ];
        let optimum = statement.optimum();
        solvers.into_iter().enumerate().try_for_each(|(k, solver)| {
            let outcome = Pmm::new(Settings::default()).kkt(solver).solve(&problem);
            statement
                .reaches(outcome, optimum, 2e-6)
                .map_err(|fault| format!("solver {k}: {fault}"))
        })
    });
}

#[test]
fn a_users_term_is_solved_by_both_admms() {
    for_seeds(5, |random| {
        let (problem, statement) = with_deadband(random);
        let (settings, optimum) = (Settings::default().tolerance(1e-4), statement.optimum());
        statement.reaches(Admm::factorized(settings.clone()).solve(&problem), optimum, 2e-4)?;
        statement.reaches(Admm::prox_linear(settings).solve(&problem), optimum, 2e-4)
    });
}

#[test]
fn turnover_with_l1_and_bounds_matches_clarabel() {
    for_seeds(40, |random| {
        let base = random.full_form();
        let n = base.costs.len();
        let (fee, holdings) = (random.between(0.05, 1.0), random.vector(n, -0.5, 0.5));
        let trades =
            Part::new(Loss::Abs, identity(n)).offsets(holdings.iter().map(|h| -h).collect());
        let problem = base.problem(Storage::Dense).penalty(Turnover { fee, holdings });
        base.with(trades.weight(fee)).agrees_with(&problem)
    });
}

#[test]
fn a_users_penalty_meets_its_kinks_and_those_of_l1_and_the_bounds_exactly() {
    // Each variable minimises (x − target)²/2 + 0.5 |x − 0.3| + 0.2 |x| on [−1, 1].
    let solution = Problem::new(4)
        .linear([-0.7, 0.5, -5.0, -1.5])
        .quadratic(Diagonal::identity(4))
        .penalty(Turnover { fee: 0.5, holdings: vec![0.3; 4] })
        .l1(0.2)
        .bounds(-1.0, 1.0)
        .solve()
        .unwrap();
    assert_eq!(solution.x[..3], [0.3, 0.0, 1.0]);
    assert_near(&solution.x[3..], &[0.8], 1e-5);
}

/// Fails once it meets a system of more columns than this.
struct AtMost(usize, Cholesky);

impl KktSolver for AtMost {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        if system.columns() > self.0 {
            return Err(Error::invalid("test solver", format!("{} columns", system.columns())));
        }
        self.1.update(system)
    }

    fn solve(
        &mut self,
        system: &ActiveSystem<'_>,
        b: &[f64],
        accuracy: f64,
        d: &mut [f64],
    ) -> Result<(), Error> {
        self.1.solve(system, b, accuracy, d)
    }
}

#[test]
fn variables_on_the_kinks_of_a_users_penalty_stay_out_of_the_linear_systems() {
    const N: usize = 3000;
    let mut random = Random::new(0);
    let (holdings, rows) =
        (random.vector(N, 0.5, 1.5), matrix(5, N, |_, _| random.between(-1.0, 1.0)));
    let targets: Vec<f64> =
        rows.iter().map(|row| crate::reference::dot(row, &holdings) + 1.0).collect();
    let problem = Problem::new(N)
        .equality(operator(&rows, N, Storage::Dense), targets)
        .penalty(Turnover { fee: 1.0, holdings: holdings.clone() });
    let solution = Pmm::new(Settings::default())
        .kkt(AtMost(N / 4, Cholesky::default()))
        .solve(&problem)
        .unwrap();
    assert_eq!(solution.status, plq::Status::Solved);
    // A vertex trades no more assets than there are constraints.
    assert!(solution.x.iter().zip(&holdings).filter(|(x, held)| x != held).count() <= 5);
}

#[test]
fn the_error_of_a_users_solver_ends_the_solve() {
    let problem = Random::new(0).full_form().problem::<f64>(Storage::Dense);
    let outcome = Pmm::new(Settings::default()).kkt(AtMost(0, Cholesky::default())).solve(&problem);
    assert_refused(outcome, &["test solver"]);
}

#[test]
fn an_operator_that_stores_no_matrix_matches_clarabel() {
    for_seeds(10, |random| {
        let n = random.count(5..60);
        let (base, offsets) = (random.boxed(n), random.vector(n, -2.0, 2.0));
        let problem = base.problem(Storage::Dense).term(Abs::new(), RunningSum(n), &offsets);
        let sums = matrix(n, n, |i, j| f64::from(j <= i));
        base.with(Part::new(Loss::Abs, sums).offsets(offsets)).agrees_with(&problem)
    });
}

#[test]
fn a_wrong_term_is_an_error_and_not_a_wrong_answer() {
    let steeper = Formulas { value: |w| 2.0 * (DEADBAND.value)(w), ..DEADBAND };
    let one_sided = Formulas { value: |w| (w - 0.1).max(0.0), ..DEADBAND };
    let never_rests = Formulas { derivative: |_, _| 1.0, ..DEADBAND };
    let capped = Formulas { value: |w| (DEADBAND.value)(w).min(1.0), ..DEADBAND };
    let base = || Problem::new(2).linear([1.0, -2.0]).quadratic(Diagonal::identity(2));
    for wrong in [steeper, one_sided, never_rests, capped] {
        assert_refused(
            base().term(wrong, Diagonal::identity(2), 0.0).solve(),
            &["term 0", "at row"],
        );
        assert_refused(base().penalty(wrong).solve(), &["penalty", "at row"]);
    }
}

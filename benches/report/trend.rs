//! Fused lasso and l1 trend filtering: minimise `‖x − signal‖²/2 + penalty · ‖Dx‖₁`.

use plq::operator::{Diagonal, Difference};
use plq::term::Abs;
use plq::{LinearOperator, Problem, Term};

use crate::common::generated::signal;
use crate::common::peer::{ACCURACY, Lifting, TOLERANCES, entries};
use crate::table::{WORK, begin, timed, work};
use crate::{Options, Result};

/// The name, the order of `D`, the points, and a penalty that leaves about one kink in 100 points.
const FILTERS: [(&str, usize, usize, f64); 2] =
    [("fused lasso", 1, 1_000_000, 20.0), ("trend filter", 2, 100_000, 130.0)];

struct Filter {
    signal: Vec<f64>,
    differences: Difference,
    penalty: f64,
}

pub fn filters(options: &Options) -> Result {
    begin(
        "Fused lasso and second-order trend filtering of a generated signal",
        &format!(
            "problem | points | kinks | status | objective | {WORK} | seconds | Clarabel seconds | lead"
        ),
    );
    for (name, order, points, penalty) in FILTERS {
        let points = points / options.shrink;
        let differences = Difference::new(points).order(order);
        let filter = Filter { signal: signal(points, order), differences, penalty };
        let mut problem = filter.fit_term();
        let term = problem.push(Term::new(Abs::new(), &filter.differences).weight(penalty));
        let (solution, seconds) = timed(|| problem.solve());
        let solution = solution?;
        let is_kink = |y: &&f64| y.abs() >= (1.0 - 1e-9) * penalty;
        let kinks = solution.multipliers.of(term).iter().filter(is_kink).count();
        let (status, objective) = (solution.status, filter.objective(&solution.x));
        let peer = match options.peer.then(|| filter.peer_seconds(objective)).flatten() {
            Some(theirs) => format!("{theirs:.3} | {:.1}", theirs / seconds),
            None => "- | -".into(),
        };
        let work = work(solution.work);
        println!(
            "| {name} | {points} | {kinks} | {status} | {objective:.4} | {work} | {seconds:.3} | {peer} |"
        );
    }
    Ok(())
}

impl Filter {
    /// `‖x − signal‖²/2`.
    fn fit_term(&self) -> Problem<'_> {
        Problem::new(self.signal.len())
            .quadratic(Diagonal::identity(self.signal.len()))
            .linear(self.signal.iter().map(|s| -s).collect::<Vec<_>>())
            .constant(self.signal.iter().map(|s| s * s / 2.0).sum())
    }

    fn rows(&self) -> usize {
        LinearOperator::<f64>::shape(&self.differences).0
    }

    fn objective(&self, x: &[f64]) -> f64 {
        let mut differences = vec![0.0; self.rows()];
        self.differences.apply(x, &mut differences);
        let misfit: f64 = x.iter().zip(&self.signal).map(|(x, s)| (x - s).powi(2) / 2.0).sum();
        misfit + self.penalty * differences.iter().map(|d| d.abs()).sum::<f64>()
    }

    /// Clarabel's time at the loosest tolerance at which it comes within [`ACCURACY`] of `target`.
    fn peer_seconds(&self, target: f64) -> Option<f64> {
        let mut lifting = Lifting::default();
        for &value in &self.signal {
            lifting.variable(-value, 1.0);
        }
        for row in 0..self.rows() {
            lifting.kink(self.penalty, &entries(&self.differences, row), 0.0, [-1.0, 1.0]);
        }
        let program = lifting.finish();
        TOLERANCES.into_iter().find_map(|tolerance| {
            let (x, seconds) = timed(|| program.solve(tolerance));
            (self.objective(&x?[..self.signal.len()]) <= (1.0 + ACCURACY) * target)
                .then_some(seconds)
        })
    }
}

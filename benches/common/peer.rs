//! Problems lifted to the quadratic programs that Clarabel takes.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use plq::LinearOperator;
use plq::operator::Row;

/// Minimise `Σ cost_j x_j + curvature_j x_j² / 2` subject to `A x ≤ b`, while it is being stated.
#[derive(Default)]
pub struct Lifting {
    costs: Vec<f64>,
    curvatures: Vec<f64>,
    /// The rows, columns and values of the entries of `A`.
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    sides: Vec<f64>,
}

impl Lifting {
    /// Adds a variable, and returns its index.
    pub fn variable(&mut self, cost: f64, curvature: f64) -> usize {
        self.costs.push(cost);
        self.curvatures.push(curvature);
        self.costs.len() - 1
    }

    /// Adds `weight · max(left · w, right · w)` of `w = form + offset`.
    ///
    /// That is `left · w` plus a hinge, so the entries of `form` are stated only once.
    pub fn kink(
        &mut self,
        weight: f64,
        form: &[(usize, f64)],
        offset: f64,
        [left, right]: [f64; 2],
    ) {
        form.iter().for_each(|&(j, value)| self.costs[j] += weight * left * value);
        let excess = [(self.variable(weight * (right - left), 0.0), -1.0)];
        self.at_most(form.iter().chain(&excess), -offset);
        self.at_most(excess.iter(), 0.0);
    }

    fn at_most<'a>(&mut self, form: impl Iterator<Item = &'a (usize, f64)>, side: f64) {
        for &(column, value) in form {
            self.entries.0.push(self.sides.len());
            self.entries.1.push(column);
            self.entries.2.push(value);
        }
        self.sides.push(side);
    }

    /// An elastic-net model whose loss on sample `i` is the kink with `slopes` at
    /// `offset − sign · fit`, with `(sign, offset) = sample(i)`. The intercept follows the coefficients.
    pub fn linear_model(
        features: &dyn LinearOperator,
        sample: impl Fn(usize) -> (f64, f64),
        slopes: [f64; 2],
        [l1, l2]: [f64; 2],
    ) -> Self {
        // Summed losses, and not their mean, keep the program's numbers near 1.
        let ((rows, columns), mut lifting) = (features.shape(), Self::default());
        for _ in 0..columns {
            lifting.variable(0.0, l2 * rows as f64);
        }
        let intercept = lifting.variable(0.0, 0.0);
        for j in 0..columns {
            lifting.kink(l1 * rows as f64, &[(j, 1.0)], 0.0, [-1.0, 1.0]);
        }
        for (i, (sign, offset)) in (0..rows).map(sample).enumerate() {
            let mut form = entries(features, i);
            form.push((intercept, 1.0));
            form.iter_mut().for_each(|entry| entry.1 *= -sign);
            lifting.kink(1.0, &form, offset, slopes);
        }
        lifting
    }

    /// The program in Clarabel's own format, so that a timing need not include the conversion.
    pub fn finish(self) -> Program {
        let (n, (rows, columns, values)) = (self.costs.len(), self.entries);
        let mut quadratic =
            CscMatrix::new(n, n, (0..=n).collect(), (0..n).collect(), self.curvatures);
        quadratic.dropzeros();
        let matrix = CscMatrix::new_from_triplets(self.sides.len(), n, rows, columns, values);
        Program { quadratic, costs: self.costs, matrix, sides: self.sides }
    }
}

/// The entries of one row, with their columns.
pub fn entries(operator: &dyn LinearOperator, row: usize) -> Vec<(usize, f64)> {
    let mut entries = Row::new();
    operator.read_row(row, &mut entries);
    entries.entries().collect()
}

pub struct Program {
    quadratic: CscMatrix,
    costs: Vec<f64>,
    matrix: CscMatrix,
    sides: Vec<f64>,
}

impl Program {
    /// Sets Clarabel up and runs it. Returns the point, if it claims to have reached `tolerance`.
    pub fn solve(&self, tolerance: f64) -> Option<Vec<f64>> {
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_feas: tolerance,
            ..Default::default()
        };
        let cones = [SupportedConeT::NonnegativeConeT(self.sides.len())];
        let mut solver = DefaultSolver::new(
            &self.quadratic,
            &self.costs,
            &self.matrix,
            &self.sides,
            &cones,
            settings,
        )
        .expect("the shapes agree");
        solver.solve();
        (solver.solution.status == SolverStatus::Solved).then_some(solver.solution.x)
    }
}

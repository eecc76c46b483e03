//! Problems lifted to the conic programs that Clarabel takes.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use plq::LinearOperator;
use plq::operator::Row;

/// Minimise `Σ cost_j x_j + curvature_j x_j² / 2` subject to `b − A x` in some cones, while it is being stated.
#[derive(Default)]
pub struct Lifting {
    costs: Vec<f64>,
    curvatures: Vec<f64>,
    /// The rows, columns and values of the entries of `A`.
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    sides: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

/// The entries of a row, with their columns.
pub type Form = Vec<(usize, f64)>;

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

    /// Adds `lower ≤ form ≤ upper`, of which either side may be infinite.
    pub fn within(&mut self, form: &[(usize, f64)], lower: f64, upper: f64) {
        if lower == upper {
            self.row(form.iter(), upper);
            self.cones.push(SupportedConeT::ZeroConeT(1));
            return;
        }
        if upper.is_finite() {
            self.at_most(form.iter(), upper);
        }
        if lower.is_finite() {
            self.at_most(negated(form).iter(), -lower);
        }
    }

    /// Adds `weight` times the largest of `sign · (form + offset)`, over the rows and the `signs`.
    pub fn peak(&mut self, weight: f64, rows: &[(Form, f64)], signs: &[f64]) {
        let top = [(self.variable(weight, 0.0), -1.0)];
        for (form, offset) in rows {
            for sign in signs {
                let form: Form = form.iter().map(|&(j, value)| (j, sign * value)).collect();
                self.at_most(form.iter().chain(&top), -sign * offset);
            }
        }
    }

    /// Adds `weight` times the Euclidean length of the rows `form + offset`.
    pub fn length(&mut self, weight: f64, rows: &[(Form, f64)]) {
        let top = [(self.variable(weight, 0.0), -1.0)];
        self.row(top.iter(), 0.0);
        rows.iter().for_each(|(form, offset)| self.row(form.iter(), -offset));
        self.cones.push(SupportedConeT::SecondOrderConeT(1 + rows.len()));
    }

    fn at_most<'a>(&mut self, form: impl Iterator<Item = &'a (usize, f64)>, side: f64) {
        self.row(form, side);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    fn row<'a>(&mut self, form: impl Iterator<Item = &'a (usize, f64)>, side: f64) {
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
        Program {
            quadratic,
            costs: self.costs,
            matrix,
            sides: self.sides,
            cones: merged(self.cones),
        }
    }
}

fn negated(form: &[(usize, f64)]) -> Form {
    form.iter().map(|&(j, value)| (j, -value)).collect()
}

/// Each run of equalities, and each of inequalities, as one cone.
fn merged(mut cones: Vec<SupportedConeT<f64>>) -> Vec<SupportedConeT<f64>> {
    use SupportedConeT::{NonnegativeConeT, ZeroConeT};
    cones.dedup_by(|next, run| match (next, run) {
        (ZeroConeT(more), ZeroConeT(rows)) | (NonnegativeConeT(more), NonnegativeConeT(rows)) => {
            *rows += *more;
            true
        }
        _ => false,
    });
    cones
}

/// The entries of one row, with their columns.
pub fn entries(operator: &dyn LinearOperator, row: usize) -> Form {
    let mut entries = Row::new();
    operator.read_row(row, &mut entries);
    entries.entries().collect()
}

pub struct Program {
    quadratic: CscMatrix,
    costs: Vec<f64>,
    matrix: CscMatrix,
    sides: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    /// Sets Clarabel up and runs it. Returns the point, if it claims to have reached `tolerance`.
    pub fn solve(&self, tolerance: f64) -> Option<Vec<f64>> {
        self.solve_with(&[], tolerance)?.pop()
    }

    /// The points of this program and of `later` ones that differ only in `b`, with one set-up.
    pub fn solve_with(&self, later: &[Self], tolerance: f64) -> Option<Vec<Vec<f64>>> {
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_feas: tolerance,
            ..Default::default()
        };
        let mut solver = DefaultSolver::new(
            &self.quadratic,
            &self.costs,
            &self.matrix,
            &self.sides,
            &self.cones,
            settings,
        )
        .expect("the shapes agree");
        let point = |solver: &mut DefaultSolver| {
            solver.solve();
            (solver.solution.status == SolverStatus::Solved).then(|| solver.solution.x.clone())
        };
        let mut points = vec![point(&mut solver)?];
        for program in later {
            solver.update_b(&program.sides).expect("Clarabel has removed no row");
            points.push(point(&mut solver)?);
        }
        Some(points)
    }
}

/// The accuracy at which plq and Clarabel are compared.
pub const ACCURACY: f64 = 2e-6;

/// Clarabel's tolerances. It is timed at the first that reaches [`ACCURACY`].
pub const TOLERANCES: [f64; 4] = [1e-6, 1e-7, 1e-8, 1e-10];

//! A statement as a quadratic program with a variable for each loss, solved by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::{Loss, Part, Statement, identity};

/// `Σ coefficient · variable + constant`.
#[derive(Clone)]
struct Affine(Vec<(usize, f64)>, f64);

impl Affine {
    fn of(row: &[f64], constant: f64) -> Self {
        Self(row.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect(), constant)
    }

    /// `factor · self + constant`.
    fn map(&self, factor: f64, constant: f64) -> Self {
        Self(self.0.iter().map(|&(j, a)| (j, factor * a)).collect(), factor * self.1 + constant)
    }

    fn plus(mut self, coefficient: f64, variable: usize) -> Self {
        self.0.push((variable, coefficient));
        self
    }
}

#[derive(Default)]
struct Lifted {
    costs: Vec<f64>,
    /// The upper triangle.
    quadratic: Vec<(usize, usize, f64)>,
    zero: Vec<Affine>,
    nonpositive: Vec<Affine>,
}

impl Lifted {
    /// A new variable `v`, which adds `cost · v + curvature · v²/2`.
    fn variable(&mut self, cost: f64, curvature: f64) -> usize {
        let index = self.costs.len();
        self.costs.push(cost);
        self.quadratic.push((index, index, curvature));
        index
    }

    fn add(&mut self, part: &Part) {
        let rows = part.matrix.iter().zip(&part.offsets);
        let arguments: Vec<_> = rows.map(|(row, &offset)| Affine::of(row, offset)).collect();
        let size = part.loss.block_size();
        for (k, block) in arguments.chunks(size).enumerate() {
            match (&part.loss, part.weights[k * size]) {
                (Loss::Between(lower, upper), _) => self.bound(&block[0], lower[k], upper[k]),
                (_, 0.0) => {}
                (loss, weight) => self.add_loss(loss, block, weight),
            }
        }
    }

    fn bound(&mut self, w: &Affine, lower: f64, upper: f64) {
        if lower == upper {
            return self.zero.push(w.map(1.0, -upper));
        }
        let sides = [w.map(-1.0, lower), w.map(1.0, -upper)];
        self.nonpositive.extend(sides.into_iter().filter(|side| side.1.is_finite()));
    }

    fn add_loss(&mut self, loss: &Loss, block: &[Affine], weight: f64) {
        let w = block[0].clone();
        match loss {
            Loss::Squared => {
                let copy = self.variable(0.0, weight);
                self.zero.push(w.plus(-1.0, copy));
            }
            Loss::SquaredHinge => {
                let above = self.variable(0.0, 2.0 * weight);
                self.nonpositive.push(w.plus(-1.0, above));
            }
            // The least of `s²/2 + δ |w − s|` over `s`.
            Loss::Huber(threshold) => {
                let smooth = self.variable(0.0, weight);
                self.add_loss(&Loss::Abs, &[w.plus(-1.0, smooth)], weight * threshold);
            }
            _ => {
                let above = self.variable(weight, 0.0);
                for (slope, intercept) in loss.lines() {
                    let rows = block.iter().map(|w| w.map(slope, intercept).plus(-1.0, above));
                    self.nonpositive.extend(rows);
                }
            }
        }
    }

    fn optimum(&self) -> f64 {
        let n = self.costs.len();
        let rows = self.zero.iter().chain(&self.nonpositive);
        let entries = rows
            .clone()
            .enumerate()
            .flat_map(|(i, row)| row.0.iter().map(move |&(j, a)| (i, j, a)));
        let sides: Vec<f64> = rows.map(|row| -row.1).collect();
        let (p, a) =
            (sparse(n, n, self.quadratic.iter().copied()), sparse(sides.len(), n, entries));
        let cones = [
            SupportedConeT::ZeroConeT(self.zero.len()),
            SupportedConeT::NonnegativeConeT(self.nonpositive.len()),
        ];
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-9,
            tol_feas: 1e-9,
            ..Default::default()
        };
        let mut solver = DefaultSolver::new(&p, &self.costs, &a, &sides, &cones, settings).unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved, "Clarabel");
        solver.solution.obj_val
    }
}

fn sparse(
    rows: usize,
    columns: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> CscMatrix<f64> {
    let (i, j, values) = entries.collect();
    CscMatrix::new_from_triplets(rows, columns, i, j, values)
}

impl Statement {
    /// The least objective, by Clarabel.
    pub fn optimum(&self) -> f64 {
        let n = self.costs.len();
        let mut lifted = Lifted { costs: self.costs.clone(), ..Lifted::default() };
        if let Some(q) = &self.quadratic {
            lifted.quadratic.extend((0..n).flat_map(|j| (0..=j).map(move |i| (i, j, q[i][j]))));
        }
        lifted.add(&Part { weights: self.l1.clone(), ..Part::new(Loss::Abs, identity(n)) });
        lifted.add(&Part::between(identity(n), self.lower.clone(), self.upper.clone()));
        self.parts.iter().for_each(|part| lifted.add(part));
        lifted.optimum()
    }
}

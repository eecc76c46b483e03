//! Seeded random problems with every part of the paper's form (1.1), and their optima by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use plq::operator::{Dense, FromFn};
use plq::term::Hinge;
use plq::{LinearOperator, Problem, Scalar, Solution, Status};

type Matrix = Vec<Vec<f64>>;

/// Minimise `c'x + x'Qx/2 + Σ (Cx + d)₊ + ‖Dx‖₁` subject to `Ax = b` and bounds.
pub struct Case {
    costs: Vec<f64>,
    quadratic: Option<Matrix>,
    hinges: (Matrix, Vec<f64>),
    equalities: (Matrix, Vec<f64>),
    l1: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Case {
    /// A feasible and bounded problem. `Q` is singular, and zero for an even seed.
    pub fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let n = random.usize(6..30);
        let sizes = [random.usize(n..3 * n), random.usize(1..n / 2), n / 2];
        let mut vector = |len| (0..len).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<f64>>();
        let [c, a, root] = sizes.map(|rows| (0..rows).map(|_| vector(n)).collect::<Matrix>());
        let (inside, kinds) = (vector(n), vector(n));
        let gram =
            |i: usize| (0..n).map(|j| root.iter().map(|row| row[i] * row[j]).sum()).collect();
        // A variable without a bound has an l1 weight above its cost, or no cost.
        let (is_free, is_open) = (|j: usize| kinds[j] < -0.7, |j: usize| kinds[j] > 0.5);
        let side = |j: usize, open: bool| if open || is_free(j) { f64::INFINITY } else { 1.0 };
        let (costs, weights) = (vector(n), vector(n));
        Self {
            costs: (0..n).map(|j| if is_free(j) { 0.0 } else { costs[j] }).collect(),
            quadratic: (seed % 2 == 1).then(|| (0..n).map(gram).collect()),
            hinges: (c, vector(sizes[0]).iter().map(|d| d + 1.0).collect()),
            equalities: (a.clone(), a.iter().map(|row| dot(row, &inside)).collect()),
            l1: (0..n)
                .map(|j| if is_free(j) { 0.0 } else { weights[j].abs() + f64::from(is_open(j)) })
                .collect(),
            lower: (0..n).map(|j| -side(j, false)).collect(),
            upper: (0..n).map(|j| side(j, is_open(j))).collect(),
        }
    }

    pub fn problem<T: Scalar>(&self) -> Problem<'static, T> {
        self.state(|matrix| Box::new(matrix))
    }

    /// The problem with every matrix behind two closures.
    pub fn opaque_problem(&self) -> Problem<'static> {
        self.state(|matrix: Dense<'static>| {
            let copy = matrix.clone();
            Box::new(FromFn::new(
                matrix.shape(),
                move |x: &[f64], out: &mut [f64]| matrix.apply(x, out),
                move |y: &[f64], out: &mut [f64]| copy.apply_transpose(y, out),
            ))
        })
    }

    fn state<T: Scalar>(
        &self,
        wrap: impl Fn(Dense<'static, T>) -> Box<dyn LinearOperator<T>>,
    ) -> Problem<'static, T> {
        let n = self.costs.len();
        let matrix = |rows: &Matrix| wrap(Dense::from_fn(rows.len(), n, |i, j| T::of(rows[i][j])));
        let vector = |values: &[f64]| values.iter().map(|&value| T::of(value)).collect::<Vec<T>>();
        let problem = Problem::new(n)
            .linear(vector(&self.costs))
            .term(Hinge::new(), matrix(&self.hinges.0), vector(&self.hinges.1))
            .equality(matrix(&self.equalities.0), vector(&self.equalities.1))
            .l1(vector(&self.l1))
            .bounds(vector(&self.lower), vector(&self.upper));
        match &self.quadratic {
            Some(quadratic) => problem.quadratic(matrix(quadratic)),
            None => problem,
        }
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        let hinges =
            self.hinges.0.iter().zip(&self.hinges.1).map(|(row, d)| (dot(row, x) + d).max(0.0));
        let curved =
            self.quadratic.iter().flatten().zip(x).map(|(row, entry)| entry * dot(row, x) / 2.0);
        let l1 = self.l1.iter().zip(x).map(|(weight, x)| weight * x.abs());
        dot(&self.costs, x) + hinges.chain(curved).chain(l1).sum::<f64>()
    }

    /// The worst violation of an equality, against the largest of its parts and 1.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let of_row = |(row, &b): (&Vec<f64>, &f64)| {
            let parts = row.iter().zip(x).map(|(a, x)| a * x).chain([b, 1.0]);
            (dot(row, x) - b).abs() / parts.map(f64::abs).fold(0.0, f64::max)
        };
        self.equalities.0.iter().zip(&self.equalities.1).map(of_row).fold(0.0, f64::max)
    }

    /// The optimum of the program in `x`, a bound on each `|x_j|`, and a bound on each hinge.
    pub fn optimum(&self) -> f64 {
        let (n, l) = (self.costs.len(), self.hinges.1.len());
        let row = |of_x: &[f64], others: &[(usize, f64)]| {
            let mut row = of_x.to_vec();
            row.resize(2 * n + l, 0.0);
            others.iter().for_each(|&(j, value)| row[j] = value);
            row
        };
        let equalities = self.equalities.0.iter().zip(&self.equalities.1);
        let mut rows: Vec<_> = equalities.map(|(a, &b)| (row(a, &[]), b)).collect();
        for (i, (c, d)) in self.hinges.0.iter().zip(&self.hinges.1).enumerate() {
            rows.extend([
                (row(c, &[(2 * n + i, -1.0)]), -d),
                (row(&[], &[(2 * n + i, -1.0)]), 0.0),
            ]);
        }
        for j in 0..n {
            for (sign, bound) in [(1.0, self.upper[j]), (-1.0, -self.lower[j])] {
                rows.push((row(&[], &[(j, sign), (n + j, -1.0)]), 0.0));
                rows.extend(bound.is_finite().then(|| (row(&[], &[(j, sign)]), bound)));
            }
        }
        let (a, b): (Matrix, Vec<f64>) = rows.into_iter().unzip();
        let of_x = |i: usize| self.quadratic.as_ref().and_then(|q| q.get(i)).map_or(&[][..], |q| q);
        let p: Matrix = (0..2 * n + l).map(|i| row(of_x(i), &[])).collect();
        let costs = [&self.costs[..], &self.l1, &vec![1.0; l]].concat();
        let equal = self.equalities.1.len();
        let cones =
            [SupportedConeT::ZeroConeT(equal), SupportedConeT::NonnegativeConeT(b.len() - equal)];
        let settings = DefaultSettings { verbose: false, ..Default::default() };
        let (p, a) = (CscMatrix::from(&p).to_triu(), CscMatrix::from(&a));
        let mut solver = DefaultSolver::new(&p, &costs, &a, &b, &cones, settings).unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved);
        solver.solution.obj_val
    }

    /// Asserts that the point of `solution` is feasible and optimal to `accuracy`, and says so.
    #[track_caller]
    pub fn assert_solved<T: Scalar>(&self, solution: &Solution<T>, accuracy: f64) {
        assert_eq!(solution.status, Status::Solved, "{:?}", solution.accuracy);
        let x: Vec<f64> = solution.x.iter().map(|x| x.widen()).collect();
        let optimum = self.optimum();
        for found in [self.objective(&x), solution.objective.widen()] {
            assert!(
                (found - optimum).abs() <= accuracy * optimum.abs(),
                "{found} is not {optimum}"
            );
        }
        assert!(self.violation(&x) <= accuracy, "violated by {}", self.violation(&x));
        assert!((0..x.len()).all(|j| self.lower[j] <= x[j] && x[j] <= self.upper[j]));
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

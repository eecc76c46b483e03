//! Seeded random problems with every part of the paper's form (1.1), scaled to about 1.

use plq::{Problem, Scalar, Solution, Status};

use crate::reference::{INF, Loss, Matrix, Part, Statement, Storage, matrix, times, widen};

/// Minimise `c'x + x'Qx/2 + Σ (Cx + d)₊ + ‖Dx‖₁` subject to `Ax = b` and bounds.
pub struct Case(Statement);

impl Case {
    /// A feasible and bounded problem. `Q` is singular, and zero for an even seed.
    pub fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let n = random.usize(6..30);
        let sizes = [random.usize(n..3 * n), random.usize(1..n / 2), n / 2];
        let mut vector = |len| (0..len).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<f64>>();
        let [c, a, root] = sizes.map(|rows| (0..rows).map(|_| vector(n)).collect::<Matrix>());
        let (inside, kinds) = (vector(n), vector(n));
        let gram = |i: usize, j: usize| root.iter().map(|row| row[i] * row[j]).sum();
        // A variable without a bound has an l1 weight above its cost, or no cost.
        let (is_free, is_open) = (|j: usize| kinds[j] < -0.7, |j: usize| kinds[j] > 0.5);
        let side = |j: usize, open: bool| if open || is_free(j) { INF } else { 1.0 };
        let (costs, weights) = (vector(n), vector(n));
        let offsets = vector(sizes[0]).iter().map(|d| d + 1.0).collect();
        let b = times(&a, &inside);
        Self(Statement {
            costs: (0..n).map(|j| if is_free(j) { 0.0 } else { costs[j] }).collect(),
            quadratic: (seed % 2 == 1).then(|| matrix(n, n, gram)),
            l1: (0..n)
                .map(|j| if is_free(j) { 0.0 } else { weights[j].abs() + f64::from(is_open(j)) })
                .collect(),
            lower: (0..n).map(|j| -side(j, false)).collect(),
            upper: (0..n).map(|j| side(j, is_open(j))).collect(),
            parts: vec![Part::new(Loss::Hinge, c).offsets(offsets), Part::between(a, b.clone(), b)],
        })
    }

    pub fn problem<T: Scalar>(&self) -> Problem<'static, T> {
        self.0.problem(Storage::Dense)
    }

    /// The problem with every matrix behind two closures.
    pub fn opaque_problem(&self) -> Problem<'static> {
        self.0.problem(Storage::Opaque)
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        self.0.objective(x)
    }

    pub fn optimum(&self) -> f64 {
        self.0.optimum()
    }

    /// The worst violation of an equality, against the larger of `|b|` and 1.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let equalities = &self.0.parts[1];
        let Loss::Between(b, _) = &equalities.loss else { unreachable!() };
        let of_row = |(ax, b): (f64, &f64)| (ax - b).abs() / b.abs().max(1.0);
        equalities.arguments(x).into_iter().zip(b).map(of_row).fold(0.0, f64::max)
    }

    /// Asserts that the point of `solution` is feasible and optimal to `accuracy`, and says so.
    #[track_caller]
    pub fn assert_solved<T: Scalar>(&self, solution: &Solution<T>, accuracy: f64) {
        assert_eq!(solution.status, Status::Solved, "{:?}", solution.accuracy);
        let (x, optimum) = (widen(&solution.x), self.optimum());
        for found in [self.objective(&x), solution.objective.widen()] {
            assert!(
                (found - optimum).abs() <= accuracy * optimum.abs(),
                "{found} is not {optimum}"
            );
        }
        assert!(self.violation(&x) <= accuracy, "violated by {}", self.violation(&x));
        assert!((0..x.len()).all(|j| (self.0.lower[j]..=self.0.upper[j]).contains(&x[j])));
    }
}

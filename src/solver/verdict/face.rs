//! The rows that are not on a linear piece, and the linear systems on them.
//!
//! In a block such as a `Max`, the derivative of the prox is `diag(1 − e) + v v'`, and the term is
//! linear along `v / e`. Such a block gets a column of its own with those entries: its level.

use super::pairs::Function;
use crate::kernel::Scratch;
use crate::kkt::{ActiveSystem, Auto};
use crate::monitor::{Monitor, fresh_id};
use crate::operator::{Row, Sparse};
use crate::solver::state::entries::Entries;
use crate::{KktSolver, LinearOperator, Scalar};

/// The conjugate gradient steps that all the solves on a face are expected to take, where the solve
/// itself has preferred to factorize.
const ALL_STEPS: f64 = 500.0;

/// A row whose multiplier can change while its argument changes little or not at all.
#[derive(Clone, Copy, Debug)]
pub(super) struct ActiveRow {
    /// Among all rows.
    pub(super) index: usize,
    /// The change of the argument for each unit of the multiplier: zero on a kink.
    pub(super) compliance: f64,
    /// The number of its block's level, and its entry in that column.
    pub(super) level: Option<(usize, f64)>,
}

/// The active rows, rising.
#[derive(Debug, Default)]
pub(super) struct ActiveRows {
    pub(super) rows: Vec<ActiveRow>,
    pub(super) levels: usize,
}

impl ActiveRows {
    /// Adds those of the `rows` of `function` at which the prox of `u` does not just follow it.
    /// They begin at `first` among all rows.
    pub(super) fn add<T: Scalar>(
        &mut self,
        function: Function<'_, T>,
        (rows, first): (&[usize], usize),
        u: &[T],
        steps: &[T],
    ) {
        let (weighted, size) = (function.weighted(rows, steps), function.block_size);
        let mut derivative = Scratch::unset(u.len());
        function.unweighted.derivative(rows, u, &weighted, &mut derivative);
        let row = |k: usize, level| {
            let follows = derivative[k].widen();
            let compliance = steps[k].widen() * follows / (1.0 - follows);
            ActiveRow { index: first + k, compliance, level }
        };
        let is_active = |k: &usize| derivative[*k] < T::one();
        if size == 1 {
            return self.rows.extend((0..u.len()).filter(is_active).map(|k| row(k, None)));
        }
        let mut v = Scratch::zeros(u.len());
        function.unweighted.rank_one(rows, u, &weighted, &mut v);
        let entry = |k: usize| (v[k] / (T::one() - derivative[k])).widen();
        for start in (0..u.len()).step_by(size) {
            let active = (start..start + size).filter(is_active);
            let share: f64 = active.clone().map(|k| entry(k) * v[k].widen()).sum();
            let level = (share > 0.99).then_some(self.levels);
            self.levels += usize::from(level.is_some());
            self.rows.extend(active.map(|k| row(k, level.map(|level| (level, entry(k))))));
        }
    }

    pub(super) fn indices(&self) -> Vec<usize> {
        self.rows.iter().map(|row| row.index).collect()
    }

    /// The `entries` of these rows, with the columns of the levels after their own.
    pub(super) fn with_levels(&self, entries: Entries) -> Entries {
        if self.levels == 0 {
            return entries;
        }
        let (mut wider, mut line) = (Entries::default(), Row::new());
        wider.clear(entries.width() + self.levels);
        for (i, row) in self.rows.iter().enumerate() {
            line.clear();
            line.extend_sparse(entries.line(i).indices(), entries.line(i).values());
            if let Some((level, entry)) = row.level {
                line.push(entries.width() + level, entry);
            }
            wider.push(line.columns(), line.values());
        }
        wider
    }
}

/// A matrix `B`, perhaps a `Q` on its first columns, and a solver for `Q + D + B'WB`.
pub(super) struct Face<'a> {
    pub(super) matrix: Sparse<'static, f64>,
    pub(super) quadratic: Option<Sparse<'static, f64>>,
    monitor: &'a Monitor,
    solver: Auto<f64>,
    revision: u64,
    rows: Vec<usize>,
    weights: Vec<f64>,
    diagonal: Vec<f64>,
    metric: Vec<f64>,
}

impl<'a> Face<'a> {
    pub(super) fn new(matrix: Entries, quadratic: Option<Entries>, monitor: &'a Monitor) -> Self {
        let padded = |square: Entries| {
            let mut padded = Entries::default();
            padded.clear(matrix.width());
            for line in (0..square.lines()).map(|j| square.line(j)) {
                padded.push(line.indices(), line.values());
            }
            (square.lines()..matrix.width()).for_each(|_| padded.push(&[], &[]));
            Sparse::from_compressed(padded)
        };
        Self {
            quadratic: quadratic.filter(|square| square.nonzeros() > 0).map(padded),
            matrix: Sparse::from_compressed(matrix),
            monitor,
            solver: if monitor.work().is_direct() {
                Auto::expecting(ALL_STEPS)
            } else {
                Auto::default()
            },
            revision: fresh_id(),
            rows: Vec::new(),
            weights: Vec::new(),
            diagonal: Vec::new(),
            metric: Vec::new(),
        }
    }

    /// Whether a face that is too large to finish at once has run out of time.
    pub(super) fn should_stop(&self) -> bool {
        /// Entries on which a solve takes about a millisecond.
        const FEW: usize = 50_000;
        self.matrix.by_rows().nonzeros() > FEW && self.monitor.should_stop()
    }

    /// The diagonal of `Q + B'WB`.
    pub(super) fn curvature(&self, weights: &[f64]) -> Vec<f64> {
        let mut squares =
            crate::solver::state::entries::column_squares(self.matrix.by_rows(), weights);
        if let Some(quadratic) = &self.quadratic {
            let mut diagonal = Scratch::zeros(squares.len());
            crate::operator::diagonal_of(quadratic, &mut diagonal);
            crate::kernel::axpy(1.0, &diagonal, &mut squares);
        }
        squares
    }

    /// Takes the `weights`, their [`curvature`](Self::curvature) and a positive `diagonal`.
    pub(super) fn factorize(&mut self, weights: &[f64], curvature: &[f64], diagonal: Vec<f64>) {
        self.rows = (0..weights.len()).filter(|&i| weights[i] > 0.0).collect();
        self.weights = self.rows.iter().map(|&i| weights[i]).collect();
        self.metric = curvature.iter().zip(&diagonal).map(|(a, b)| (a + b).recip()).collect();
        self.diagonal = diagonal;
        if !self.diagonal.is_empty() {
            self.with_system(|solver, system| solver.update(system));
        }
    }

    /// `(Q + D + B'WB)⁻¹ rhs`, to a few digits.
    pub(super) fn solve(&mut self, rhs: &[f64]) -> Vec<f64> {
        /// The callers refine, so a solve need not be exact.
        const ACCURACY: f64 = 1e-5;
        let mut solution = vec![0.0; rhs.len()];
        if rhs.iter().any(|&entry| entry != 0.0) {
            self.with_system(|solver, system| solver.solve(system, rhs, ACCURACY, &mut solution));
        }
        solution
    }

    fn with_system(
        &mut self,
        work: impl FnOnce(&mut Auto<f64>, &ActiveSystem<'_, f64>) -> Result<(), crate::Error>,
    ) {
        let system = ActiveSystem {
            operator: &self.matrix,
            quadratic: self.quadratic.as_ref().map(|quadratic| quadratic as _),
            revision: self.revision,
            rows: &self.rows,
            weights: &self.weights,
            diagonal: &self.diagonal,
            metric: &self.metric,
            monitor: self.monitor,
            is_interior: false,
        };
        // A solver that fails leaves zeros, and the caller sees that its residual has not fallen.
        let before = self.monitor.work().factorizations;
        work(&mut self.solver, &system).ok();
        self.monitor.count(|work| {
            work.proof_factorizations +=
                std::mem::replace(&mut work.factorizations, before) - before;
        });
    }

    /// `B d`.
    pub(super) fn apply(&self, d: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.matrix.shape().0];
        self.matrix.apply(d, &mut image);
        image
    }

    /// `B'y`.
    pub(super) fn apply_transpose(&self, y: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.matrix.shape().1];
        self.matrix.apply_transpose(y, &mut image);
        image
    }
}

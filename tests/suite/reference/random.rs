//! Seeded random problems.

use super::{INF, Loss, Matrix, Part, Statement, Verdict, add_transpose_times, dot, matrix, times};

pub struct Random(fastrand::Rng);

/// Runs `case` on the seeds `0..count`, and fails with a list of all that fail.
#[track_caller]
pub fn for_seeds(count: u64, case: impl Fn(&mut Random) -> Verdict) {
    let fault = |seed| case(&mut Random::new(seed)).err().map(|why| format!("seed {seed}: {why}"));
    let faults: Vec<String> = (0..count).filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {count} fail\n{}", faults.len(), faults.join("\n"));
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn count(&mut self, range: std::ops::Range<usize>) -> usize {
        self.0.usize(range)
    }

    pub fn between(&mut self, lower: f64, upper: f64) -> f64 {
        lower + (upper - lower) * self.0.f64()
    }

    pub fn vector(&mut self, len: usize, lower: f64, upper: f64) -> Vec<f64> {
        (0..len).map(|_| self.between(lower, upper)).collect()
    }

    pub fn permutation(&mut self, len: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..len).collect();
        self.0.shuffle(&mut order);
        order
    }

    /// A matrix that is dense, or holds about a third of its entries.
    pub fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        let density = if self.0.bool() { 1.0 } else { 0.35 };
        matrix(
            rows,
            columns,
            |_, _| if self.0.f64() < density { self.between(-1.0, 1.0) } else { 0.0 },
        )
    }

    /// `F'F` for a random `F` of `rank` rows.
    pub fn semidefinite(&mut self, size: usize, rank: usize) -> Matrix {
        let factor = self.matrix(size, rank);
        matrix(size, size, |i, j| dot(&factor[i], &factor[j]))
    }

    /// `loss` on random rows, with offsets and a weight for each block.
    pub fn part(&mut self, loss: Loss, blocks: usize, columns: usize) -> Part {
        let (size, rows) = (loss.block_size(), blocks * loss.block_size());
        let weights =
            self.vector(blocks, 0.2, 2.0).into_iter().flat_map(|w| vec![w; size]).collect();
        let (matrix, offsets) = (self.matrix(rows, columns), self.vector(rows, -1.0, 1.0));
        Part { loss, matrix, offsets, weights }
    }

    /// Costs, l1 weights and finite bounds around zero, to which any loss can be added.
    pub fn boxed(&mut self, n: usize) -> Statement {
        Statement {
            l1: (0..n).map(|_| self.between(-0.3, 0.6).max(0.0)).collect(),
            lower: self.vector(n, -2.0, -0.1),
            upper: self.vector(n, 0.1, 2.0),
            ..Statement::new(self.vector(n, -1.0, 1.0))
        }
    }

    /// The paper's problem (1.1): a `Q` of any rank, hinges, equalities, l1 and bounds.
    pub fn full_form(&mut self) -> Statement {
        let n = self.count(2..30);
        let mut statement = self.boxed(n);
        let (rank, hinges, equalities) =
            (self.count(0..n + 5), self.count(1..60), self.count(0..n / 2 + 1));
        statement.quadratic = (rank > 0).then(|| self.semidefinite(n, rank));
        let inside: Vec<f64> =
            (0..n).map(|j| self.between(statement.lower[j], statement.upper[j])).collect();
        // An l1 weight above its cost keeps the problem bounded without that variable's bounds.
        for j in (0..n).step_by(4) {
            statement.l1[j] = statement.costs[j].abs() + 0.05;
            statement.upper[j] = INF;
            if j % 8 == 0 {
                statement.lower[j] = -INF;
            }
        }
        let rows = self.matrix(equalities, n);
        let sides = times(&rows, &inside);
        statement.with(self.part(Loss::Hinge, hinges, n)).with(Part::between(
            rows,
            sides.clone(),
            sides,
        ))
    }

    /// A problem whose costs make the returned point optimal, with kinks and bounds that hold it.
    pub fn planted(&mut self, with_quadratic: bool) -> (Statement, Vec<f64>) {
        let n = self.count(2..25);
        let mut statement = self.boxed(n);
        let (x, mut gradient): (Vec<f64>, Vec<f64>) =
            (0..n).map(|j| self.plant_variable(&statement, j)).unzip();
        let hinges = self.count(1..40);
        let mut hinge = self.part(Loss::Hinge, hinges, n);
        let mut slopes = hinge.weights.clone();
        for (i, image) in times(&hinge.matrix, &x).into_iter().enumerate() {
            let (w, slope) = [(0.5, 1.0), (-0.5, 0.0), (0.0, self.0.f64())][self.count(0..3)];
            hinge.offsets[i] = w - image;
            slopes[i] *= slope;
        }
        add_transpose_times(&hinge.matrix, &slopes, &mut gradient);
        let rows = self.matrix(n / 2, n);
        let (mut lower, mut upper) = (times(&rows, &x), times(&rows, &x));
        let mut multipliers = self.vector(rows.len(), -1.0, 1.0);
        for (i, y) in multipliers.iter_mut().enumerate() {
            match self.count(0..3) {
                0 if *y > 0.0 => lower[i] = -INF,
                0 => upper[i] = INF,
                1 => (lower[i], upper[i], *y) = (lower[i] - 1.0, upper[i] + 1.0, 0.0),
                _ => {}
            }
        }
        add_transpose_times(&rows, &multipliers, &mut gradient);
        if with_quadratic {
            let mut quadratic = self.semidefinite(n, n);
            (0..n).for_each(|j| quadratic[j][j] += 0.5);
            add_transpose_times(&quadratic, &x, &mut gradient);
            statement.quadratic = Some(quadratic);
        }
        statement.costs = gradient.iter().map(|entry| -entry).collect();
        (statement.with(hinge).with(Part::between(rows, lower, upper)), x)
    }

    /// A value for variable `j`, and a subgradient there of its l1 term and bounds.
    fn plant_variable(&mut self, statement: &Statement, j: usize) -> (f64, f64) {
        let (weight, push) = (statement.l1[j], self.between(0.1, 0.9));
        match self.count(0..4) {
            0 => (statement.lower[j], -weight - push),
            1 => (statement.upper[j], weight + push),
            2 => (0.0, weight * (2.0 * push - 1.0)),
            _ => (push * statement.upper[j], weight),
        }
    }
}

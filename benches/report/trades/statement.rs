//! A problem as plain numbers, from which come plq's form, Clarabel's, and the value of a point.

use std::iter::once;

use plq::operator::{Dense, Diagonal, Sparse};
use plq::term::{Abs, InfinityNorm, Interval, Max, PiecewiseLinear};
use plq::{Error, LinearOperator, Problem, ProxTerm, Term};

use super::length::Length;
use crate::common::peer::{Form, Lifting, Program};

/// Minimise `costs'x + curvature·‖x‖²/2 + constant + Σ parts`, with every variable within `bounds`.
pub struct Statement {
    pub name: String,
    pub costs: Vec<f64>,
    pub curvature: f64,
    pub constant: f64,
    pub bounds: [f64; 2],
    pub parts: Vec<Part>,
    /// For each further solve, the offsets of the first part.
    pub later: Vec<Vec<f64>>,
}

/// A function of the rows `form · x + offset`.
pub struct Part {
    shape: Shape,
    rows: Vec<(Form, f64)>,
    /// One for each row; those of a block are equal.
    weights: Vec<f64>,
}

#[derive(Clone, Copy)]
pub enum Shape {
    /// `max(left · w, right · w)` of each row.
    Kink([f64; 2]),
    /// Each row lies between these two.
    Within([f64; 2]),
    /// The largest in each block of so many rows.
    Peak(usize),
    /// The largest magnitude of all rows.
    Ripple,
    /// The Euclidean length of each pair of rows.
    Length,
}

pub const ABS: Shape = Shape::Kink([-1.0, 1.0]);
pub const ZERO: Shape = Shape::Within([0.0, 0.0]);

pub struct Value {
    pub objective: f64,
    /// The largest of a constraint, relative to the size of its parts.
    pub violation: f64,
}

impl Statement {
    pub fn new(name: String, variables: usize) -> Self {
        let (costs, bounds) = (vec![0.0; variables], [f64::NEG_INFINITY, f64::INFINITY]);
        Self { name, costs, curvature: 0.0, constant: 0.0, bounds, parts: vec![], later: vec![] }
    }

    /// `‖x − data‖²/2`.
    pub fn near(name: String, data: &[f64]) -> Self {
        let costs = data.iter().map(|value| -value).collect();
        let constant = data.iter().map(|value| value * value / 2.0).sum();
        Self { costs, constant, curvature: 1.0, ..Self::new(name, 0) }
    }

    pub fn with(self, weight: f64, shape: Shape, rows: impl Iterator<Item = (Form, f64)>) -> Self {
        self.weighted(|_| weight, shape, rows)
    }

    pub fn weighted(
        mut self,
        weight: impl Fn(usize) -> f64,
        shape: Shape,
        rows: impl Iterator<Item = (Form, f64)>,
    ) -> Self {
        let rows: Vec<_> = rows.collect();
        self.parts.push(Part { shape, weights: (0..rows.len()).map(weight).collect(), rows });
        self
    }

    pub fn solves(&self) -> usize {
        1 + self.later.len()
    }

    pub fn offsets(&self, part: usize, solve: usize) -> Vec<f64> {
        match (part, solve) {
            (0, 1..) => self.later[solve - 1].clone(),
            _ => self.parts[part].rows.iter().map(|row| row.1).collect(),
        }
    }

    pub fn problem(&self) -> Result<Problem<'static>, Error> {
        let (n, [lower, upper]) = (self.costs.len(), self.bounds);
        let mut problem = Problem::new(n).linear(&self.costs).constant(self.constant);
        if self.curvature > 0.0 {
            problem = problem.quadratic(Diagonal::uniform(n, self.curvature));
        }
        for (index, part) in self.parts.iter().enumerate() {
            let term = Term::new(part.function()?, part.matrix(n)?);
            problem.push(term.offsets(self.offsets(index, 0)).weight(&part.weights));
        }
        Ok(problem.bounds(lower, upper))
    }

    /// The program of one solve. Its first variables are the problem's own.
    pub fn lifted(&self, solve: usize) -> Program {
        let mut lifting = Lifting::default();
        for &cost in &self.costs {
            let j = lifting.variable(cost, self.curvature);
            lifting.within(&[(j, 1.0)], self.bounds[0], self.bounds[1]);
        }
        for (index, part) in self.parts.iter().enumerate() {
            let forms = part.rows.iter().map(|row| row.0.clone());
            let rows: Vec<_> = forms.zip(self.offsets(index, solve)).collect();
            for (block, &weight) in part.blocks(&rows) {
                let (form, offset) = &block[0];
                match part.shape {
                    Shape::Kink(slopes) => lifting.kink(weight, form, *offset, slopes),
                    Shape::Within([low, high]) => lifting.within(form, low - offset, high - offset),
                    Shape::Peak(_) => lifting.peak(weight, block, &[1.0]),
                    Shape::Ripple => lifting.peak(weight, block, &[1.0, -1.0]),
                    Shape::Length => lifting.length(weight, block),
                }
            }
        }
        lifting.finish()
    }

    /// Judges the start of `x` in one solve, with no code of either solver.
    pub fn evaluate(&self, solve: usize, x: &[f64]) -> Value {
        let excess =
            |[low, high]: [f64; 2], w: f64, size: f64| (low - w).max(w - high) / (1.0 + size);
        let (mut objective, mut violation) = (self.constant, 0.0_f64);
        for (&x, cost) in x.iter().zip(&self.costs) {
            objective += x * (cost + self.curvature * x / 2.0);
            violation = violation.max(excess(self.bounds, x, x.abs()));
        }
        for (index, part) in self.parts.iter().enumerate() {
            let sums = |((form, _), offset): (&(Form, f64), f64)| {
                let parts = form.iter().map(|&(j, value)| value * x[j]).chain(once(offset));
                (parts.clone().sum(), parts.map(f64::abs).sum())
            };
            let rows: Vec<(f64, f64)> =
                part.rows.iter().zip(self.offsets(index, solve)).map(sums).collect();
            for (block, weight) in part.blocks(&rows) {
                let ((w, size), all) = (block[0], block.iter().map(|row| row.0));
                objective += weight
                    * match part.shape {
                        Shape::Kink([left, right]) => (left * w).max(right * w),
                        Shape::Peak(_) => all.fold(w, f64::max),
                        Shape::Ripple => all.map(f64::abs).fold(0.0, f64::max),
                        Shape::Length => all.fold(0.0, f64::hypot),
                        Shape::Within(sides) => {
                            violation = violation.max(excess(sides, w, size));
                            0.0
                        }
                    };
            }
        }
        Value { objective, violation }
    }
}

impl Part {
    /// Something for each row, cut into blocks, each with its weight.
    fn blocks<'r, R>(&'r self, rows: &'r [R]) -> impl Iterator<Item = (&'r [R], &'r f64)> {
        let size = match self.shape {
            Shape::Kink(_) | Shape::Within(_) => 1,
            Shape::Peak(size) => size,
            Shape::Ripple => rows.len(),
            Shape::Length => 2,
        };
        rows.chunks(size).zip(self.weights.iter().step_by(size))
    }

    fn function(&self) -> Result<Box<dyn ProxTerm>, Error> {
        Ok(match self.shape {
            Shape::Kink([-1.0, 1.0]) => Box::new(Abs::new()),
            Shape::Kink(slopes) => Box::new(PiecewiseLinear::new([0.0], slopes)?),
            Shape::Within([lower, upper]) => Box::new(Interval::new(lower, upper)),
            Shape::Peak(size) => Box::new(Max::in_blocks(size)),
            Shape::Ripple => Box::new(InfinityNorm::new()),
            Shape::Length => Box::new(Length),
        })
    }

    fn matrix(&self, variables: usize) -> Result<Box<dyn LinearOperator>, Error> {
        let rows = self.rows.len();
        if self.rows.iter().all(|row| row.0.len() == variables) {
            return Ok(Box::new(Dense::from_fn(rows, variables, |i, j| self.rows[i].0[j].1)));
        }
        let entries = self.rows.iter().enumerate();
        let entries =
            entries.flat_map(|(i, row)| row.0.iter().map(move |&(j, value)| (i, j, value)));
        Ok(Box::new(Sparse::from_triplets(rows, variables, entries)?))
    }
}

/// The row `x[to] − x[from]`.
pub fn step(from: usize, to: usize) -> (Form, f64) {
    (vec![(from, -1.0), (to, 1.0)], 0.0)
}

//! The two problems on the rows of a pass.
//!
//! In both, the kept rows have their loss, and a linear term makes the whole touch the true
//! objective at the point of the cut. They differ in the weights of the kept rows.

use super::cut::{Cut, RowLoss, Tangent};
use super::kept::{Kept, Record};
use crate::kernel::dot;
use crate::model::linear::loss::Form;
use crate::model::linear::statement::pinball;
use crate::model::linear::training::Training;
use crate::operator::{Dense, Sparse};
use crate::term::{Hinge, SquaredHinge};
use crate::{Error, LinearOperator, Problem, Term};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Each kept row stands for those like it that were not kept. The optimum is near the true one:
    /// only rows that change their slope on the way there bring an error.
    Estimate,
    /// Each kept row stands for itself, and all others lie on their tangents. This objective is
    /// nowhere above the true one, so a bound on it is a bound on that.
    Minorant,
}

impl Role {
    pub fn weight(self, record: Record<'_>, chance: f64) -> f64 {
        if self == Self::Estimate { record.weight / chance } else { record.weight }
    }
}

/// Kept rows as the operator and offsets of one function's loss.
pub(super) struct Sample<'k> {
    pub kept: &'k Kept,
    pub design: Box<dyn LinearOperator>,
    offsets: Vec<f64>,
}

impl<'k> Sample<'k> {
    pub fn new(kept: &'k Kept, loss: RowLoss, variables: usize) -> Result<Self, Error> {
        let (rows, width) = (kept.len(), kept.width());
        let is_dense = 2 * kept.entries() >= rows * width;
        let (mut offsets, mut ends, mut columns) = (Vec::with_capacity(rows), vec![0], Vec::new());
        let mut values = if is_dense { vec![0.0; rows * variables] } else { Vec::new() };
        kept.for_each(|record, _| {
            let (sign, offset) = loss.placement(record.label);
            let entries = record.entries().chain((width..variables).map(|ones| (ones, 1.0)));
            if is_dense {
                entries.for_each(|(j, value)| values[offsets.len() * variables + j] = sign * value);
            } else {
                for (j, value) in entries {
                    columns.push(j as u32);
                    values.push(sign * value);
                }
                ends.push(values.len());
            }
            offsets.push(offset);
        });
        let design: Box<dyn LinearOperator> = if is_dense {
            Box::new(Dense::from_row_major(rows, variables, values)?)
        } else {
            Box::new(Sparse::from_rows(variables, ends, columns, values)?)
        };
        Ok(Self { kept, design, offsets })
    }

    /// What `value` makes of each row and its chance.
    pub fn map<R>(&self, mut value: impl FnMut(Record<'_>, f64) -> R) -> Vec<R> {
        let mut values = Vec::with_capacity(self.kept.len());
        self.kept.for_each(|record, chance| values.push(value(record, chance)));
        values
    }

    /// The penalty, and the loss of the kept rows alone.
    #[inline]
    pub fn problem(
        &self,
        training: &Training<'_, f64>,
        function: usize,
        role: Role,
    ) -> Problem<'_> {
        let design = &*self.design;
        let loss = match training.form {
            Form::Hinge => Term::new(Hinge::new(), design),
            Form::SquaredHinge => Term::new(SquaredHinge::new(), design),
            Form::Pinball { .. } => {
                Term::new(pinball(training.targets.of_functions()[function]), design)
            }
        };
        let weights = self.map(|record, chance| role.weight(record, chance));
        training.penalized(1, training.penalty).with(loss.offsets(&self.offsets).weight(weights))
    }

    /// Adds to such a `problem` the tangent of `all` rows, less that of the kept ones.
    #[inline]
    pub fn complete(&self, problem: &mut Problem<'_>, role: Role, cut: &Cut, all: &Tangent) {
        if self.kept.is_whole() {
            return;
        }
        let mut rest = all.clone();
        self.kept.for_each(|record, chance| {
            rest.add(record, &cut.read(record, self.kept.width()), -role.weight(record, chance));
        });
        let costs =
            Vec::from_iter(rest.gradient[..cut.point.len()].iter().map(|sum| sum.rounded()));
        problem.set_constant(rest.value.rounded() - dot(&costs, &cut.point));
        problem.set_linear(costs);
    }
}

//! The rules, each beside the step that undoes it, and the order in which they are tried.
//!
//! A rule that would show the program to be infeasible or unbounded is not applied. The solver
//! finds that out, and has the certificate.

mod caps;
mod combine;
mod epigraph;
mod levels;
mod maxima;
mod parallel_columns;
mod parallel_rows;
mod peaks;
mod single;
mod splits;
mod support;

pub(super) use epigraph::Composed;
pub(super) use maxima::Block;
pub(super) use parallel_columns::MergedColumns;
pub(super) use parallel_rows::MergedRow;
pub(super) use peaks::Softened;
pub(super) use single::{Fixed, Slack};
pub(super) use splits::Summed;
pub(super) use support::{Highest, Support};

use super::model::Model;

/// How often the rules are repeated, which is how deeply atoms may nest. Each pass takes linear
/// time, so this limit makes the whole linear.
const PASSES: usize = 6;

impl Model<'_> {
    /// Applies all rules.
    pub(super) fn reduce(&mut self) {
        self.settle();
        for _ in 0..PASSES {
            let rules =
                [Self::move_linear_rows, Self::raise_unopposed, Self::substitute, Self::find_caps];
            if rules.into_iter().fold(false, |any, rule| self.apply_and_settle(rule) | any) {
                continue;
            }
            // These two read the whole matrix, and are repeated only if they lead to more.
            let rules = [Self::merge_parallel_columns, Self::merge_parallel_rows];
            if !rules.into_iter().fold(false, |any, rule| (self.apply(rule) && self.settle()) | any)
            {
                break;
            }
        }
        self.apply_and_settle(Self::hinge_pairs);
        self.apply_and_settle(Self::move_linear_rows);
        self.separate_sides();
        self.find_blocks();
        self.soften_peaks();
    }

    /// Repeats the rules that look at little but short rows and columns. Returns whether any applied.
    fn settle(&mut self) -> bool {
        let rules = [
            Self::absorb_short_rows,
            Self::remove_fixed_columns,
            Self::sum_split_pairs,
            Self::project_links,
            Self::absorb_slacks,
            Self::compose_epigraphs,
        ];
        let (before, mut idle) = (self.steps.len(), 0);
        for rule in rules.into_iter().cycle().take(PASSES * rules.len()) {
            idle = if self.apply(rule) { 0 } else { idle + 1 };
            if idle == rules.len() {
                break;
            }
        }
        self.steps.len() > before
    }

    /// Returns whether `rule` changed anything.
    fn apply(&mut self, rule: fn(&mut Self)) -> bool {
        let before = self.steps.len();
        rule(self);
        self.steps.len() > before
    }

    fn apply_and_settle(&mut self, rule: fn(&mut Self)) -> bool {
        let has_changed = self.apply(rule);
        if has_changed {
            self.settle();
        }
        has_changed
    }
}

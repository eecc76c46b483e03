//! A constraint that alone keeps many variables from being removed becomes a cap.

use super::parallel_columns::{InCap, Twins};
use super::support::Survey;
use crate::presolve::model::{CapRow, Model, Role};
use crate::presolve::postsolve::Step;

/// Each cap adds a dense row to the solver's systems.
const MOST_CAPS: usize = 16;

/// A constraint on fewer slack variables costs less as it is stated.
const LEAST_SLACKS: u32 = 8;

impl Model<'_> {
    pub(super) fn find_caps(&mut self) {
        if self.rows.iter().any(|row| row.len >= LEAST_SLACKS && row.only_side().is_some()) {
            self.cap_epigraphs();
            self.cap_twins();
        }
    }

    /// Caps on variables that their supports would otherwise determine.
    fn cap_epigraphs(&mut self) {
        let (mut survey, mut votes) = (Survey::default(), vec![0; self.rows.len()]);
        for j in (0..self.columns.len()).filter(|&j| self.is_short(j)) {
            let column = &self.columns[j];
            for direction in [1.0, -1.0].into_iter().filter(|d| d * column.cost >= 0.0) {
                if !self.survey(j, direction, usize::MAX, &mut survey) {
                    continue;
                }
                let has_floor = column.curve.ends(direction).0.is_finite();
                let has_kink = survey.supports.len() + usize::from(has_floor) > 1;
                let is_long = |&(i, _): &(usize, f64)| {
                    self.rows[i].len >= LEAST_SLACKS || !self.rows[i].is_in_objective()
                };
                if has_kink
                    && !survey.users.is_empty()
                    && survey.users.iter().all(is_long)
                    && (self.fits_a_block(&survey) || self.envelope(&mut survey).is_some())
                {
                    survey.users.iter().for_each(|&(i, _)| votes[i] += 1);
                }
            }
        }
        if self.elect(&votes) {
            self.compose_epigraphs();
        }
    }

    /// Caps on sums such as `Σ x⁺ + x⁻`.
    fn cap_twins(&mut self) {
        // Few rows have enough entries that all hold a variable against one of its bounds.
        let is_candidate = |&i: &usize| {
            let row = &self.rows[i];
            let is_open = row.is_in_objective() || matches!(row.role, Role::Cap(_));
            let Some((sign, _)) = row.curve.only_side().filter(|_| is_open) else { return false };
            let is_held =
                |&(j, a): &(usize, f64)| self.columns[j].curve.ends(sign * a).0.is_finite();
            let spare = row.len as usize / LEAST_SLACKS as usize;
            row.len >= 2 * LEAST_SLACKS && self.row(i).filter(|e| !is_held(e)).nth(spare).is_none()
        };
        let candidates: Vec<usize> =
            (0..self.rows.len()).filter(is_candidate).take(MOST_CAPS + 1).collect();
        if !(1..=MOST_CAPS).contains(&candidates.len()) {
            return;
        }
        let all = self.twins(|i| candidates.contains(&i));
        let mut votes = vec![0; self.rows.len()];
        for &twins in &all {
            let entries = self.entries_in(twins, &candidates);
            let caps: Vec<_> =
                entries.iter().map(|&(_, entries)| InCap { cap: 0, entries }).collect();
            if self.agree_on(twins, &caps) {
                entries.iter().for_each(|&(i, _)| votes[i] += 1);
            }
        }
        self.elect(&votes);
        let mut is_merged = vec![false; self.columns.len()];
        for twins in all {
            let in_cap = |(i, entries): (usize, _)| match self.rows[i].role {
                Role::Cap(cap) => Some(InCap { cap, entries }),
                _ => None,
            };
            let caps: Option<Vec<_>> =
                self.entries_in(twins, &candidates).into_iter().map(in_cap).collect();
            if let Some(caps) =
                caps.filter(|caps| !is_merged[twins.kept] && self.agree_on(twins, caps))
            {
                is_merged[twins.kept] = self.merge_twins(twins, &caps);
            }
        }
        for i in candidates {
            if let Role::Cap(k) = self.rows[i].role
                && self.row(i).any(|(j, _)| is_merged[j])
            {
                let entries = self.entries_without(i, |j| is_merged[j]);
                let row = self.add_row(&entries, self.rows[i].curve, Role::Cap(k));
                self.remove_row(i);
                self.caps[usize::from(k)].row = row;
                self.steps.push(Step::Combined { row, parts: [(i, 1.0), (i, 0.0)] });
            }
        }
    }

    /// Those of `rows` that hold one of the twins, with both entries as they push towards the side.
    fn entries_in(&self, twins: Twins, rows: &[usize]) -> Vec<(usize, [f64; 2])> {
        let entries = |&i: &usize| {
            let ((sign, _), line) = (self.rows[i].curve.only_side()?, self.matrix.row(i));
            let entry =
                |j: usize| line.indices().binary_search(&(j as u32)).map(|k| line.values()[k]);
            let entries = [twins.kept, twins.removed].map(|j| sign * entry(j).unwrap_or(0.0));
            (entries != [0.0; 2]).then_some((i, entries))
        };
        rows.iter().filter_map(entries).collect()
    }

    /// Makes caps of the constraints with enough votes, unless they are too many. Returns whether
    /// there is a new one.
    fn elect(&mut self, votes: &[u32]) -> bool {
        let is_elected = |&i: &usize| votes[i] >= LEAST_SLACKS && self.rows[i].is_in_objective();
        let elected: Vec<usize> = (0..votes.len()).filter(is_elected).collect();
        if self.caps.len() + elected.len() > MOST_CAPS {
            return false;
        }
        for &row in &elected {
            let (sign, _) = self.rows[row].only_side().expect("it holds a variable down");
            self.rows[row].role = Role::Cap(self.caps.len() as u8);
            self.caps.push(CapRow { row, sign });
        }
        !elected.is_empty()
    }
}

//! The short columns at the bottom of the elimination tree, which are most of a sparse factor's.
//!
//! A supernodal factorization spends far more on setting up such a column than on its arithmetic.
//! Plain left-looking loops eliminate them here, and leave the Schur complement of the others.

use super::columns::Columns;
use super::updates::Updates;

/// The most entries that a leaf may have in the factor.
const LONGEST: usize = 64;

/// A pivot that is noise is replaced by this multiple of the noise.
const LIFT: f64 = 100.0;

#[derive(Debug, Default)]
pub(super) struct Leaves {
    /// Their columns of `L`.
    factor: Columns,
    pivots: Vec<f64>,
    updates: Updates,
    column: Vec<f64>,
}

impl Leaves {
    /// Finds the leaves of the `lower` triangle, and the new turn of each node: the leaves go first.
    pub(super) fn analyse(lower: &Columns) -> (Self, Vec<usize>) {
        const NONE: usize = usize::MAX;
        let size = lower.size();
        let (mut factor, mut leaves) = (Columns::default(), Vec::new());
        let (mut is_core, mut seen_by) = (vec![false; size], vec![NONE; size]);
        // The leaves below each node, as linked lists.
        let (mut first_child, mut sibling) = (vec![NONE; size], Vec::new());
        let mut pattern = Vec::new();
        for j in 0..size {
            let children =
                std::iter::successors(Some(first_child[j]), |&child| sibling.get(child).copied());
            let inherited =
                children.take_while(|&child| child != NONE).flat_map(|child| factor.rows(child));
            seen_by[j] = j;
            pattern.clear();
            pattern.extend(
                lower
                    .rows(j)
                    .iter()
                    .chain(inherited)
                    .filter(|&&i| std::mem::replace(&mut seen_by[i as usize], j) != j),
            );
            is_core[j] |= pattern.len() > LONGEST;
            if is_core[j] {
                pattern.iter().for_each(|&i: &u32| is_core[i as usize] = true);
                continue;
            }
            let parent = pattern.iter().min().map(|&parent| &mut first_child[parent as usize]);
            sibling.push(parent.map_or(NONE, |first| std::mem::replace(first, leaves.len())));
            leaves.push(j);
            factor.indices.extend_from_slice(&pattern);
            factor.close();
        }

        let mut turn = vec![0; size];
        let order = leaves.iter().copied().chain((0..size).filter(|&j| is_core[j]));
        order.enumerate().for_each(|(k, j)| turn[j] = k);
        factor.indices.iter_mut().for_each(|i| *i = turn[*i as usize] as u32);
        for ends in factor.offsets.windows(2) {
            factor.indices[ends[0]..ends[1]].sort_unstable();
        }
        factor.values = vec![0.0; factor.indices.len()];
        let updates = Updates::new(&factor, size);
        let (pivots, column) = (vec![0.0; leaves.len()], vec![0.0; size]);
        (Self { factor, pivots, updates, column }, turn)
    }

    pub(super) fn len(&self) -> usize {
        self.pivots.len()
    }

    /// The lower triangle of the Schur complement, as zeros.
    pub(super) fn complement(&self, lower: &Columns) -> Columns<usize> {
        let (mut core, mut seen_by) = (Columns::default(), vec![0; lower.size()]);
        for k in self.len()..lower.size() {
            // A leaf's entries in the core are among its parent's, if that is a leaf too.
            let columns = self.updates.of(k).map(|(j, place)| (self.factor.rows(j), place));
            let fill = columns
                .filter(|(rows, _)| rows[0] as usize >= self.len())
                .flat_map(|(rows, place)| &rows[place + 1..]);
            let start = core.indices.len();
            core.indices.push(k - self.len());
            let rows = lower.rows(k).iter().chain(fill).map(|&i| i as usize);
            core.indices.extend(
                rows.filter(|&i| std::mem::replace(&mut seen_by[i], k + 1) != k + 1)
                    .map(|i| i - self.len()),
            );
            core.indices[start..].sort_unstable();
            core.close();
        }
        core.values = vec![0.0; core.indices.len()];
        core
    }

    /// Eliminates the leaves, and sets the values of `core`. A node with a zero in `diagonal` is
    /// absent. Returns whether all pivots are usable.
    pub(super) fn eliminate(
        &mut self,
        lower: &Columns,
        diagonal: &[f64],
        core: &mut Columns<usize>,
    ) -> bool {
        let Self { factor, pivots, updates, column } = self;
        for (k, &own) in diagonal.iter().enumerate() {
            let mut pivot = own;
            if own == 0.0 {
                pivot = -1.0;
            } else {
                lower.entries(k).for_each(|(i, value)| {
                    column[i] = if diagonal[i] == 0.0 { 0.0 } else { value }
                });
                let [sum, parts] = updates.apply(k, factor, pivots, column);
                pivot -= sum;
                // In a quasi-definite matrix a pivot keeps its sign. What rounding leaves of one is noise.
                let noise = f64::EPSILON * parts;
                if pivot * own.signum() < noise {
                    pivot = (LIFT * noise).copysign(own);
                }
            }
            if !pivot.is_normal() {
                column.fill(0.0);
                return false;
            }
            if let Some(place) = k.checked_sub(pivots.len()) {
                column[k] = pivot;
                core.span(place).for_each(|p| {
                    core.values[p] = std::mem::take(&mut column[core.indices[p] + pivots.len()])
                });
            } else {
                pivots[k] = pivot;
                let inverse = pivot.recip();
                factor.span(k).for_each(|p| {
                    factor.values[p] =
                        inverse * std::mem::take(&mut column[factor.indices[p] as usize])
                });
            }
        }
        true
    }

    /// Solves in place, with `solve_core` for the Schur complement.
    pub(super) fn solve(&self, x: &mut [f64], solve_core: impl FnOnce(&mut [f64])) {
        for j in 0..self.len() {
            let entry = x[j];
            self.factor.entries(j).for_each(|(i, value)| x[i] -= value * entry);
        }
        solve_core(&mut x[self.len()..]);
        for j in (0..self.len()).rev() {
            x[j] = x[j] / self.pivots[j] - self.factor.dot(j, x);
        }
    }
}

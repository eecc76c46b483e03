//! Copies of whole operators that offer only products.
//!
//! The methods move the point with a copy. The verdict reads the original unless the copy is dense,
//! so an entry that a sparse one gets wrong costs time and never the answer.

use super::block::{DENSE_FROM, probe};
use super::sketch;
use crate::kkt::memory;
use crate::monitor::Monitor;
use crate::operator::{Sparse, Structure, product_time};
use crate::solver::state::stacked::{Replacement, Stacked};
use crate::{LinearOperator, Scalar};

/// Rows that are read to see how sparse an operator is.
const SAMPLE: usize = 4;

/// How an opaque operator would be copied.
#[derive(Clone, Copy, Debug)]
struct Plan {
    /// The entries of a typical row.
    entries: usize,
    route: Route,
    products: usize,
    bytes: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    /// A product for each row or each column, into a dense matrix.
    Dense,
    /// A product for each row.
    Rows,
    Sketch,
}

/// The copies of a problem's opaque operators: those of the terms, and then `Q`.
#[derive(Default)]
pub(crate) struct Whole<T: Scalar> {
    copies: Vec<Replacement<T>>,
    /// Whether the copies hold the images of the unit vectors as they came.
    is_exact: bool,
    plans: Option<Vec<Option<Plan>>>,
}

impl<T: Scalar> Whole<T> {
    /// One for each operator, or none before they are [made](Self::make).
    pub(crate) fn copies(&self) -> &[Replacement<T>] {
        &self.copies
    }

    /// The copies, if they are all that the verdict itself could read out of the originals.
    pub(crate) fn exact_copies(&self) -> Option<&[Replacement<T>]> {
        (self.is_exact && !self.copies.is_empty()).then_some(&self.copies)
    }

    /// The time that the copies would take. Infinite if there is nothing to copy within `limit` bytes.
    pub(crate) fn price(&mut self, stacked: &Stacked<'_, T>, limit: f64) -> f64 {
        let plan =
            |source: Option<&dyn LinearOperator<T>>| Some(Plan::new(source?, stacked.monitor));
        let plans = self.plans.get_or_insert_with(|| opaque(stacked).map(plan).collect());
        let bytes: f64 = plans.iter().flatten().map(|plan| plan.bytes).sum();
        if !self.copies.is_empty() || bytes == 0.0 || bytes > limit || !memory::fits(bytes / 4.0) {
            return f64::INFINITY;
        }
        let times = plans.iter().zip(opaque(stacked));
        times
            .filter_map(|(plan, source)| {
                Some(plan.as_ref()?.products as f64 * product_time(source?))
            })
            .sum()
    }

    /// Makes the copies that have been [priced](Self::price). Returns whether all came within `limit`.
    pub(crate) fn make(&mut self, stacked: &Stacked<'_, T>, limit: f64) -> bool {
        let plans = self.plans.replace(Vec::new()).unwrap_or_default();
        let bytes: f64 = plans.iter().flatten().map(|plan| plan.bytes).sum();
        self.is_exact = plans.iter().flatten().all(|plan| plan.route == Route::Dense);
        let copies =
            plans.iter().zip(opaque(stacked)).map(|(plan, source)| match plan.zip(source) {
                Some((plan, source)) => {
                    plan.carry_out(source, limit / bytes, stacked.monitor).map(Some)
                }
                None => Some(None),
            });
        self.copies = copies
            .collect::<Option<_>>()
            .filter(|_| !stacked.monitor.should_stop())
            .unwrap_or_default();
        !self.copies.is_empty()
    }
}

/// For each term and for `Q`, the operator if it is opaque.
pub(crate) fn opaque<'a, T: Scalar>(
    stacked: &Stacked<'a, T>,
) -> impl Iterator<Item = Option<&'a dyn LinearOperator<T>>> {
    let operators =
        stacked.problem.terms.iter().map(|term| Some(&*term.operator as &dyn LinearOperator<T>));
    let all =
        operators.chain([stacked.problem.quadratic.as_deref().map(|quadratic| quadratic as _)]);
    all.map(|operator| operator.filter(|operator| operator.structure() == Structure::Opaque))
}

impl Plan {
    fn new<T: Scalar>(source: &dyn LinearOperator<T>, monitor: &Monitor) -> Self {
        let (rows, columns) = source.shape();
        let sample =
            (0..SAMPLE.min(rows)).map(|k| ((k + 1) as f64 * 0.618_034).fract() * rows as f64);
        let entries = sample
            .map(|i| sketch::row_of(source, i as usize, monitor).count())
            .sum::<usize>()
            .div_ceil(SAMPLE);
        let shorter = rows.min(columns);
        let (route, products) = if entries as f64 >= DENSE_FROM * columns as f64 {
            (Route::Dense, shorter)
        } else {
            let routes = [(Route::Sketch, sketch::products(entries)), (Route::Rows, rows)];
            let sparse = routes.into_iter().min_by_key(|route| route.1).unwrap_or(routes[1]);
            if 4 * shorter < sparse.1 { (Route::Dense, shorter) } else { sparse }
        };
        let bytes = match route {
            Route::Dense => rows as f64 * (columns * size_of::<T>()) as f64,
            Route::Rows | Route::Sketch => rows as f64 * (entries.max(1) * SPARSE_BYTES) as f64,
        };
        Self { entries, route, products, bytes }
    }

    /// The copy, unless it takes more than `room` times the planned memory.
    fn carry_out<T: Scalar>(
        self,
        source: &dyn LinearOperator<T>,
        room: f64,
        monitor: &Monitor,
    ) -> Option<Box<dyn LinearOperator<T>>> {
        /// The factor by which a sample of the rows may mislead.
        const SURPRISE: usize = 8;
        let (rows, columns) = source.shape();
        let max_entries = (room.min(SURPRISE as f64) * self.bytes) as usize / SPARSE_BYTES;
        Some(match self.route {
            Route::Dense => Box::new(probe(source, monitor)),
            Route::Sketch => Box::new(sketch::recover(
                source,
                self.entries,
                [SURPRISE * self.products, max_entries],
                monitor,
            )?),
            Route::Rows => {
                let mut entries = Vec::new();
                for i in 0..rows {
                    entries
                        .extend(sketch::row_of(source, i, monitor).map(|(j, value)| (i, j, value)));
                    (entries.len() <= max_entries && !monitor.should_stop()).then_some(())?;
                }
                Box::new(Sparse::from_triplets(rows, columns, entries).ok()?)
            }
        })
    }
}

/// The bytes of an entry of a sparse copy, at the peak of making it.
const SPARSE_BYTES: usize = 64;

impl<T: Scalar> std::fmt::Debug for Whole<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Whole").field("plans", &self.plans).finish_non_exhaustive()
    }
}

//! The exact finish: Newton's method on the optimality conditions, with no penalty and no proximal
//! term.
//!
//! A prox tells which piece each row and column is on. With the rows `B` that are not on a linear
//! piece, their compliances `C` and the columns that are not on a kink, the step solves
//!
//! ```text
//! [ Q    B' ] [ Δx ]     [ c + Qx + M'y + z ]
//! [ B   −C  ] [ Δy ] = − [    Mx + d − w    ]
//! ```

mod system;

use system::System;

use super::face::{ActiveRows, Face};
use super::pairs::{Function, for_each_chunk, settle_all};
use crate::Scalar;
use crate::kernel::{Scratch, map_into};
use crate::operator::nonzeros;
use crate::solver::state::entries::Reader;
use crate::solver::state::iterate::Iterate;
use crate::solver::state::probe::{chunks, project};
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;

/// What a finish may cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    /// The shorter side of the system.
    pub(super) side: usize,
    /// Products that copy the system out of an opaque operator.
    pub(super) products: usize,
    /// The entries in its curved rows and its blocks. Rows on a kink, such as ties, are worth any number.
    pub(super) entries: f64,
}

impl Budget {
    pub(super) const UNLIMITED: Self =
        Self { side: usize::MAX, products: usize::MAX, entries: f64::INFINITY };
}

/// What came of a step.
pub(super) enum Finish<T> {
    TooDear,
    /// The pieces that the point is on admit no optimum.
    Inconsistent,
    Moved(Iterate<T>),
}

/// A column that is not on a kink.
struct FreeColumn {
    index: usize,
    /// The curvature of `h` and of a diagonal `Q`.
    curvature: f64,
    /// The slope of `h`.
    slope: f64,
}

struct Columns<T> {
    free: Vec<FreeColumn>,
    /// The others that are not yet on their kinks, with those.
    moves: Vec<(usize, T)>,
}

/// One step from `iterate`.
pub(super) fn step<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    iterate: &Iterate<T>,
    budget: Budget,
) -> Finish<T> {
    let (mut w, mut y) = (Scratch::copy(&iterate.point.w), Scratch::copy(&iterate.point.y));
    let active = place_rows(stacked, scaling, &iterate.arguments, &mut w, &mut y);
    let off_vertex = active.rows.iter().filter(|row| row.compliance > 0.0 || row.level.is_some());
    let share = off_vertex.count() as f64 / stacked.rows().max(1) as f64;
    if share * nonzeros(stacked.operator()).unwrap_or(0) as f64 > budget.entries {
        return Finish::TooDear;
    }
    let is_short = active.rows.len() <= budget.side && stacked.general_quadratic().is_none();
    let most = if is_short { usize::MAX } else { budget.side };
    let Some(Columns { free, moves }) = place_columns(stacked, scaling, iterate, most) else {
        return Finish::TooDear;
    };
    let Some(face) = read(stacked, &active, &free, budget.products) else { return Finish::TooDear };
    let mut next = Iterate { interior: false, ..iterate.clone() };
    next.point.w.copy_from_slice(&w);
    next.point.y.copy_from_slice(&y);
    moves.iter().for_each(|&(j, kink)| next.point.x[j] = kink);
    if !moves.is_empty() {
        next.refresh_primal(stacked);
    }
    next.update_term_gradient(stacked, &iterate.point.y);
    let mut system = System::new(face, scaling, &active, &free);
    let mut rhs: Vec<f64> =
        free.iter().map(|free| -next.gradient(stacked, free.index).widen() - free.slope).collect();
    rhs.resize(free.len() + active.levels, 0.0);
    rhs.extend(
        active.rows.iter().map(|row| (next.point.w[row.index] - next.arguments[row.index]).widen()),
    );
    let Some(solution) = system.solve(rhs, noise(scaling, &next, &active, &free)) else {
        return Finish::Inconsistent;
    };
    let (dx, dy) = solution.split_at(free.len() + active.levels);
    move_columns(stacked, scaling, &free, dx, &mut next.point.x);
    next.refresh_primal(stacked);
    let old_y = Scratch::copy(&next.point.y);
    let mut places = Scratch::copy(&next.arguments);
    let scaled =
        active.rows.iter().map(|row| old_y[row.index].abs() / scaling.row[row.index].sqrt());
    let largest = (T::epsilon() * scaled.fold(T::zero(), T::max)).widen();
    for (row, &dy) in active.rows.iter().zip(dy) {
        let (y, unit) = (&mut next.point.y[row.index], scaling.row[row.index].widen());
        *y = T::of(without_noise(y.widen(), dy, largest * unit.sqrt()));
        if row.compliance == 0.0 && row.level.is_none() {
            places[row.index] = next.point.w[row.index];
        }
    }
    next.point.w.copy_from_slice(&places);
    settle_all(stacked, &scaling.row, &mut next.point.w, &mut next.point.y);
    next.update_term_gradient(stacked, &old_y);
    Finish::Moved(next)
}

/// Puts each row on the piece that its argument and multiplier together point to.
fn place_rows<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    arguments: &[T],
    w: &mut [T],
    y: &mut [T],
) -> ActiveRows {
    let mut active = ActiveRows::default();
    for_each_chunk(stacked, |term, rows, span| {
        let (function, units) = (Function::of_term(term), &scaling.row[span.clone()]);
        let (w, y) = (&mut w[span.clone()], &mut y[span.clone()]);
        let (arguments, old) = (&arguments[span.clone()], Scratch::copy(y));
        let mut steps = Scratch::map([units], |[unit]| unit.recip());
        steps.chunks_mut(function.block_size).for_each(|block| block.fill(block[0]));
        let u = Scratch::map([arguments, &steps, y], |[argument, step, y]| argument + step * y);
        active.add(function, (rows, span.start), &u, &steps);
        w.copy_from_slice(&function.prox(rows, &u, &steps));
        // A multiplier that the prox only rounds anew stays as it is, and so does its product.
        map_into(y, [&u, w, &steps, &old], |[u, w, step, old]| {
            let is_same = (u - w - step * old).abs() <= T::of(4.0) * T::epsilon() * u.abs();
            if is_same { old } else { (u - w) / step }
        });
    });
    active
}

/// Sorts the columns by whether they belong on a kink. `None` if more than `most` are free.
fn place_columns<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    iterate: &Iterate<T>,
    most: usize,
) -> Option<Columns<T>> {
    let (penalty, mut free, mut moves) = (Function::of_penalty(stacked), Vec::new(), Vec::new());
    for range in chunks(stacked.columns()) {
        let (columns, x) = (stacked.select(range.clone()), &iterate.point.x[range.clone()]);
        let own = &scaling.curvature[range.clone()];
        let units = Scratch::map([&scaling.column[range.clone()], own], |[unit, own]| unit + own);
        let steps = Scratch::map([&units], |[unit]| unit.recip());
        let gradient = iterate.gradients(stacked, range);
        let u = Scratch::map([x, &steps, &gradient], |[x, step, gradient]| x - step * gradient);
        let (mut v, mut follows) = (penalty.prox(columns, &u, &steps), Scratch::unset(u.len()));
        penalty.unweighted.derivative(columns, &u, &steps, &mut follows);
        let must_move = |k: &usize| follows[*k].is_zero() && x[*k] != v[*k];
        moves.extend((0..x.len()).filter(must_move).map(|k| (columns[k], v[k])));
        if follows.iter().all(T::is_zero) {
            continue;
        }
        let mut z = Scratch::map([&u, &v, &steps], |[u, v, step]| (u - v) / step);
        penalty.settle(columns, &units, &mut v, &mut z);
        free.extend((0..x.len()).filter(|&k| !follows[k].is_zero()).map(|k| {
            let bend = ((T::one() - follows[k]) / (follows[k] * steps[k])).widen();
            let slope = z[k].widen() + bend * (x[k] - v[k]).widen();
            FreeColumn { index: columns[k], curvature: bend + own[k].widen(), slope }
        }));
        if free.len() > most {
            return None;
        }
    }
    Some(Columns { free, moves })
}

fn read<'a, T: Scalar>(
    stacked: &Stacked<'a, T>,
    active: &ActiveRows,
    free: &[FreeColumn],
    products: usize,
) -> Option<Face<'a>> {
    let columns: Vec<usize> = free.iter().map(|free| free.index).collect();
    let reader = Reader::new(stacked, &columns, products);
    let matrix = active.with_levels(reader.terms(stacked, &active.indices())?);
    let quadratic = match stacked.general_quadratic() {
        Some(quadratic) => Some(reader.operator(quadratic, &columns)?),
        None => None,
    };
    Some(Face::new(matrix, quadratic, stacked.monitor))
}

/// Adds `dx` to the free columns.
fn move_columns<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    free: &[FreeColumn],
    dx: &[f64],
    x: &mut [T],
) {
    let columns: Vec<usize> = free.iter().map(|free| free.index).collect();
    let unit = |j: usize| scaling.column[j].sqrt();
    let largest =
        T::epsilon() * columns.iter().map(|&j| x[j].abs() * unit(j)).fold(T::zero(), T::max);
    let moved = Scratch::from_fn(columns.len(), |k| {
        T::of(without_noise(x[columns[k]].widen(), dx[k], (largest / unit(columns[k])).widen()))
    });
    let mut inside = Scratch::unset(columns.len());
    project(&stacked.problem.penalty, &columns, &moved, &mut inside);
    columns.iter().zip(&*inside).for_each(|(&j, &value)| x[j] = value);
}

/// `old + step`, or zero if that has collapsed to about the `rounding` error of the largest entry.
fn without_noise(old: f64, step: f64, rounding: f64) -> f64 {
    let new = old + step;
    let has_collapsed = new.abs() <= 1e-3 * step.abs() || old == 0.0;
    if has_collapsed && new.abs() <= 16.0 * rounding { 0.0 } else { new }
}

/// The rounding error of the scaled residuals.
fn noise<T: Scalar>(
    scaling: &Scaling<T>,
    iterate: &Iterate<T>,
    active: &ActiveRows,
    free: &[FreeColumn],
) -> f64 {
    let (x, y) = (&iterate.point.x, &iterate.point.y);
    let primal = free.iter().map(|free| free.index).map(|j| x[j].powi(2) * scaling.column[j]);
    let rows = active.rows.iter().map(|row| row.index);
    let sides = rows.map(|i| iterate.point.w[i].powi(2) * scaling.row[i]);
    let dual = crate::kernel::sum_of_pairs(y, &scaling.row, |y, unit| y * y / unit).widen();
    let squares: f64 = primal.chain(sides).map(T::widen).sum();
    T::epsilon().widen() * (squares + dual * free.len() as f64).sqrt()
}

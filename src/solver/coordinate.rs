//! A warm start by dual coordinate ascent, for wide sparse problems with a diagonal `Q`.
//!
//! Given the multipliers, `x = prox_{h/q}(−(c + M'y) / q)`. A [sweep](super::sweep) treats `x` as
//! linear in `y`, and the prox of `h` is taken between sweeps; that is block ascent on `y` and `z`.
//! A column without curvature borrows some from a proximal term whose centre follows `x`.
//!
//! The work comes in rounds. Each chooses the columns that may be off their kinks, sweeps, and
//! ends with exact products and the termination test, which it often passes.

use std::ops::Range;

use super::iterate::Iterate;
use super::probe::{CHUNK, chunks_of};
use super::reach::{Reach, Rows};
use super::scaling::Scaling;
use super::stacked::Stacked;
use super::sweep::Sweeper;
use super::termination::{Assessment, assess};
use crate::kernel::{Scratch, covers, parallel};
use crate::operator::nonzeros;
use crate::{ProxTerm, Scalar, tune};

/// A working column on which `h` or a proximal term acts, so that `x` is not linear in `y`.
#[derive(Clone, Copy, Debug)]
struct Bent<T> {
    /// Its place among the working columns.
    place: usize,
    /// The root of its curvature.
    scale: T,
    /// Whether that curvature is borrowed.
    borrows: bool,
    x: T,
    /// The sweeper's shift after the last prox.
    shift: f32,
}

struct Ascent<'a, T: Scalar> {
    stacked: &'a Stacked<'a, T>,
    scaling: &'a Scaling<T>,
    sweeper: Sweeper<T>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    bent: Vec<Bent<T>>,
    /// The columns of `bent`, and the arguments and steps of their prox.
    selection: Vec<usize>,
    u: Vec<T>,
    steps: Vec<T>,
}

/// Whether coordinate ascent applies, and the data is wide enough for it to beat Newton steps.
fn is_promising<T: Scalar>(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> bool {
    let Some(entries) = nonzeros(stacked.operator()) else { return false };
    let side = stacked.rows().min(stacked.columns()) as f64;
    side * side > tune("CDSIDE", 4.0) * entries as f64
        && entries > 8 * stacked.rows()
        && stacked.terms().all(|(term, _)| term.block_size() == 1)
        && scaling.is_loss.iter().all(|&is_loss| is_loss)
        && 2 * scaling.curvature.iter().filter(|q| !q.is_zero()).count() > stacked.columns()
}

/// Ascends from an assessed `iterate` for as long as that converges well. Returns the new
/// assessment, or `None` if the problem does not suit the method and nothing was done.
pub(super) fn ascend<T: Scalar>(
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    tolerance: f64,
    iterate: &mut Iterate<T>,
) -> Option<Assessment> {
    if !is_promising(stacked, scaling) {
        return None;
    }
    let mut ascent = Ascent::new(stacked, scaling);
    // At first a column may be pulled as hard as multipliers of random signs would pull it.
    let mut reach = tune("CDFIRST", 1.0) * (scaling.objective / stacked.rows() as f64).sqrt();
    let (mut last, mut row_reach): (Option<Assessment>, _) = (None, Reach::default());
    for round in 0..tune("CDROUNDS", 12.0) as usize {
        let t0 = stacked.monitor.elapsed();
        let columns = ascent.columns_within(reach, iterate);
        if columns.len() < tune("CDMIN", 100.0) as usize {
            break;
        }
        ascent.begin_round(&row_reach, columns, iterate);
        let t1 = stacked.monitor.elapsed();
        let old_pull = Scratch::from_fn(ascent.columns.len(), |k| iterate.pull[ascent.columns[k]]);
        let target = last.map_or(0.0, |last| tune("CDEND", 0.5) * tolerance * last.objective.abs());
        let converging = ascent.sweep_round(target, round);
        let t2 = stacked.monitor.elapsed();
        ascent.end_round(iterate);
        let t3 = stacked.monitor.elapsed();
        let a = *last.insert(assess(stacked, scaling, tolerance, iterate));
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "cd {round} t {:.4} choose {:.1?} sweep {:.1?} recover {:.1?} assess {:.1?} rows {} cols {} nz {} sweeps {} obj {:.8e} gap {:.1e} sta {:.1e} {converging}",
                stacked.monitor.elapsed().as_secs_f64(),
                t1 - t0,
                t2 - t1,
                t3 - t2,
                stacked.monitor.elapsed() - t3,
                ascent.rows.len(),
                ascent.columns.len(),
                iterate.point.x.iter().filter(|x| !x.is_zero()).count(),
                stacked.monitor.work().warm_start_steps,
                a.objective,
                a.accuracy.gap,
                a.accuracy.stationarity
            );
        }
        if !converging || a.accuracy.worst() <= tolerance || stacked.monitor.should_stop() {
            break;
        }
        row_reach.fix(stacked.rows(), T::of(tune("CDROW", 10.0)) * ascent.sweeper.typical_excess());
        let moves = ascent
            .columns
            .iter()
            .zip(&*old_pull)
            .map(|(&j, &old)| (iterate.pull[j] - old).powi(2) / scaling.column[j]);
        reach = tune("CDMARGIN", 0.1) * (moves.sum::<T>().widen() / old_pull.len() as f64).sqrt();
    }
    last
}

impl<'a, T: Scalar> Ascent<'a, T> {
    fn new(stacked: &'a Stacked<'a, T>, scaling: &'a Scaling<T>) -> Self {
        let (rows, columns, bent, selection, u, steps) = Default::default();
        Self {
            stacked,
            scaling,
            sweeper: Sweeper::default(),
            rows,
            columns,
            bent,
            selection,
            u,
            steps,
        }
    }

    /// The inverse of a column's curvature, its own or borrowed.
    #[inline(always)]
    fn step(&self, j: usize) -> T {
        let own = self.scaling.curvature[j];
        (if own.is_zero() { T::of(BORROWED) * self.scaling.column[j] } else { own }).recip()
    }

    /// The columns that would move if their scaled gradients changed by `reach`.
    fn columns_within(&self, reach: f64, iterate: &Iterate<T>) -> Vec<usize> {
        let movable = |range: Range<usize>| {
            let (selection, first, x) =
                (self.stacked.select(range.clone()), range.start, &iterate.point.x[range]);
            let step = Scratch::from_fn(x.len(), |k| self.step(first + k));
            let gradient = iterate.gradients(self.stacked, first..first + x.len());
            let unit = &self.scaling.column[first..][..x.len()];
            let [down, up] = [-reach, reach].map(|reach| {
                let u = Scratch::from_fn(x.len(), |k| {
                    x[k] + step[k] * (T::of(reach) * unit[k].sqrt() - gradient[k])
                });
                let mut w = Scratch::zeros(x.len());
                self.stacked.problem.penalty.prox(selection, &u, &step, &mut w);
                w
            });
            (0..x.len()).filter(move |&k| down[k] != x[k] || up[k] != x[k]).map(move |k| first + k)
        };
        let n = self.stacked.columns();
        parallel::map_parts(n, 8 * n, |part| chunks_of(part).flat_map(movable).collect::<Vec<_>>())
            .concat()
    }

    fn begin_round(&mut self, reach: &Reach<T>, columns: Vec<usize>, iterate: &Iterate<T>) {
        let (stacked, scaling, mut rows) = (self.stacked, self.scaling, Vec::new());
        reach.list_live_rows(Rows { stacked, scaling, iterate, penalty: 1.0 }, &mut rows);
        let enough =
            |some: &[usize], all: &[usize]| 5 * some.len() >= 4 * all.len() && covers(all, some);
        if !(enough(&rows, &self.rows) && enough(&columns, &self.columns)) {
            (self.rows, self.columns) = (rows, columns);
            let factors: Vec<f32> =
                self.columns.iter().map(|&j| self.step(j).widen().sqrt() as f32).collect();
            self.sweeper.extract(stacked, &self.rows, &self.columns, &factors);
        }
        self.sweeper.load(stacked, &self.rows, &scaling.row, iterate);
        (self.bent, self.selection, self.u, self.steps) = Default::default();
        for (chunk, columns) in self.columns.chunks(CHUNK).enumerate() {
            let free = super::probe::is_absent(&self.stacked.problem.penalty, columns);
            for (k, &j) in columns.iter().enumerate() {
                let (place, x, step) = (chunk * CHUNK + k, iterate.point.x[j], self.step(j));
                let (advance, borrows) = (
                    -step * iterate.gradient(self.stacked, j),
                    self.scaling.curvature[j].is_zero(),
                );
                if free[k] && !borrows {
                    self.sweeper.shift[place] = (advance / step.sqrt()).widen() as f32;
                    continue;
                }
                self.bent.push(Bent { place, scale: step.sqrt().recip(), borrows, x, shift: 0.0 });
                self.selection.push(j);
                self.u.push(x + advance);
                self.steps.push(step);
            }
        }
        self.bend();
    }

    /// Sweeps until the gap has fallen enough for a round, or to `target`. Returns whether it kept
    /// falling at a rate that Newton steps would not beat.
    fn sweep_round(&mut self, target: f64, round: usize) -> bool {
        let reduction = if round == 0 { tune("CDRED0", 0.01) } else { tune("CDRED", 0.01) };
        let patience = tune("CDWIN", 60.0) * self.sweeper.entries() as f64;
        let (mut goal, mut milestone, mut spent) = (None, f64::INFINITY, 0.0);
        loop {
            let swept = self.sweeper.sweep(self.stacked.problem);
            self.bend();
            self.stacked.monitor.count(|work| work.warm_start_steps += 1);
            if tune("LOG", 0.0) > 1.0 {
                eprintln!(
                    "     sweep gap {:.2e} entries {} t {:.4}",
                    swept.gap,
                    swept.entries,
                    self.stacked.monitor.elapsed().as_secs_f64()
                );
            }
            if swept.gap <= *goal.get_or_insert(target.max(reduction * swept.gap)) {
                return true;
            }
            spent += (swept.entries + 2 * self.bent.len() + self.rows.len() / 2 + 1) as f64;
            if swept.gap < 0.5 * milestone {
                (milestone, spent) = (swept.gap, 0.0);
            } else if spent > patience || self.stacked.monitor.should_stop() {
                return false;
            }
        }
    }

    /// Takes the prox on the bent columns, and moves the proximal centres there.
    fn bend(&mut self) {
        let shift = &mut self.sweeper.shift;
        for (u, bent) in self.u.iter_mut().zip(&self.bent) {
            *u += T::of((shift[bent.place] - bent.shift).into()) / bent.scale;
        }
        let mut x = Scratch::zeros(self.u.len());
        self.stacked.problem.penalty.prox(&self.selection, &self.u, &self.steps, &mut x);
        for ((bent, u), &x) in self.bent.iter_mut().zip(&mut self.u).zip(&*x) {
            if bent.borrows {
                *u += x - bent.x;
            }
            bent.shift += ((x - bent.x) * bent.scale).widen() as f32;
            (bent.x, shift[bent.place]) = (x, bent.shift);
        }
    }

    /// Sets `x` from the multipliers, with exact products.
    fn end_round(&self, iterate: &mut Iterate<T>) {
        let problem = self.stacked.problem;
        self.sweeper.store(&self.rows, &mut iterate.point);
        iterate.refresh_pull(self.stacked);
        for columns in self.columns.chunks(CHUNK) {
            let step = Scratch::from_fn(columns.len(), |k| self.step(columns[k]));
            let u = Scratch::from_fn(columns.len(), |k| {
                -step[k] * (problem.linear.get(columns[k]) + iterate.pull[columns[k]])
            });
            let mut x = Scratch::zeros(columns.len());
            problem.penalty.prox(columns, &u, &step, &mut x);
            columns.iter().zip(&*x).for_each(|(&j, &x)| iterate.point.x[j] = x);
        }
        for bent in self.bent.iter().filter(|bent| bent.borrows) {
            iterate.point.x[self.columns[bent.place]] = bent.x;
        }
        iterate.refresh_primal(self.stacked);
    }
}

/// The curvature that a column without any borrows, as a share of its unit.
const BORROWED: f64 = 0.01;

//! A warm start by dual coordinate ascent, for wide sparse problems with a diagonal `Q`.
//!
//! Given the multipliers, `x = prox_{h/q}(−(c + M'y) / q)`. A [sweep](super::sweep) treats `x` as
//! linear in `y`, and the prox of `h` is taken between sweeps; that is block ascent on `y` and `z`.
//! Columns with too little curvature borrow it from a proximal term whose centre follows `x`.

use super::iterate::Iterate;
use super::outer::Outer;
use super::probe::{FAR, chunks};
use super::scaling::Scaling;
use super::stacked::Stacked;
use super::sweep::Sweeper;
use crate::kernel::Scratch;
use crate::operator::nonzeros;
use crate::{ProxTerm, Scalar, tune};

/// Whether coordinate ascent applies, and is likely to beat Newton steps from cold: those need a
/// factorization that costs many passes over the data.
pub(super) fn is_promising<T: Scalar>(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> bool {
    let Some(entries) = nonzeros(stacked.operator()) else { return false };
    let side = stacked.rows().min(stacked.columns()) as f64;
    let curved = scaling.curvature.iter().filter(|q| !q.is_zero()).count();
    stacked.terms().all(|(term, _)| term.block_size() == 1)
        && scaling.is_loss.iter().all(|&is_loss| is_loss)
        && (2 * curved > stacked.columns() || tune("CDLP", 0.0) > 0.0)
        && side * side > tune("CDSIDE", 4.0) * entries as f64
        && entries > 8 * stacked.rows()
}

/// The working columns on which `h` or a proximal term acts, so that `x` is not linear in `y`.
#[derive(Default)]
struct Bent<T> {
    columns: Vec<usize>,
    places: Vec<usize>,
    step: Vec<T>,
    /// The proximal term's share of the curvature.
    borrowed: Vec<T>,
    /// The argument of the prox.
    u: Vec<T>,
    x: Vec<T>,
    /// The sweeper's shift after the last prox.
    shift: Vec<f32>,
}

struct Ascent<T> {
    sweeper: Sweeper,
    /// The curvature of each column, with what it borrows.
    curvature: Vec<T>,
    columns: Vec<usize>,
    rows: Vec<bool>,
    bent: Bent<T>,
}

/// Ascends for as long as that converges well, and leaves an assessed iterate in `outer`.
pub(super) fn ascend<T: Scalar>(stacked: &Stacked<'_, T>, outer: &mut Outer<T>) {
    let scaling = &outer.scaling;
    let least = T::of(tune("CDPROX", 1.0));
    let curvature =
        scaling.curvature.iter().zip(&scaling.column).map(|(&q, &unit)| {
            if q.is_zero() { least * unit * T::of(tune("CDI", 0.01)) } else { q }
        });
    let mut ascent = Ascent {
        sweeper: Sweeper::new(stacked.rows()),
        curvature: curvature.collect(),
        columns: Vec::new(),
        rows: Vec::new(),
        bent: Bent::default(),
    };
    let mut margin = f64::INFINITY;
    let mut total = 0;
    for round in 0..tune("CDROUNDS", 30.0) as usize {
        let t0 = stacked.monitor.elapsed();
        let complete = ascent.choose(stacked, &outer.scaling, &outer.iterate, margin);
        let t1 = stacked.monitor.elapsed();
        let mut first = None;
        let mut history = Vec::new();
        let mut slow = false;
        let mut read = 0;
        let reduction = if complete { tune("CDRED0", 1e-5) } else { tune("CDRED", 0.03) };
        let old_pull =
            Scratch::from_fn(ascent.columns.len(), |k| outer.iterate.pull[ascent.columns[k]]);
        loop {
            let (gap, entries) =
                ascent.sweeper.sweep(stacked, &outer.scaling.row, &mut outer.iterate);
            ascent.bend(stacked);
            read += entries;
            stacked.monitor.count(|work| work.warm_start_steps += 1);
            if tune("LOG", 0.0) > 1.0 {
                eprintln!(
                    "     sweep gap {gap:.2e} entries {entries} t {:.4}",
                    stacked.monitor.elapsed().as_secs_f64()
                );
            }
            history.push(gap);
            let window = tune("CDWIN", 20.0) as usize;
            if history.len() > window
                && gap > tune("CDSLOW", 0.5) * history[history.len() - 1 - window]
            {
                slow = true;
                break;
            }
            if gap <= reduction * *first.get_or_insert(gap)
                || gap <= tune("CDEND", 1.0) * outer.tolerance * outer.assessment.objective.abs()
                || stacked.monitor.should_stop()
            {
                break;
            }
        }
        total += read;
        let t2 = stacked.monitor.elapsed();
        ascent.recover(stacked, &outer.scaling, &mut outer.iterate);
        let t3 = stacked.monitor.elapsed();
        outer.assessment = super::termination::assess(
            stacked,
            &outer.scaling,
            outer.tolerance,
            &mut outer.iterate,
        );
        let moves = ascent.columns.iter().zip(&*old_pull).map(|(&j, &old)| {
            ((outer.iterate.pull[j] - old).powi(2) / outer.scaling.column[j]).widen()
        });
        margin = tune("CDMARGIN", 0.1) * (moves.sum::<f64>() / old_pull.len().max(1) as f64).sqrt();
        if tune("LOG", 0.0) > 0.0 {
            let a = &outer.assessment;
            eprintln!(
                "cd {round} t {:.4} choose {:.1?} sweep {:.1?} recover {:.1?} assess {:.1?} cols {} nz {} sweeps {} read {}M/{}M est {:.1e} obj {:.8e} gap {:.1e} sta {:.1e}",
                stacked.monitor.elapsed().as_secs_f64(),
                t1 - t0,
                t2 - t1,
                t3 - t2,
                stacked.monitor.elapsed() - t3,
                ascent.columns.len(),
                outer.iterate.point.x.iter().filter(|x| !x.is_zero()).count(),
                history.len(),
                read / 1000000,
                total / 1000000,
                history[history.len() - 1] / a.objective,
                a.objective,
                a.accuracy.gap,
                a.accuracy.stationarity
            );
        }
        if slow
            || outer.assessment.accuracy.worst() <= outer.tolerance.max(tune("CDTOL", 0.0))
            || stacked.monitor.should_stop()
        {
            break;
        }
    }
}

impl<T: Scalar> Ascent<T> {
    /// Chooses the columns and sets up their block. Returns whether all are in it.
    fn choose(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &Iterate<T>,
        margin: f64,
    ) -> bool {
        let penalty = &stacked.problem.penalty;
        let (mut columns, bent) = (Vec::new(), &mut self.bent);
        *bent = Bent::default();
        for range in chunks(stacked.columns()) {
            let (selection, first, x) =
                (stacked.select(range.clone()), range.start, &iterate.point.x[range.clone()]);
            let step = Scratch::from_fn(x.len(), |k| self.curvature[first + k].recip());
            let u = Scratch::from_fn(x.len(), |k| {
                x[k] - step[k] * iterate.gradient(stacked, first + k)
            });
            let reach = Scratch::from_fn(x.len(), |k| {
                if margin.is_finite() {
                    T::of(margin) * scaling.column[first + k].sqrt() * step[k]
                } else {
                    T::of(tune("CDFIRST", 1.0))
                        * (T::of(scaling.objective / stacked.rows() as f64)
                            * scaling.column[first + k])
                            .sqrt()
                        * step[k]
                }
            });
            let [down, up] = [-T::one(), T::one()].map(|side| {
                let mut w = Scratch::zeros(x.len());
                penalty.prox(
                    selection,
                    &Scratch::from_fn(x.len(), |k| u[k] + side * reach[k]),
                    &step,
                    &mut w,
                );
                w
            });
            let _ = FAR;
            for k in
                (0..x.len()).filter(|&k| down[k] != x[k] || up[k] != x[k] || reach[k].is_zero())
            {
                let linear = down[k] == u[k] - reach[k] && up[k] == u[k] + reach[k];
                let borrowed = T::one() - scaling.curvature[first + k] / self.curvature[first + k];
                if !linear || !borrowed.is_zero() {
                    bent.columns.push(first + k);
                    bent.places.push(columns.len());
                    bent.step.push(step[k]);
                    bent.borrowed.push(borrowed);
                    bent.u.push(u[k]);
                    bent.x.push(x[k]);
                    bent.shift.push(0.0);
                }
                columns.push(first + k);
            }
        }
        if columns != self.columns || self.rows.is_empty() {
            self.columns = columns;
            self.rows = vec![true; stacked.rows()];
            self.sweeper.extract(stacked, &self.rows, &self.columns, |j| {
                self.curvature[j].widen().sqrt().recip() as f32
            });
        }
        self.sweeper.rebase(|_| true);
        self.bend(stacked);
        self.columns.len() == stacked.columns() || self.bent.columns.len() < 10
    }

    /// Takes the prox on the bent columns, and moves the proximal centre there.
    fn bend(&mut self, stacked: &Stacked<'_, T>) {
        let (bent, shift) = (&mut self.bent, &mut self.sweeper.shift);
        let mut x = Scratch::zeros(bent.columns.len());
        for (k, u) in bent.u.iter_mut().enumerate() {
            *u += T::of((shift[bent.places[k]] - bent.shift[k]).into()) * bent.step[k].sqrt();
        }
        stacked.problem.penalty.prox(&bent.columns, &bent.u, &bent.step, &mut x);
        for (k, &x) in x.iter().enumerate() {
            let (moved, ahead) = (x - bent.x[k], bent.borrowed[k] * (x - bent.x[k]));
            bent.u[k] += ahead;
            let ahead = if x == bent.x[k] { T::zero() } else { ahead };
            let scale = bent.step[k].sqrt().recip();
            let at = bent.shift[k] + (moved * scale).widen() as f32;
            let _ = ahead;
            (bent.x[k], bent.shift[k], shift[bent.places[k]]) = (x, at, at);
        }
    }

    /// Sets `x` from the multipliers, with exact products.
    fn recover(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        iterate: &mut Iterate<T>,
    ) {
        iterate.refresh_pull(stacked);
        for (&j, &x) in self.bent.columns.iter().zip(&self.bent.x) {
            iterate.point.x[j] = x;
        }
        for columns in self.columns.chunks(super::probe::CHUNK) {
            let step = Scratch::from_fn(columns.len(), |k| self.curvature[columns[k]].recip());
            let u = Scratch::from_fn(columns.len(), |k| {
                -step[k] * (stacked.problem.linear.get(columns[k]) + iterate.pull[columns[k]])
            });
            let mut x = Scratch::zeros(columns.len());
            stacked.problem.penalty.prox(columns, &u, &step, &mut x);
            for (&j, &x) in
                columns.iter().zip(&*x).filter(|&(&j, _)| scaling.curvature[j] == self.curvature[j])
            {
                iterate.point.x[j] = x;
            }
        }
        iterate.refresh_primal(stacked);
    }
}

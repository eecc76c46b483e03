//! A warm start by dual coordinate ascent, for wide sparse problems with a diagonal `Q`.
//!
//! The work comes in rounds. Each chooses the rows and [columns] that may move, [sweeps](sweep)
//! over a [copy](block) of them, and ends with exact products for the termination test, which it
//! often passes.

mod block;
mod columns;
mod goal;
mod member;
mod nonlinear;
mod sweep;
mod twins;

use goal::{End, Goal, Target};
use nonlinear::NonlinearColumns;
use sweep::Sweeper;

use crate::kernel::{Scratch, covers};
use crate::operator::nonzeros;
use crate::solver::method::{Context, Method, Origin, Pace, Step};
use crate::solver::state::iterate::{Iterate, Point};
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;
use crate::solver::working::radius::{Radii, Rows};
use crate::{Error, KktSolver, Scalar};

/// Data is wide if a dense factor of its shorter side has this many times its entries.
const WIDE: f64 = 4.0;

/// Rows with more entries than this, on average, are samples and no differences.
pub(super) const LONG_ROW: usize = 8;

/// With fewer columns that can move, a Newton step is cheaper than a round.
const LEAST_COLUMNS: usize = 200;

/// The next round is expected to change the gradients by this share of what the last one did.
const COLUMN_MARGIN: f64 = 0.1;

/// It is expected to move the rows by this share of what the last one did.
const ROW_RADIUS: f64 = 0.3;

/// The first round of a warm start allows for this multiple of how far that of the last moved them.
const WARM_ROW_RADIUS: f64 = 4.0;

/// A block is kept while this share of its columns is needed: the others damp every step.
const LEAST_USE: f64 = 0.8;

/// Rounds before the Newton method takes over in any case.
const MAX_ROUNDS: usize = 12;

/// The factor by which a round reduces the gap before its working set is renewed.
const REDUCTION: f64 = 0.005;

/// The same where no column is left out: as far as the sweeps' `f32` can be trusted.
const DEEP_REDUCTION: f64 = 1e-4;

/// The change of the gradients is judged by this many columns, where none is left out.
const WATCHED: usize = 1000;

/// The sweep of the first round after which twins are sought: by then most rows have settled.
const FIRST_PAIRING: usize = 6;

/// How far a round is expected to take the rows and the scaled gradients.
#[derive(Clone, Debug, Default)]
struct Expectation {
    rows: Radii,
    columns: f64,
}

/// The state of the method between rounds, and between solves.
#[derive(Debug, Default)]
pub(super) struct Ascent<T> {
    rounds: usize,
    next: Expectation,
    /// What the first round of the last warm start did. Along a path each is much like the last.
    history: Option<Expectation>,
    is_warm: bool,
    is_slow: bool,
    rows: Vec<usize>,
    columns: Vec<usize>,
    sweeper: Sweeper<T>,
    nonlinear: NonlinearColumns<T>,
}

/// Whether coordinate ascent applies, and the data is wide enough for it to beat Newton steps.
pub(super) fn is_promising<T: Scalar>(stacked: &Stacked<'_, T>, scaling: &Scaling<T>) -> bool {
    let Some(entries) = nonzeros(stacked.operator()) else { return false };
    let side = stacked.rows().min(stacked.columns()) as f64;
    side * side > WIDE * entries as f64
        && entries > LONG_ROW * stacked.rows()
        && stacked.terms().all(|(term, _)| term.block_size() == 1)
        && scaling.is_loss.iter().all(|&is_loss| is_loss)
        && 2 * scaling.curvature.iter().filter(|q| !q.is_zero()).count() > stacked.columns()
}

impl<T: Scalar> Method<T> for Ascent<T> {
    fn start(&mut self, context: Context<'_, T>, _iterate: &Iterate<T>, origin: Origin) {
        let (Context { stacked, scaling, .. }, is_warm) = (context, origin == Origin::Warm);
        // From cold a column may be given the gradient that multipliers of random signs would give it.
        let cold = (scaling.objective / stacked.rows() as f64).sqrt();
        let unknown = Expectation { rows: Radii::default(), columns: cold };
        self.next = self.history.take().filter(|_| is_warm).unwrap_or(unknown);
        (self.rounds, self.is_warm) = (0, is_warm);
        self.columns.clear();
    }

    /// Runs a round, unless so few columns can move that a Newton step is cheaper.
    fn step(
        &mut self,
        context: Context<'_, T>,
        _previous: &Point<T>,
        iterate: &mut Iterate<T>,
        _kkt: &mut dyn KktSolver<T>,
    ) -> Result<Step, Error> {
        let Context { stacked, scaling, assessment, tolerance, .. } = context;
        if self.set_up(Rows::new(stacked, scaling, iterate, 1.0)).is_none() {
            return Ok(Step::Declined);
        }
        let target = Target {
            gap: tolerance * assessment.objective.abs(),
            residual: tolerance * assessment.dual_unit,
        };
        let end = self.sweep(stacked, target);

        let done = self.finish(stacked, scaling, end, iterate);
        if self.rounds == 0 && self.is_warm {
            self.history = Some(done.scaled(WARM_ROW_RADIUS, 1.0));
        }
        self.next = done.scaled(ROW_RADIUS, COLUMN_MARGIN);
        self.rounds += 1;
        self.is_slow = end == End::Slow || self.rounds >= MAX_ROUNDS;
        Ok(Step::Full)
    }

    fn review(&mut self, _context: Context<'_, T>, _iterate: &Iterate<T>) -> Pace {
        if self.is_slow { Pace::Slow } else { Pace::Steady }
    }

    /// The rows whose multipliers still move, and the working columns.
    fn active_set(&self, _context: Context<'_, T>, _iterate: &Iterate<T>) -> (usize, usize) {
        (self.sweeper.moving(), self.columns.len())
    }
}

impl<T: Scalar> Ascent<T> {
    /// Whether all columns are at work and so few have kinks that there is nothing to choose.
    fn is_settled(&self, stacked: &Stacked<'_, T>) -> bool {
        self.columns.len() == stacked.columns() && 8 * self.nonlinear.len() < self.columns.len()
    }

    /// Loads the rows and columns that may move, into a new block unless the old one will do.
    fn set_up(&mut self, all: Rows<'_, T>) -> Option<()> {
        let Rows { stacked, scaling, iterate, .. } = all;
        let mut factors = None;
        if !(self.is_settled(stacked) && self.rows.len() == stacked.rows()) {
            let columns = columns::within_margin(stacked, scaling, iterate, self.next.columns);
            if columns.len() < LEAST_COLUMNS {
                return None;
            }
            let mut rows = Vec::new();
            self.next.rows.list_live_rows(all, &mut rows);
            let serves = columns.len() as f64 >= LEAST_USE * self.columns.len() as f64
                && covers(&self.columns, &columns)
                && covers(&self.rows, &rows);
            if !serves {
                (self.rows, self.columns) = (rows, columns);
                let factors = factors.insert(columns::factors(scaling, &self.columns));
                self.sweeper.block.extract(stacked.operator(), &self.rows, &self.columns, factors);
            }
        }
        self.sweeper.load(stacked, &self.rows, &scaling.row, iterate);
        if let Some(factors) = factors {
            self.nonlinear.find(all, &self.columns, &factors, &mut self.sweeper);
        }
        self.nonlinear.load(stacked, iterate);
        self.nonlinear.follow(stacked, &mut self.sweeper.shift);
        Some(())
    }

    fn sweep(&mut self, stacked: &Stacked<'_, T>, target: Target) -> End {
        let reduction = if self.is_settled(stacked) { DEEP_REDUCTION } else { REDUCTION };
        let mut goal = Goal::new(target, reduction, self.sweeper.block.entries());
        let mut until_pairing = if self.rounds == 0 { FIRST_PAIRING } else { 1 };
        let mut sweeps = 0;
        while !stacked.monitor.should_stop() {
            let swept = self.sweeper.sweep(stacked.problem);
            let residual = self.nonlinear.follow(stacked, &mut self.sweeper.shift);
            stacked.monitor.count(|work| work.warm_start_steps += 1);
            let cost = swept.entries + 2 * self.nonlinear.len() + self.rows.len() / 2 + 1;
            if let Some(end) = goal.judge(swept.gap, residual, cost) {
                return end;
            }
            (sweeps, until_pairing) = (sweeps + 1, until_pairing - 1);
            if until_pairing == 0 {
                self.sweeper.find_twins();
                until_pairing = 3 * (sweeps + FIRST_PAIRING);
            }
        }
        End::Slow
    }

    /// Brings `iterate` to the swept multipliers, with exact products. Returns how far it went.
    fn finish(
        &self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        end: End,
        iterate: &mut Iterate<T>,
    ) -> Expectation {
        // Even where all columns stay, the next choice of them needs a margin above zero.
        let sample: Option<Vec<usize>> = self.is_settled(stacked).then(|| {
            self.columns.iter().copied().step_by(self.columns.len().div_ceil(WATCHED)).collect()
        });
        let watched = sample.as_ref().unwrap_or(&self.columns);
        let old_gradient = Scratch::from_fn(watched.len(), |k| iterate.term_gradient[watched[k]]);
        let [old_y, old_arguments] =
            [&iterate.point.y, &iterate.arguments].map(|old| Scratch::copy(old));
        self.sweeper.store(&self.rows, &mut iterate.point);
        match end {
            End::OnTarget => iterate.refresh_term_gradient(stacked),
            End::Reduced | End::Slow => iterate.update_term_gradient(stacked, &old_y),
        }
        columns::recover(stacked, scaling, &self.columns, iterate);
        self.nonlinear.store(&mut iterate.point.x);
        iterate.refresh_primal(stacked);

        let mut rows = Radii::default();
        rows.measure(Rows::new(stacked, scaling, iterate, 1.0), &old_arguments);
        Expectation {
            rows,
            columns: scaling.typical_change(watched, &old_gradient, &iterate.term_gradient),
        }
    }
}

impl Expectation {
    fn scaled(&self, rows: f64, columns: f64) -> Self {
        Self { rows: self.rows.times(rows), columns: columns * self.columns }
    }
}

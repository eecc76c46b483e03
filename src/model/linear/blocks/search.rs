//! The search for one of a model's functions, from pass to pass.
//!
//! Whatever leads to the `Pmm` is inline, or a release build would compile it here and again in
//! its user.

use super::cut::{Cut, Rates, RowLoss, Tally};
use super::kept::Kept;
use super::sample::{Role, Sample};
use super::setting::{PRECISION, Setting};
use super::ties::{tied_rows, tilt_problem};
use crate::model::Outcome;
use crate::model::linear::loss::Form;
use crate::{Error, Solution, Status, Work};

/// The share of the tolerance that the slopes of tied rows may cost the bound.
const TIE_SHARE: f64 = 0.25;

/// The rounding error of the sums of a pass, over the magnitudes of their parts.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Each pass without progress doubles the rows of the next. So many of them are a stall.
const MOST_IDLE: i32 = 8;

/// A point in the user's variables, and its objective on all samples.
struct Judged {
    x: Vec<f64>,
    objective: f64,
    /// What a gap is relative to.
    size: f64,
}

pub(super) struct Search<'a> {
    setting: &'a Setting<'a>,
    function: usize,
    /// What the next pass is to do; nothing once the search has ended.
    pub cut: Option<Cut>,
    /// The solve that gave the point of that cut, and the point in the user's variables.
    estimate: Solution,
    trial: Vec<f64>,
    best: Option<Judged>,
    /// No objective is negative, so zero is the first bound.
    bound: f64,
    prover: Option<Outcome>,
    /// The least gap so far, and the least decrease that an estimate has promised.
    records: (f64, f64),
    idle: i32,
    /// Why the search ends, if that is known. It still has its last point judged.
    ending: Option<Status>,
    work: Work,
}

impl<'a> Search<'a> {
    /// Starts at the optimum on the `survey`, which is the end if that holds all samples.
    #[inline]
    pub fn new(setting: &'a Setting<'a>, function: usize, survey: &Kept) -> Result<Self, Error> {
        let Setting { training, run, .. } = setting;
        let loss = RowLoss::new(training.form, training.targets.of_functions()[function]);
        let sample = Sample::new(survey, loss, training.variables())?;
        let problem = sample.problem(training, function, Role::Estimate);
        let estimate = setting.solve(&problem, None, f64::NEG_INFINITY)?;
        let mut search = Self {
            setting,
            function,
            cut: None,
            trial: estimate.x.clone(),
            best: None,
            bound: 0.0,
            prover: None,
            records: (f64::INFINITY, f64::INFINITY),
            idle: 0,
            ending: run.stopped(),
            work: estimate.work,
            estimate,
        };
        if !survey.is_whole() {
            search.aim(&sample, loss)?;
        }
        Ok(search)
    }

    /// Takes in the answer to its cut, and makes the next one unless the search ends.
    #[inline]
    pub fn advance(&mut self, tally: &Tally) -> Result<(), Error> {
        let Some(cut) = self.cut.take() else { return Ok(()) };
        let objective = tally.loss.rounded() + self.setting.penalty(&self.trial);
        let size = self.setting.size(objective, tally.parts);
        if self.best.as_ref().is_none_or(|best| objective <= best.objective) {
            self.best = Some(Judged { x: self.trial.clone(), objective, size });
        }
        if self.ending.is_some() || self.is_finished() {
            return Ok(());
        }
        let sample = Sample::new(&tally.kept, cut.loss, cut.point.len())?;
        self.estimate(&sample, &cut, tally, size)?;
        self.prove(&sample, &cut, tally, size)?;
        let decrease = (objective - self.estimate.objective) / size;
        let tolerance = self.setting.training.tolerance;
        if self.is_finished() || (self.gap() <= tolerance && decrease <= PRECISION * tolerance) {
            return Ok(());
        }
        self.judge_progress(decrease);
        self.aim(&sample, cut.loss)
    }

    /// Finds the next point.
    #[inline]
    fn estimate(
        &mut self,
        sample: &Sample<'_>,
        cut: &Cut,
        tally: &Tally,
        size: f64,
    ) -> Result<(), Error> {
        let (setting, width) = (self.setting, sample.kept.width());
        let mut problem = sample.problem(setting.training, self.function, Role::Estimate);
        sample.complete(&mut problem, Role::Estimate, cut, &tally.tangent);
        let mut start = self.estimate.clone();
        start.multipliers.terms[0] = sample.map(|record, chance| {
            Role::Estimate.weight(record, chance) * cut.read(record, width).slope
        });
        self.estimate = setting.solve(&problem, Some(&start), -size)?;
        self.work += self.estimate.work;
        if self.estimate.status != Status::Solved && setting.run.stopped().is_none() {
            // The sample may miss all the rows that hold some direction. A long step that way takes
            // them into a stratum of their own.
            let (lower, upper) = setting.trust_region(sample, cut);
            problem.set_bounds(lower, upper);
            self.estimate = setting.solve(&problem, Some(&start), f64::NEG_INFINITY)?;
            self.work += self.estimate.work;
        }
        Ok(())
    }

    /// Tries to raise the bound.
    #[inline]
    fn prove(
        &mut self,
        sample: &Sample<'_>,
        cut: &Cut,
        tally: &Tally,
        size: f64,
    ) -> Result<(), Error> {
        /// A minorant that falls this far below the bound has run away for want of rows.
        const HOPELESS: f64 = 0.1;
        let training = self.setting.training;
        let mut problem = sample.problem(training, self.function, Role::Minorant);
        sample.complete(&mut problem, Role::Minorant, cut, &tally.tangent);
        let mut start = self.estimate.clone();
        let chances = sample.map(|_, chance| chance);
        start.multipliers.terms[0].iter_mut().zip(chances).for_each(|(y, chance)| *y *= chance);
        let solution = self.setting.solve(&problem, Some(&start), self.bound - HOPELESS * size)?;
        self.work += solution.work;
        if let Some(bound) = solution.lower_bound.map(|bound| bound - ROUNDING * tally.parts)
            && bound > self.bound
            && solution.accuracy.stationarity <= training.tolerance
        {
            (self.bound, self.prover) = (bound, Some((&solution).into()));
        }
        Ok(())
    }

    /// Decides whether the next pass is the last, given the relative `decrease` that it promises.
    fn judge_progress(&mut self, decrease: f64) {
        let (tolerance, gap, (least_gap, least)) =
            (self.setting.training.tolerance, self.gap(), self.records);
        let converges = decrease < 0.25 * least && decrease > PRECISION * tolerance;
        self.idle += i32::from(!(converges || gap < 0.5 * least_gap));
        self.records = (gap.min(least_gap), decrease.min(least));
        let is_out_of_steps = self.estimate.status == Status::IterationLimit;
        self.ending = ((gap <= tolerance).then_some(Status::Solved))
            .or(self.setting.run.stopped())
            .or(is_out_of_steps.then_some(Status::IterationLimit))
            .or((self.idle >= MOST_IDLE).then_some(Status::Stalled));
    }

    /// Makes the cut at the optimum of the estimate on `sample`.
    #[inline]
    fn aim(&mut self, sample: &Sample<'_>, loss: RowLoss) -> Result<(), Error> {
        let Setting { training, frame, budget, most_rows, .. } = self.setting;
        self.trial = frame.restore(&mut self.estimate.x);
        let (point, tilt) = (self.estimate.x.clone(), vec![0.0; self.trial.len()]);
        let mut cut = Cut { loss, point, tie_width: 0.0, tilt, rates: Rates::all(0.0) };
        if self.ending.is_none() {
            let parts = sample.map(|record, chance| {
                Role::Estimate.weight(record, chance) * cut.read(record, training.width()).parts
            });
            let objective = self.best.as_ref().map_or(self.estimate.objective, |b| b.objective);
            let size = self.setting.size(objective, parts.iter().sum());
            cut.tie_width = (TIE_SHARE * training.tolerance * size).max(f64::MIN_POSITIVE);
            if training.form != Form::SquaredHinge
                && let Some(tied) = tied_rows(sample, &cut)
            {
                let l1 = training.penalties(|scale| training.penalty.l1 * scale);
                let problem = tilt_problem(sample, &tied, &cut, &self.estimate, &l1);
                let solution = self.setting.solve(&problem, None, f64::NEG_INFINITY)?;
                self.work += solution.work;
                cut.tilt = solution.x;
            }
            let rows = (budget * 2_f64.powi(self.idle)).min(*most_rows);
            cut.rates = Rates::for_budget(rows, &cut, sample.kept, &frame.leverage);
        }
        self.cut = Some(cut);
        Ok(())
    }

    fn gap(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| match best.objective - self.bound {
            gap if gap <= 0.0 => 0.0,
            gap => gap / best.size,
        })
    }

    fn is_finished(&self) -> bool {
        let share = if self.setting.finishes { PRECISION } else { 1.0 };
        self.gap() <= share * self.setting.training.tolerance
    }

    /// The variables that the last solve blames, if the search has stalled.
    pub fn ill_conditioned(&self) -> &[usize] {
        let has_stalled = self.result().is_some_and(|(_, end)| end.status == Status::Stalled);
        if has_stalled { &self.estimate.ill_conditioned } else { &[] }
    }

    /// The best point and what is known of it, once a pass has judged one.
    pub fn result(&self) -> Option<(&[f64], Outcome)> {
        let Some(best) = &self.best else {
            return self.cut.is_none().then(|| (&*self.trial, (&self.estimate).into()));
        };
        let mut outcome = self.prover.unwrap_or_else(|| (&self.estimate).into());
        (outcome.objective, outcome.lower_bound) = (best.objective, Some(self.bound));
        (outcome.accuracy.gap, outcome.work) = (self.gap(), self.work);
        if self.prover.is_none() {
            // The bound of zero comes from multipliers of zero.
            outcome.accuracy.stationarity = 0.0;
        }
        let is_solved = self.gap() <= self.setting.training.tolerance;
        outcome.status =
            if is_solved { Status::Solved } else { self.ending.unwrap_or(Status::Stalled) };
        Some((&best.x, outcome))
    }
}

//! The half of a fit that runs on the driver: the loop over the passes.

use std::time::Instant;

use super::census::Census;
use super::frame::Frame;
use super::kept::{Kept, LEAST_PER_VARIABLE, check_width};
use super::message::{Reduced, Request};
use super::search::Search;
use super::setting::Setting;
use super::strata::budget;
use crate::Error;
use crate::model::Outcome;
use crate::model::linear::loss::Form;
use crate::model::linear::training::Training;
use crate::model::linear::{Affine, Fit, Linear, Loss, Predictor, Quantile, Svm, Targets};
use crate::model::run::{Control, Run};
use crate::operator::{Dense, Sparse};

/// The rows of a pass are held up to this many times over: as bytes, merged, and in the solves.
const COPIES: f64 = 8.0;

/// A pass aims at this share of its limit, since the size of its sample is random.
const HEADROOM: f64 = 0.7;

/// Functions share a pass as long as each gets this many times the least number of rows.
const COMFORT: usize = 5;

impl Svm<'_> {
    /// The machine with so many `features`, for [`fit_blocks`](Self::fit_blocks).
    pub fn without_samples(features: usize) -> Self {
        Self::new(Dense::from_fn(0, features, |_, _| 0.0), &[])
    }
}

impl Quantile<'_> {
    /// The regression on so many `features`, for [`fit_blocks`](Self::fit_blocks).
    pub fn without_samples(features: usize) -> Self {
        Self::new(Dense::from_fn(0, features, |_, _| 0.0), &[])
    }
}

impl<L: Loss + Clone> Linear<'_, L> {
    /// Fits a model [without samples](Svm::without_samples) to so many [`blocks`](super). `pass`
    /// has each of them answer a request, and merges the answers.
    ///
    /// The objective is that on all samples, and the bound is proven as in [`fit`](Self::fit). It
    /// takes about four passes. The rows of one take at most an eighth of the settings'
    /// [`copy_limit`](crate::Settings::copy_limit). After a limit or an interruption, one more pass
    /// finds the objective of the last point.
    ///
    /// # Errors
    /// Those of `pass` and of [`fit`](Self::fit). Also if the data are too wide, a block is missing
    /// or changes between passes, levels must not cross, or classes have weights and the features
    /// are standardized.
    pub fn fit_blocks<E: From<Error>>(
        &self,
        blocks: usize,
        mut pass: impl FnMut(&Request) -> Result<Reduced, E>,
    ) -> Result<Fit, E> {
        let (started, run) = (Instant::now(), Run::new(&self.control, 0));
        let mut ask = |request: &Request| -> Result<Reduced, E> {
            let mut reduced = pass(request)?;
            reduced.check_answers(request)?;
            Ok(reduced)
        };
        let mut request = self.first_request(blocks)?;
        let Reduced { census, mut tallies, .. } = ask(&request)?;

        let (labels, weights) = stand_ins(&census);
        let stand_in = self.on_stand_ins(&labels, &weights)?;
        let (training, factors) = self.training(&stand_in, &census, &weights)?;
        let (survey, limit) = (tallies.remove(0).kept, request.limit);
        let frame = Frame::new(&census, &survey, factors, self.intercept);
        let survey = survey.map(|record, buffer| frame.apply(record, buffer));

        let row_bytes = Kept::row_bytes(request.width, census.entries());
        let room = HEADROOM * limit as f64 / row_bytes;
        if !survey.is_whole() && census.samples() as f64 > room {
            check_width(request.width, row_bytes, limit)?;
        }
        let comfortable = room as usize / (COMFORT * LEAST_PER_VARIABLE * (request.width + 1));
        let together = comfortable.clamp(1, training.functions());
        let setting = Setting {
            training: &training,
            run: &run,
            frame: frame.clone(),
            finishes: !self.control.settings.skips_finish,
            budget: budget(census.samples() as f64, request.width),
            most_rows: room / together as f64,
        };
        let searches = (0..training.functions()).map(|k| Search::new(&setting, k, &survey));
        let mut searches = searches.collect::<Result<Vec<_>, _>>()?;
        drop(survey);

        (request.frame, request.limit) = (Some(frame), limit / together);
        let mut first = None;
        loop {
            let cuts = searches.iter().filter_map(|search| search.cut.clone());
            (request.pass, request.cuts) = (request.pass + 1, cuts.take(together).collect());
            match fit_of(&training, &searches, started) {
                Some(fit) if request.cuts.is_empty() => return Ok(fit),
                Some(Fit { outcome, .. }) => {
                    (request.objective, request.gap) =
                        (Some(outcome.objective), outcome.accuracy.gap);
                }
                None => {}
            }
            let Reduced { fingerprint, tallies, .. } = ask(&request)?;
            fingerprint.check(first.get_or_insert(fingerprint), census.samples())?;
            for (search, tally) in searches.iter_mut().filter(|s| s.cut.is_some()).zip(tallies) {
                search.advance(&tally)?;
            }
        }
    }

    /// Checks what can be checked before a pass has been paid for.
    fn first_request(&self, blocks: usize) -> Result<Request, Error> {
        let (samples, width) = self.features.shape();
        if samples > 0 || !self.labels.is_empty() || self.sample_weights.shared() != Some(1.0) {
            let reason = "it has samples or weights of its own; make it `without_samples`";
            return Err(Error::invalid("model on blocks", reason));
        }
        if blocks == 0 {
            return Err(Error::invalid("blocks", "there are none"));
        }
        let form = self.loss.form();
        let targets = self.loss.targets(&[0.0, 1.0])?;
        if form == (Form::Pinball { non_crossing: true }) && targets.of_functions().len() > 1 {
            return Err(Error::invalid("non_crossing", "it needs the samples in memory"));
        }
        Ok(Request {
            pass: 1,
            blocks,
            width,
            classifies: matches!(targets, Targets::Classes(_)),
            limit: (self.control.settings.copy_bytes() / COPIES) as usize,
            frame: None,
            cuts: Vec::new(),
            objective: None,
            gap: f64::INFINITY,
        })
    }

    /// This model on samples without features.
    fn on_stand_ins<'s>(
        &'s self,
        labels: &'s [f64],
        weights: &[f64],
    ) -> Result<Linear<'s, L>, Error> {
        Ok(Linear {
            features: Box::new(Sparse::from_triplets(labels.len(), self.features.shape().1, [])?),
            labels,
            loss: self.loss.clone(),
            standardize: false,
            sample_weights: weights.into(),
            unpenalized: self.unpenalized.clone(),
            lower: self.lower.clone(),
            upper: self.upper.clone(),
            kkt: self.kkt.as_deref().map(|make| Box::new(make) as _),
            control: Control { settings: self.control.settings.clone(), observer: None },
            ..*self
        })
    }

    /// The checked model, and the factor on the `weights` of each class that makes all sum to 1.
    fn training<'s>(
        &self,
        stand_in: &'s Linear<'_, L>,
        census: &Census,
        weights: &[f64],
    ) -> Result<(Training<'s, f64>, Vec<f64>), Error> {
        let mut training = Training::new(stand_in)?;
        let factor =
            |i: usize| if weights[i] > 0.0 { training.weights.get(i) / weights[i] } else { 0.0 };
        let factors = Vec::from_iter((0..weights.len()).step_by(2).map(factor));
        if self.standardize {
            if (training.weights.stored().iter().zip(weights))
                .any(|(share, weight)| (share - weight / census.weight()).abs() > 1e-12)
            {
                let reason = "on blocks it does not go with class weights; weight the samples";
                return Err(Error::invalid("standardize", reason));
            }
            let deviations = census.features().map(|feature| feature.variance().sqrt());
            let scales =
                Vec::from_iter(deviations.map(|scale| if scale > 0.0 { scale } else { 1.0 }));
            (training.standardize, training.scales) = (true, scales.into());
        }
        Ok((training, factors))
    }
}

/// The labels and weights of samples that stand for all in the checks and the weights of a model:
/// two for each class, since one each would pass for a numeric response.
fn stand_ins(census: &Census) -> (Vec<f64>, Vec<f64>) {
    if census.classes.is_empty() {
        return (0..census.samples().min(1)).map(|_| (0.0, census.weight())).unzip();
    }
    census.classes.iter().flat_map(|class| [(class.label, 0.5 * class.weight()); 2]).unzip()
}

/// The fit so far, once each search has a point that has been judged.
fn fit_of(training: &Training<'_, f64>, searches: &[Search<'_>], started: Instant) -> Option<Fit> {
    let (features, elapsed) = (training.width(), started.elapsed() / searches.len() as u32);
    let read = |search: &Search<'_>| {
        let (x, outcome) = search.result()?;
        let intercept = x.get(features).copied().unwrap_or(0.0);
        Some((Affine::from_dense(&x[..features], intercept), Outcome { elapsed, ..outcome }))
    };
    let (functions, outcomes): (Vec<_>, Vec<_>) =
        searches.iter().map(read).collect::<Option<_>>()?;
    let mut ill_conditioned =
        Vec::from_iter(searches.iter().flat_map(Search::ill_conditioned).copied());
    ill_conditioned.sort_unstable();
    ill_conditioned.dedup();
    Some(Fit {
        l1: training.penalty.l1,
        l2: training.penalty.l2,
        predictor: Predictor { features, targets: training.targets.clone(), functions },
        outcome: outcomes.iter().copied().reduce(Outcome::and)?,
        outcomes,
        ill_conditioned,
    })
}

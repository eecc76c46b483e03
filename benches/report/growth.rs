//! How time and memory grow with the data.

use plq::model::{Quantile, Svm};

use crate::common::generated::{Documents, NEWS20, regression};
use crate::table::{WORK, begin, peak_megabytes, timed, work};
use crate::{Options, Result};

pub fn news20(options: &Options) -> Result {
    begin(
        "SVM at l1 = l2 = 1e-4, on generated data of news20's shape and on ten times the rows",
        &format!(
            "rows | nonzeros | matrix MB | peak MB | seconds | growth | status | nonzero coefficients | {WORK}"
        ),
    );
    let mut first = None;
    for rows in [1, 10].map(|factor| factor * (NEWS20.0 / options.shrink)) {
        let documents = Documents::new(rows, NEWS20.1 / options.shrink);
        let model = Svm::new(documents.matrix(), &documents.labels).l1(1e-4).l2(1e-4);
        let (fit, seconds) = timed(|| model.fit());
        let fit = fit?;
        println!(
            "| {rows} | {} | {:.0} | {} | {seconds:.3} | {:.1} | {} | {} | {} |",
            documents.values.len(),
            documents.bytes() as f64 / 1e6,
            peak_megabytes().map_or("unknown".into(), |peak| format!("{peak:.0}")),
            seconds / *first.get_or_insert(seconds),
            fit.outcome.status,
            fit.predictor.functions()[0].coefficients.len(),
            work(fit.outcome.work),
        );
    }
    Ok(())
}

pub fn quantile(options: &Options) -> Result {
    begin(
        "Quantile regression on 20 generated columns",
        &format!("level | l1 = l2 | rows | seconds | growth | status | {WORK}"),
    );
    let data = [100_000, 1_000_000].map(|rows| regression(rows / options.shrink, 20));
    for (level, penalty) in [(0.5, 0.0), (0.9, 1e-3)] {
        let mut first = None;
        for (features, responses) in &data {
            let model = Quantile::new(features, responses).level(level).l1(penalty).l2(penalty);
            let (fit, seconds) = timed(|| model.fit());
            let (outcome, growth) = (fit?.outcome, seconds / *first.get_or_insert(seconds));
            let (rows, status, work) = (responses.len(), outcome.status, work(outcome.work));
            println!(
                "| {level} | {penalty} | {rows} | {seconds:.3} | {growth:.1} | {status} | {work} |"
            );
        }
    }
    Ok(())
}

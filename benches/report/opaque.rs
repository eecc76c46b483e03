//! An SVM whose data is hidden behind two closures.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use plq::LinearOperator;
use plq::io::{Samples, Source};
use plq::model::Svm;
use plq::operator::FromFn;

use crate::common::generated::{Documents, NEWS20};
use crate::table::{begin, name, timed};
use crate::{Options, Result};

pub fn closures(options: &Options) -> Result {
    begin(
        "SVM at l1 = l2 = 1e-4, from the matrix and from two closures",
        "data | given as | status | objective | relative difference | closure calls | seconds",
    );
    if let Some(file) = options.classification_files(&["news20-bigrams"]).first() {
        let samples = Samples::read_libsvm(Source::open(file)?)?;
        compare(&name(file), samples.features(), samples.labels()?.numbers()?)
    } else {
        let documents = Documents::new(NEWS20.0 / options.shrink, NEWS20.1 / options.shrink);
        compare("generated", &documents.matrix(), &documents.labels)
    }
}

fn compare(name: &str, matrix: &dyn LinearOperator, labels: &[f64]) -> Result {
    let calls = AtomicUsize::new(0);
    let hidden = FromFn::new(
        matrix.shape(),
        |x: &[f64], out: &mut [f64]| {
            calls.fetch_add(1, Relaxed);
            matrix.apply(x, out);
        },
        |y: &[f64], out: &mut [f64]| {
            calls.fetch_add(1, Relaxed);
            matrix.apply_transpose(y, out);
        },
    );
    let mut first = None;
    for (form, features) in [("matrix", matrix), ("closures", &hidden)] {
        let (fit, seconds) = timed(|| {
            calls.store(0, Relaxed);
            Svm::new(features, labels).l1(1e-4).l2(1e-4).fit()
        });
        let outcome = fit?.outcome;
        let (status, objective, calls) = (outcome.status, outcome.objective, calls.load(Relaxed));
        let difference = (objective / *first.get_or_insert(objective) - 1.0).abs();
        println!(
            "| {name} | {form} | {status} | {objective:.9} | {difference:.1e} | {calls} | {seconds:.3} |"
        );
    }
    Ok(())
}

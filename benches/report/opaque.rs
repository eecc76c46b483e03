//! Models whose data is hidden behind two closures.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use plq::LinearOperator;
use plq::io::{Samples, Source};
use plq::model::{Fit, Quantile, Svm};
use plq::operator::FromFn;

use crate::common::generated::{Documents, NEWS20, regression};
use crate::table::{begin, name, timed};
use crate::{Options, Result};

pub fn closures(options: &Options) -> Result {
    begin(
        "The same fit from a matrix and from two closures",
        "problem | given as | status | relative difference | closure calls | seconds | ratio",
    );
    let (features, responses) = regression(5000 / options.shrink, 200 / options.shrink.isqrt());
    let (rows, columns) = features.shape();
    compare(&format!("median regression, {rows} × {columns}"), &features, |features| {
        Quantile::new(features, &responses).fit()
    })?;

    let svm = |data: &str, matrix: &dyn LinearOperator, labels: &[f64]| {
        compare(&format!("SVM on {data}, l1 = l2 = 1e-4"), matrix, |features| {
            Svm::new(features, labels).l1(1e-4).l2(1e-4).fit()
        })
    };
    if let Some(file) = options.classification_files(&["news20-bigrams"]).first() {
        let samples = Samples::read_libsvm(Source::open(file)?)?;
        svm(&name(file), samples.features(), samples.labels()?.numbers()?)
    } else {
        let documents = Documents::new(NEWS20.0 / options.shrink, NEWS20.1 / options.shrink);
        svm("generated text", &documents.matrix(), &documents.labels)
    }
}

fn compare(
    name: &str,
    matrix: &dyn LinearOperator,
    fit: impl Fn(&dyn LinearOperator) -> std::result::Result<Fit, plq::Error>,
) -> Result {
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
            fit(features)
        });
        let outcome = fit?.outcome;
        let (status, objective, calls) = (outcome.status, outcome.objective, calls.load(Relaxed));
        let (optimum, least) = *first.get_or_insert((objective, seconds));
        let (difference, ratio) = ((objective / optimum - 1.0).abs(), seconds / least);
        println!(
            "| {name} | {form} | {status} | {difference:.0e} | {calls} | {seconds:.3} | {ratio:.1} |"
        );
    }
    Ok(())
}

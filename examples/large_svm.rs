//! Trains an elastic-net SVM on a million features.
//!
//! `cargo run --release --example large_svm -- [FILE]` reads a LIBSVM file. Without one it
//! generates data of the shape of news20: 19,996 × 1,355,191, with about 9 million nonzeros.

use std::error::Error;
use std::ops::ControlFlow;

use plq::io::{Samples, Source};
use plq::model::Svm;
use plq::operator::Sparse;
use plq::{LinearOperator, Status};

const DOCUMENTS: usize = 19_996;
const WORDS: usize = 1_355_191;

fn main() -> Result<(), Box<dyn Error>> {
    if let Some(path) = std::env::args_os().nth(1) {
        let samples = Samples::read_libsvm(Source::open(path)?)?;
        train(samples.features(), samples.labels()?.numbers()?)
    } else {
        println!("no file is given, so the data is generated");
        let (features, labels) = generate()?;
        train(&features, &labels)
    }
}

fn train(features: &dyn LinearOperator, labels: &[f64]) -> Result<(), Box<dyn Error>> {
    println!("{} samples of {} features", features.shape().0, features.shape().1);
    let svm = Svm::new(features, labels).l1(1e-5).l2(1e-4).observer(|_, progress| {
        let (gap, rows, columns) =
            (progress.accuracy.gap, progress.active_rows, progress.free_columns);
        println!("gap {gap:7.1e}  active block {rows} × {columns}");
        ControlFlow::Continue(())
    });
    let fit = svm.fit()?;
    let outcome = fit.outcome;
    println!("{} in {:.2?}, objective {:.7}", outcome.status, outcome.elapsed, outcome.objective);
    let nonzeros: usize = fit.predictor.functions().iter().map(|f| f.coefficients.len()).sum();
    let accuracy = fit.predictor.score(features, labels)?;
    println!("{nonzeros} nonzero coefficients, training accuracy {accuracy:.4}");
    if outcome.status == Status::Solved { Ok(()) } else { Err(outcome.status.name().into()) }
}

/// Generated documents of unit length, whose words follow Zipf's law. One word in twenty is made to
/// agree with the label: even for one class, and odd for the other.
fn generate() -> Result<(Sparse<'static>, Vec<f64>), plq::Error> {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut offsets, mut indices, mut values, mut labels) = (vec![0], vec![], vec![], vec![]);
    for _ in 0..DOCUMENTS {
        let class = random.u32(0..2);
        let length = random.usize(60..1100);
        let word = |_| {
            let word = ((WORDS - 1) as f64).powf(random.f64()) as u32 - 1;
            if random.u32(0..20) == 0 { word & !1 | class } else { word }
        };
        let mut words: Vec<u32> = (0..length).map(word).collect();
        words.sort_unstable();
        words.dedup();
        values.resize(values.len() + words.len(), (words.len() as f64).sqrt().recip());
        indices.extend(words);
        offsets.push(indices.len());
        labels.push(f64::from(class));
    }
    Ok((Sparse::from_rows(WORDS, offsets, indices, values)?, labels))
}

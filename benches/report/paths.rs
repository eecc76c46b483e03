//! Sequences of solves that start from one another, against the same solves from cold.

use plq::io::{Returns, Samples, Source, TableOptions};
use plq::model::{Grid, Outcome, Portfolio, Risk, Svm};
use plq::{Error, Status};

use crate::table::{begin, name, timed};
use crate::{Options, Result};

const POINTS: usize = 30;

const COLUMNS: &str = "data | solved warm | solved cold | warm seconds | cold seconds | share \
                       | warm Newton steps | cold Newton steps | largest difference";

pub fn penalties(options: &Options) -> Result {
    const L2: f64 = 1e-4;
    let files = options.classification_files(&["a9a", "reuters-acq"]);
    if files.is_empty() {
        println!("\nThe paths are left out: they need PLQ_DATA or --libsvm=FILE.");
        return Ok(());
    }
    begin(&format!("SVM paths of {POINTS} l1 weights at l2 = {L2:e}"), COLUMNS);
    for file in files {
        let samples = Samples::read_libsvm(Source::open(&file)?)?;
        let labels = samples.labels()?.numbers()?;
        let model = || Svm::new(samples.features(), labels).l2(L2);
        let (path, seconds) = timed(|| model().path(&Grid::new(POINTS)));
        let warm: Vec<_> = path?.iter().map(|fit| (fit.l1, fit.outcome)).collect();
        compare(&name(&file), &warm, seconds, |l1| Ok(model().l1(l1).fit()?.outcome))?;
    }
    Ok(())
}

pub fn frontier(options: &Options) -> Result {
    let Some(file) = options.find(&["portfolio/FF49Industries.csv".into()]) else {
        println!("\nThe frontier is left out: it needs portfolio/FF49Industries.csv in PLQ_DATA.");
        return Ok(());
    };
    begin(&format!("Long-only CVaR frontier of {POINTS} points"), COLUMNS);
    let returns = Returns::read(Source::open(&file)?, &TableOptions::default().ignore("Index"))?;
    let model = || Portfolio::new(returns.matrix()).risk(Risk::Cvar(0.05));
    let (frontier, seconds) = timed(|| model().frontier(POINTS));
    let warm: Vec<_> = frontier?.iter().map(|point| (point.min_return, point.outcome)).collect();
    compare(&name(&file), &warm, seconds, |floor| {
        Ok(floor.into_iter().fold(model(), Portfolio::min_return).solve()?.outcome)
    })
}

/// Solves from cold at each parameter of `warm`, and prints the two side by side.
fn compare<P: Copy>(
    name: &str,
    warm: &[(P, Outcome)],
    warm_seconds: f64,
    solve: impl Fn(P) -> std::result::Result<Outcome, Error>,
) -> Result {
    let (parameters, warm): (Vec<P>, Vec<Outcome>) = warm.iter().copied().unzip();
    let (cold, cold_seconds) =
        timed(|| parameters.iter().map(|&p| solve(p)).collect::<std::result::Result<Vec<_>, _>>());
    let cold = cold?;
    let solved = |all: &[Outcome]| all.iter().filter(|one| one.status == Status::Solved).count();
    let steps = |all: &[Outcome]| all.iter().map(|one| one.work.newton_steps).sum::<usize>();
    let differences = warm.iter().zip(&cold).map(|(a, b)| (a.objective / b.objective - 1.0).abs());
    println!(
        "| {name} | {} | {} | {warm_seconds:.3} | {cold_seconds:.3} | {:.2} | {} | {} | {:.1e} |",
        solved(&warm),
        solved(&cold),
        warm_seconds / cold_seconds,
        steps(&warm),
        steps(&cold),
        differences.fold(0.0, f64::max),
    );
    Ok(())
}

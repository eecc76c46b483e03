//! Problems with many kinks from other trades than statistics, beside Clarabel on the lifted form.

mod images;
mod length;
mod planning;
mod signals;
mod statement;

use plq::{Pmm, Settings, Solution, Status};

use self::statement::Statement;
use crate::common::peer::{ACCURACY, TOLERANCES};
use crate::table::{begin, timed};
use crate::{Options, Result};

/// Each takes the factor by which its size is divided.
const TRADES: [fn(usize) -> Statement; 10] = [
    images::denoising,
    images::deblurring,
    |shrink| planning::battery(shrink, true),
    |shrink| planning::battery(shrink, false),
    planning::control,
    planning::transport,
    signals::filter,
    signals::graph,
    signals::monotone,
    images::isotropic,
];

pub fn run(options: &Options) -> Result {
    begin(
        "Seconds to equal accuracy: other trades",
        "problem | status | Newton steps | plq | Clarabel | lead",
    );
    for statement in TRADES.map(|trade| trade(options.shrink)) {
        let (solutions, seconds) = solve(&statement)?;
        let points = || solutions.iter().enumerate().map(|(k, solution)| (k, &solution.x));
        let failure = solutions.iter().map(|each| each.status).find(|&each| each != Status::Solved);
        let values: Vec<_> = points().map(|(k, x)| statement.evaluate(k, x)).collect();
        if failure.is_none() && !values.iter().all(|value| value.violation <= ACCURACY) {
            return Err(format!("{}: plq's point breaks a constraint", statement.name).into());
        }
        let targets: Vec<f64> = values.iter().map(|value| value.objective).collect();
        let peer = match options.peer.then(|| peer_seconds(&statement, &targets)).flatten() {
            Some(theirs) if failure.is_none() => format!("{theirs:.3} | {:.2}", theirs / seconds),
            _ => "- | -".into(),
        };
        let steps: usize = solutions.iter().map(|solution| solution.work.newton_steps).sum();
        let (name, status) = (&statement.name, failure.unwrap_or(Status::Solved));
        println!("| {name} | {status} | {steps} | {seconds:.3} | {peer} |");
    }
    Ok(())
}

/// plq's solution of each problem in the series, each from the last, and the seconds of them all.
fn solve(statement: &Statement) -> Result<(Vec<Solution>, f64)> {
    let mut problem = statement.problem()?;
    let first = problem.term_ids().next().ok_or("the problem has no term")?;
    let (solutions, seconds) = timed(|| {
        let mut solver = Pmm::new(Settings::default());
        let solve = |k| {
            problem.set_offsets(first, statement.offsets(0, k))?;
            solver.solve_again(&problem)
        };
        (0..statement.solves()).map(solve).collect::<std::result::Result<_, _>>()
    });
    Ok((solutions?, seconds))
}

/// Clarabel's time at the loosest tolerance at which its objectives are within [`ACCURACY`] of
/// plq's, on either side: so a time also shows that the two agree.
fn peer_seconds(statement: &Statement, targets: &[f64]) -> Option<f64> {
    let programs: Vec<_> = (0..statement.solves()).map(|k| statement.lifted(k)).collect();
    let agrees = |(k, x): (usize, &Vec<f64>)| {
        let value = statement.evaluate(k, x);
        (value.objective / targets[k] - 1.0).abs() <= ACCURACY && value.violation <= ACCURACY
    };
    TOLERANCES.into_iter().find_map(|tolerance| {
        let (points, seconds) = timed(|| programs[0].solve_with(&programs[1..], tolerance));
        points?.iter().enumerate().all(agrees).then_some(seconds)
    })
}

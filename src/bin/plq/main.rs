//! The `plq` command: reads a file, solves the model that it names, and reports.

mod allocator;
mod args;
mod console;
mod exit;
mod files;
mod linear;
mod monitor;
mod plot;
mod portfolio;
mod predict;
mod program;
mod report;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use exit::{Exit, Failure};

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> ExitCode {
    let exit = run(&Cli::parse()).unwrap_or_else(|failure| {
        console::fail(&failure);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

/// Runs the command on a thread of the pool, so that no parallel call has to cross into it.
fn run(cli: &Cli) -> Result<Exit, Failure> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or(0, NonZeroUsize::get))
        .build()
        .map_err(|error| format!("cannot start the threads: {error}; try fewer --threads"))?;
    pool.install(|| match &cli.command {
        Command::Svm(args) => linear::svm(args),
        Command::Quantile(args) => linear::quantile(args),
        Command::Portfolio(args) => portfolio::run(args),
        Command::Solve(args) => {
            allocator::avoid_huge_pages();
            program::run(args)
        }
        Command::Predict(args) => predict::run(args),
    })
}

//! The forms in which a result leaves the command: text, JSON, a table and a plot.

mod json;
mod sheet;
mod summary;
mod text;

use std::io::{self, Write};

pub use json::Named;
use plq::Status;
use serde::Serialize;
pub use sheet::{Cell, Sheet};
pub use summary::Summary;
pub use text::{Text, count, grouped, number, percent};

use crate::args::Common;
use crate::exit::{Exit, Failure};
use crate::{console, files};

/// The result of a command.
pub trait Report {
    fn status(&self) -> Status;
    /// What a person reads.
    fn text(&self, text: &mut Text);
    /// What `--json` prints.
    fn json(&self) -> impl Serialize;
    /// What `--output` writes.
    fn sheet(&self, sheet: &mut Sheet<'_>) -> io::Result<()>;
    /// What `--plot` draws.
    fn plot(&self) -> String;
}

/// Writes the files that were asked for, and prints the report even if one of them fails.
pub fn deliver(report: &impl Report, args: &Common) -> Result<Exit, Failure> {
    let exit = Exit::from(report.status());
    let written = if matches!(exit, Exit::NoSolution) {
        for (flag, _) in args.outputs().iter().filter(|(_, path)| path.is_some()) {
            console::note(format_args!(
                "warning: {flag} is not written, since there is no solution"
            ));
        }
        Ok(())
    } else {
        let table = files::write(args.output.as_deref(), |out| {
            Sheet::fill(out, |sheet| report.sheet(sheet))
        });
        table.and(files::write(args.plot.as_deref(), |out| out.write_all(report.plot().as_bytes())))
    };
    console::print(|out| {
        if args.json { print_json(&report.json(), out) } else { print_text(report, out) }
    })?;
    written.map(|()| exit)
}

pub fn print_json(json: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, json)?;
    writeln!(out)
}

fn print_text(report: &impl Report, out: &mut dyn Write) -> io::Result<()> {
    let mut text = Text::default();
    report.text(&mut text);
    write!(out, "{text}")
}

//! Standard output and standard error, either of which may be a pipe that has been closed.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};

use crate::exit::Failure;

/// Writes to standard output. A reader that has seen enough, as `head` has, is no failure.
pub fn print(contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match contents(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(line: impl Display) {
    status(format_args!("{}\n", printable(&line.to_string())));
}

/// Writes to standard error as it is. If that fails there is nowhere left to say so.
pub fn status(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// `text` without the control characters by which a name from a file could steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

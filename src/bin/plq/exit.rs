//! How the command ends.

use plq::Status;

/// What the user must put right: a flag, a file or a path. It displays as one message.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The exit codes.
#[derive(Clone, Copy)]
pub enum Exit {
    Solved = 0,
    /// Infeasible or unbounded.
    NoSolution = 1,
    /// Also what the parser of the arguments exits with.
    BadInput = 2,
    /// A limit was reached, or the accuracy stopped improving.
    Unfinished = 3,
    /// What a shell reports for Ctrl-C.
    Interrupted = 130,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Solved => Self::Solved,
            Status::Infeasible | Status::Unbounded => Self::NoSolution,
            Status::Interrupted => Self::Interrupted,
            _ => Self::Unfinished,
        }
    }
}

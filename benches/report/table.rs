//! Measuring, and printing Markdown a row at a time.

use std::path::Path;
use std::time::Instant;

use plq::Work;

/// Prints a heading, and the head of a table with `columns`, which ` | ` separates.
pub fn begin(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", " --- |".repeat(columns.split(" | ").count()));
}

/// The head for the cells of [`work`].
pub const WORK: &str = "outer | Newton | CG | products";

pub fn work(work: Work) -> String {
    format!("{} | {} | {} | {}", work.outer_steps, work.newton_steps, work.cg_steps, work.products)
}

/// The result of `job` and its least time in seconds: of three runs, or of one if that is long.
pub fn timed<R>(mut job: impl FnMut() -> R) -> (R, f64) {
    const LONG: f64 = 1.0;
    let (mut least, mut runs) = (f64::INFINITY, 0);
    loop {
        let start = Instant::now();
        let result = job();
        (least, runs) = (least.min(start.elapsed().as_secs_f64()), runs + 1);
        if runs == 3 || least > LONG {
            return (result, least);
        }
    }
}

/// The most memory that this process has held, in MB, where the system tells (Linux).
pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// The name of a data file, without its extensions.
pub fn name(path: &Path) -> String {
    path.file_prefix().unwrap_or_default().to_string_lossy().into()
}

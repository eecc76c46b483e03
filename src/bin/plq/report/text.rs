//! The layout of a report that a person reads.

use std::fmt::{self, Display};

use crate::console::printable;

#[derive(Default)]
pub struct Text(Vec<String>);

impl Text {
    /// The rows of a list that a report shows.
    pub const SHOWN: usize = 20;

    pub fn line(&mut self, line: impl Display) {
        self.0.push(printable(line.to_string().trim_end()));
    }

    pub fn gap(&mut self) {
        self.line("");
    }

    /// A line with a label in the margin.
    pub fn fact(&mut self, label: &str, value: impl Display) {
        self.line(format_args!("  {label:<12} {value}"));
    }

    /// A table after a blank line, with the first column set left and the others right.
    pub fn table(
        &mut self,
        heading: &[impl ToString],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let heading = heading.iter().map(ToString::to_string).collect();
        let rows: Vec<Vec<String>> = std::iter::once(heading).chain(rows).collect();
        let width = |j: usize| rows.iter().map(|row| row[j].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
        self.gap();
        for row in &rows {
            let first = format!("  {:<1$}", row[0], widths[0]);
            let rest =
                row.iter().zip(&widths).skip(1).map(|(cell, &width)| format!("   {cell:>width$}"));
            self.line(first + &rest.collect::<String>());
        }
    }

    /// Says that a list of `total` rows was cut short, if it was.
    pub fn more(&mut self, total: usize, flags: &str) {
        if total > Self::SHOWN {
            self.line(format_args!(
                "  and {} more; {flags} gives all",
                grouped(total - Self::SHOWN)
            ));
        }
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}

/// `value` to so many significant digits, with an exponent only if it is very large or small.
pub fn number(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.0$e}", digits - 1);
    let rounded: f64 = scientific.parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e9 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

pub fn percent(share: f64, digits: usize) -> String {
    number(100.0 * share, digits) + "%"
}

/// Such as `1 sample` or `20,640 samples`.
pub fn count(count: usize, noun: &str) -> String {
    let ending = match (count, noun.ends_with('s')) {
        (1, _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{} {noun}{ending}", grouped(count))
}

/// Such as `20,640`.
pub fn grouped(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

//! Telling a LIBSVM file from a table.

use super::piece::without_comment;
use crate::io::number;
use crate::io::source::Text;

const WITNESSES: usize = 50;

#[derive(PartialEq)]
enum Line {
    /// A label and features.
    Sample,
    /// A label with no features, or a row of a table with one column.
    Number,
    /// Likewise, or the header of that table.
    Word,
    Cells,
}

/// Whether a file that starts with `head` is in the LIBSVM format, by the vote of its first lines.
pub fn is_libsvm(head: &[u8]) -> bool {
    let lines = Text::lines(head).map(|line| without_comment(line).trim_ascii());
    let lines: Vec<_> =
        lines.filter(|line| !line.is_empty()).take(WITNESSES).map(classify).collect();
    let count = |kind| lines.iter().filter(|&line| *line == kind).count();
    match count(Line::Sample) {
        0 => count(Line::Cells) == 0 && !matches!(lines[..], [Line::Word, _, ..]),
        samples => samples >= count(Line::Cells),
    }
}

fn classify(line: &[u8]) -> Line {
    let is_pair = |word: &[u8]| word.contains(&b':');
    // A date and a time of day look much like a label and a pair.
    let is_label = |word: &[u8]| {
        !word[1..].iter().any(|byte| b"-/".contains(byte))
            || number::plain(word).is_some()
            || is_pair(word)
    };
    let is_delimited = line.iter().any(|byte| b",;|".contains(byte));
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    match (words.next(), words.next(), words.next_back()) {
        (Some(only), None, _) if !is_delimited => match number::plain(only) {
            Some(_) => Line::Number,
            None if is_pair(only) => Line::Sample,
            None => Line::Word,
        },
        (Some(label), Some(second), last)
            if is_label(label)
                && is_pair(second)
                && (!is_delimited || last.is_some_and(is_pair)) =>
        {
            Line::Sample
        }
        _ => Line::Cells,
    }
}

//! The grammar of a line, and what one task makes of a run of lines.

use crate::io::error::quoted;
use crate::io::matrix::Rows;
use crate::io::number;
use crate::io::source::{Text, name_from};

/// The samples of a run of lines. Lines count from 1 within the piece.
#[derive(Default)]
pub(super) struct Piece {
    /// The nonzeros, under the file's own indices.
    pub rows: Rows,
    /// The least and the greatest index, those of explicit zeros included.
    pub span: Option<(u32, u32)>,
    pub lines: u64,
    /// The first line with features and no label.
    pub unlabelled: Option<u64>,
    /// The line at which parsing stopped, and why.
    pub fault: Option<(u64, String)>,
    labels: Vec<Label>,
    label_text: Vec<u8>,
}

struct Label {
    line: u64,
    text: std::ops::Range<usize>,
    number: Option<f64>,
}

impl Piece {
    /// Replaces the contents with the samples of `text`, in the same memory.
    pub fn parse(&mut self, text: &[u8]) {
        self.rows.clear();
        self.labels.clear();
        self.label_text.clear();
        (self.span, self.lines, self.unlabelled, self.fault) = (None, 0, None, None);
        for line in Text::lines(text) {
            self.lines += 1;
            let line = without_comment(line);
            let outcome = if line.is_ascii() {
                self.parse_line(line)
            } else {
                self.parse_line(number::without_typography(&name_from(line, &mut false)).as_bytes())
            };
            if let Err(reason) = outcome {
                self.fault = Some((self.lines, reason));
                return;
            }
        }
    }

    /// The line, the text and, unless it is a word, the value of each label.
    pub fn labels(&self) -> impl Iterator<Item = (u64, &[u8], Option<f64>)> {
        self.labels.iter().map(|l| (l.line, &self.label_text[l.text.clone()], l.number))
    }

    fn parse_line(&mut self, line: &[u8]) -> Result<(), String> {
        let mut rest = line.trim_ascii();
        if rest.is_empty() {
            return Ok(());
        }
        let label = first_word(rest);
        if label.contains(&b':') {
            self.unlabelled.get_or_insert(self.lines);
        } else {
            self.push_label(label)?;
            rest = rest[label.len()..].trim_ascii_start();
        }
        while !rest.is_empty() {
            let length = match pair(rest) {
                Some((index, value, length)) => {
                    self.rows.indices.push(index);
                    self.rows.values.push(value);
                    length
                }
                None if rest.starts_with(b"qid:") => first_word(rest).len(),
                None => return Err(explain(first_word(rest))),
            };
            rest = rest[length..].trim_ascii_start();
        }
        self.end_row()
    }

    fn push_label(&mut self, label: &[u8]) -> Result<(), String> {
        if label.contains(&b',') {
            let advice = "give each sample one label, and write decimals with a point";
            return Err(format!("the label {} has a comma; {advice}", quoted(label)));
        }
        let start = self.label_text.len();
        self.label_text.extend(label);
        let (text, number) = (start..self.label_text.len(), number::plain(label));
        self.labels.push(Label { line: self.lines, text, number });
        Ok(())
    }

    /// Sorts the new row and drops its zeros.
    fn end_row(&mut self) -> Result<(), String> {
        let start = self.rows.row_start();
        let Rows { indices, values, .. } = &mut self.rows;
        let tidy = indices[start..].is_sorted_by(|a, b| a < b) && !values[start..].contains(&0.0);
        let mut span = indices[start..].first().copied().zip(indices.last().copied());
        if !tidy {
            let mut row: Vec<_> = indices.drain(start..).zip(values.drain(start..)).collect();
            row.sort_unstable_by_key(|&(index, _)| index);
            if let Some(pair) = row.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(format!("feature {} appears twice", pair[0].0));
            }
            span = Some((row[0].0, row[row.len() - 1].0));
            row.retain(|&(_, value)| value != 0.0);
            indices.extend(row.iter().map(|&(index, _)| index));
            values.extend(row.iter().map(|&(_, value)| value));
        }
        self.span = join(self.span, span);
        self.rows.end_row();
        Ok(())
    }
}

/// The smallest span that holds both.
pub(super) fn join(a: Option<(u32, u32)>, b: Option<(u32, u32)>) -> Option<(u32, u32)> {
    a.into_iter().chain(b).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The line up to its comment. In a label that is a word, such as `C#`, the sign starts none.
pub(super) fn without_comment(line: &[u8]) -> &[u8] {
    let text = line.trim_ascii_start();
    let is_word = text.first().is_some_and(|&first| first.is_ascii_alphabetic());
    let start = line.len() - text.len() + if is_word { first_word(text).len() } else { 0 };
    &line[..memchr::memchr(b'#', &line[start..]).map_or(line.len(), |at| start + at)]
}

fn first_word(text: &[u8]) -> &[u8] {
    &text[..text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len())]
}

/// The index, the value and the length of the `index:value` that `text` starts with.
#[inline]
fn pair(text: &[u8]) -> Option<(u32, f64, usize)> {
    let (mut index, mut digits) = (0_u32, 0);
    while let Some(digit @ b'0'..=b'9') = text.get(digits) {
        index = index.checked_mul(10)?.checked_add(u32::from(digit - b'0'))?;
        digits += 1;
    }
    if digits == 0 || text.get(digits) != Some(&b':') {
        return None;
    }
    let (value, length) = fast_float2::parse_partial::<f64, _>(&text[digits + 1..]).ok()?;
    let end = digits + 1 + length;
    (value.is_finite() && text.get(end).is_none_or(u8::is_ascii_whitespace))
        .then_some((index, value, end))
}

/// Why [`pair`] refused `word`.
#[cold]
fn explain(word: &[u8]) -> String {
    let Some(colon) = memchr::memchr(b':', word) else {
        return format!("expected index:value, found {}", quoted(word));
    };
    let (index, value) = (&word[..colon], &word[colon + 1..]);
    if index.is_empty() || !index.iter().all(u8::is_ascii_digit) {
        return format!("the index of {} is not a whole number from 0 up", quoted(word));
    }
    match String::from_utf8_lossy(index).parse::<u32>() {
        Ok(index) => format!("feature {index} {}", number::complaint(value)),
        Err(_) => format!("feature {} is beyond the largest index, {}", quoted(index), u32::MAX),
    }
}

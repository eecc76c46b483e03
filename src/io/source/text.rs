//! Decoded input as blocks of whole lines.

use std::io::{self, Read};

use memchr::{memchr, memchr_iter, memrchr};

use super::Stream;
use crate::io::ReadError;

/// Large enough to keep all threads busy, small enough to stay in the last-level cache.
const BLOCK: usize = 4 << 20;
/// Room for three million features on one line, while a file without line ends is refused early.
const LONGEST_LINE: usize = 64 << 20;
/// The mark that DOS programs put at the end of a file.
const END_OF_FILE: u8 = 0x1A;

/// Text in which every line, the last too, ends in one LF.
pub struct Text<'a> {
    name: String,
    stream: Stream<'a>,
    /// A block that was read ahead.
    ahead: Option<Vec<u8>>,
    /// The start of a line whose end is not yet read.
    partial: Vec<u8>,
    lines: u64,
    after_cr: bool,
    ended: bool,
}

impl<'a> Text<'a> {
    pub(super) fn new(name: String, stream: Stream<'a>) -> Self {
        let (ahead, partial) = (None, Vec::new());
        Self { name, stream, ahead, partial, lines: 0, after_cr: false, ended: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The block that [`next_block`](Self::next_block) will give.
    pub fn peek(&mut self) -> Result<&[u8], ReadError> {
        let mut block = Vec::new();
        self.next_block(&mut block)?;
        Ok(self.ahead.insert(block))
    }

    /// Replaces `block` with the next whole lines; with none at the end of the text.
    pub fn next_block(&mut self, block: &mut Vec<u8>) -> Result<(), ReadError> {
        if let Some(ahead) = self.ahead.take() {
            *block = ahead;
            return Ok(());
        }
        block.clear();
        block.append(&mut self.partial);
        while !self.ended {
            let start = block.len();
            self.read_more(block)?;
            if let (false, Some(last)) = (self.ended, memrchr(b'\n', &block[start..])) {
                self.partial.extend(block.drain(start + last + 1..));
                break;
            }
            if block.len() > LONGEST_LINE {
                let reason =
                    format!("the line is longer than the limit of {} MiB", LONGEST_LINE >> 20);
                return Err(self.error_after(&[], reason));
            }
        }
        if self.ended {
            block.pop_if(|last| *last == END_OF_FILE);
            if block.last().is_some_and(|&last| last != b'\n') {
                block.push(b'\n');
            }
        }
        self.lines += count_lines(block);
        Ok(())
    }

    /// Calls `visit` with the number and the bytes of each line.
    pub fn for_each_line(
        &mut self,
        mut visit: impl FnMut(u64, &[u8]) -> Result<(), String>,
    ) -> Result<(), ReadError> {
        let (mut block, mut number) = (Vec::new(), 0);
        loop {
            self.next_block(&mut block)?;
            if block.is_empty() {
                return Ok(());
            }
            for line in Self::lines(&block) {
                number += 1;
                visit(number, line).map_err(|reason| ReadError::at(&self.name, number, reason))?;
            }
        }
    }

    /// The lines of a block, without their ends.
    pub fn lines(block: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        memchr_iter(b'\n', block)
            .map(move |end| &block[std::mem::replace(&mut start, end + 1)..end])
    }

    /// The text as a stream of bytes, whose errors hold a [`ReadError`].
    pub fn into_reader(self) -> impl Read + 'a {
        Reader { text: self, block: io::Cursor::default() }
    }

    fn read_more(&mut self, block: &mut Vec<u8>) -> Result<(), ReadError> {
        let start = block.len();
        let outcome = self.stream.by_ref().take(BLOCK as u64).read_to_end(block);
        self.unify_line_ends(block, start);
        match (outcome, memchr(0, &block[start..])) {
            (Err(error), _) => Err(self.error_after(block, error.to_string())),
            (_, Some(at)) => {
                Err(self.error_after(&block[..start + at], "this is binary data, not text".into()))
            }
            (Ok(read), None) => {
                self.ended = read < BLOCK;
                Ok(())
            }
        }
    }

    /// Turns CRLF and CR in `block[start..]` into LF. A pair may straddle two reads.
    fn unify_line_ends(&mut self, block: &mut Vec<u8>, start: usize) {
        if !self.after_cr && memchr(b'\r', &block[start..]).is_none() {
            return;
        }
        let mut kept = start;
        for at in start..block.len() {
            let byte = block[at];
            block[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from(!(self.after_cr && byte == b'\n'));
            self.after_cr = byte == b'\r';
        }
        block.truncate(kept);
    }

    fn error_after(&self, read: &[u8], reason: String) -> ReadError {
        ReadError::at(&self.name, self.lines + count_lines(read) + 1, reason)
    }
}

fn count_lines(text: &[u8]) -> u64 {
    memchr_iter(b'\n', text).count() as u64
}

struct Reader<'a> {
    text: Text<'a>,
    block: io::Cursor<Vec<u8>>,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 {
            self.text.next_block(self.block.get_mut()).map_err(io::Error::other)?;
            self.block.set_position(0);
        }
        self.block.read(buffer)
    }
}

//! The one place where input is opened, decompressed and decoded.

mod archive;
mod encoding;
mod text;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

pub(super) use encoding::{LEGACY_WARNING, name_from};
use encoding_rs::Encoding;
pub(super) use text::Text;

use super::ReadError;
use super::error::quoted;

type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Where a reader takes its input from: a file, standard input or any stream of bytes.
///
/// Data compressed with gzip, bzip2 or xz is recognised by its first bytes, whatever its name, and
/// so is UTF-16. A byte-order mark is dropped, and lines may end in LF, CRLF or CR.
///
/// ```
/// use plq::io::{Samples, Source};
///
/// let source = Source::from_reader("example", "+1 1:0.5\r\n-1 2:3\r\n".as_bytes());
/// assert_eq!(Samples::read_libsvm(source)?.features().shape(), (2, 2));
/// # Ok::<(), plq::io::ReadError>(())
/// ```
pub struct Source<'a> {
    name: String,
    stream: Stream<'a>,
    encoding: Option<&'static Encoding>,
}

impl<'a> Source<'a> {
    /// The file at `path`, or standard input if `path` is `-`.
    ///
    /// # Errors
    /// If the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Ok(Self::from_reader("standard input", io::stdin()));
        }
        let name = path.display().to_string();
        if path.is_dir() {
            return Err(ReadError::new(&name, "is a folder, not a file"));
        }
        match File::open(path) {
            Ok(file) => Ok(Self::from_reader(name, file)),
            Err(error) => Err(ReadError::new(&name, format!("cannot be opened: {error}"))),
        }
    }

    /// The bytes of `reader`. Messages call them `name`.
    pub fn from_reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self { name: name.into(), stream: Box::new(reader), encoding: None }
    }

    /// Names the encoding, such as `windows-1251` or `shift_jis`. A byte-order mark overrides it.
    ///
    /// Without it, names that are not UTF-8 are read as Windows-1252, with a warning.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn encoding(self, label: &str) -> Result<Self, ReadError> {
        match encoding::named(label) {
            Some(encoding) => Ok(Self { encoding: Some(encoding), ..self }),
            None => {
                let known = "known ones include utf-8, windows-1252, iso-8859-2 and shift_jis";
                Err(ReadError::new(
                    &self.name,
                    format!("{} is no encoding; {known}", quoted(label)),
                ))
            }
        }
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn into_text(self) -> Result<Text<'a>, ReadError> {
        let failed = |error| ReadError::from_io(&self.name, error);
        let stream = archive::unpack(self.stream).map_err(failed)?;
        let stream = encoding::decode(stream, self.encoding).map_err(failed)?;
        Ok(Text::new(self.name, stream))
    }
}

impl std::fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Up to `count` first bytes of `stream`, and a stream that still gives all of it. An error that
/// is met on the way is left for that stream to give at its place.
fn peek(mut stream: Stream<'_>, count: u64) -> (Vec<u8>, Stream<'_>) {
    let mut head = Vec::new();
    let rest = match stream.by_ref().take(count).read_to_end(&mut head) {
        Ok(read) if read as u64 == count => stream,
        outcome => Box::new(Ended(outcome.err())),
    };
    (head.clone(), Box::new(Cursor::new(head).chain(rest)))
}

/// A stream that is over, perhaps with an error. A terminal would wait for more if asked again.
struct Ended(Option<io::Error>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

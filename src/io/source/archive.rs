//! Compressed input, recognised by its first bytes.

use std::io::{self, BufReader, ErrorKind, Read};

use super::{Stream, peek};

/// Containers that people mistake for text, and what to do with each.
const UNSUPPORTED: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "it is a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "it is an Excel workbook; save the sheet as CSV"),
    (b"\x28\xB5\x2F\xFD", "it is compressed with zstd; pipe it in with `zstd -dc`"),
    (b"7z\xBC\xAF", "it is a 7z archive; unpack it first"),
    (b"PAR1\x15", "it is a Parquet file; export it as CSV"),
    (b"\x93NUMPY", "it is a NumPy file; export it as CSV"),
];

/// The contents of `stream` if it is an archive, or else `stream` itself.
pub(super) fn unpack(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let (head, stream) = peek(stream, 8);
    if let Some((_, advice)) = UNSUPPORTED.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(io::Error::other(*advice));
    }
    let buffered = |stream| BufReader::with_capacity(1 << 16, stream);
    let (format, contents): (_, Stream<'_>) = match head[..] {
        [0x1F, 0x8B, ..] => {
            ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(buffered(stream))))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(stream))))
        }
        [0xFD, b'7', b'z', b'X', b'Z', ..] => {
            ("xz", Box::new(lzma_rust2::XzReader::new(buffered(stream), true)))
        }
        _ => return Ok(stream),
    };
    Ok(Box::new(Archive { format, contents }))
}

/// Puts a decoder's errors into the user's terms.
struct Archive<'a> {
    format: &'static str,
    contents: Stream<'a>,
}

impl Read for Archive<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.format;
        self.contents.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => error,
            ErrorKind::UnexpectedEof => io::Error::other(format!(
                "the {format} archive is truncated; download or copy it again"
            )),
            _ => io::Error::other(format!("the {format} archive is truncated or damaged: {error}")),
        })
    }
}

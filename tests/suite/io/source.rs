use std::io::{Read, Write};

use plq::io::{Samples, Source, TableOptions};

use super::{assert_refused, entries, source};

const TEXT: &str = "+1 1:0.5 2:2\n-1 2:-3\n";

fn archives(text: &[u8]) -> [(&'static str, Vec<u8>); 3] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    for writer in [&mut gzip as &mut dyn Write, &mut bzip2, &mut xz] {
        writer.write_all(text).unwrap();
    }
    [
        ("gzip", gzip.finish().unwrap()),
        ("bzip2", bzip2.finish().unwrap()),
        ("xz", xz.finish().unwrap()),
    ]
}

#[track_caller]
fn assert_reads_as_text(bytes: &[u8]) {
    let samples = Samples::read(source(bytes), &TableOptions::default()).unwrap();
    assert_eq!(entries(samples.features()), [[0.5, 2.0], [0.0, -3.0]]);
    assert_eq!(samples.labels().unwrap().numbers().unwrap(), [1.0, -1.0]);
}

#[test]
fn archives_are_recognised_by_their_contents() {
    archives(TEXT.as_bytes()).iter().for_each(|(_, bytes)| assert_reads_as_text(bytes));
}

#[test]
fn archives_of_several_members_are_read_to_the_end() {
    let (first, second) = TEXT.as_bytes().split_at(7);
    for ((_, first), (_, second)) in archives(first).into_iter().zip(archives(second)) {
        assert_reads_as_text(&[first, second].concat());
    }
}

#[test]
fn an_archive_that_is_cut_anywhere_is_refused() {
    for (format, bytes) in archives(TEXT.repeat(20).as_bytes()) {
        for length in 6..bytes.len() {
            let error = Samples::read_libsvm(source(&bytes[..length])).expect_err(format);
            assert!(
                error.reason().contains(&format!("{format} archive is truncated")),
                "{length}: {error}"
            );
            assert!(error.line().is_some());
        }
    }
}

#[test]
fn every_unicode_form_and_line_end_reads_alike() {
    for text in [
        TEXT.into(),
        TEXT.replace('\n', "\r\n"),
        TEXT.replace('\n', "\r"),
        TEXT.trim().into(),
        format!("{TEXT}\x1A"),
    ] {
        for text in [format!("\u{FEFF}{text}"), text] {
            assert_reads_as_text(text.as_bytes());
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                let utf16: Vec<u8> = text.encode_utf16().flat_map(unit).collect();
                assert_reads_as_text(&utf16);
                assert_reads_as_text(&archives(&utf16)[0].1);
            }
        }
    }
}

#[test]
fn a_crlf_across_two_blocks_is_one_line_end() {
    for padding in (4 << 20) - 4..(4 << 20) + 1 {
        let text = format!("#{}\r\n1 1:1\r\n1 x\r\n", " ".repeat(padding));
        assert_refused(Samples::read_libsvm(source(&text)), 3, "expected index:value");
    }
}

#[test]
fn legacy_names_are_decoded_with_a_warning_or_as_told() {
    let read = |source| Samples::read(source, &TableOptions::default().target("y")).unwrap();
    let guessed = read(source(b"Gr\xF6\xDFe,y\n1,2\n"));
    assert_eq!(guessed.feature_name(0), "Größe");
    assert!(guessed.warnings()[0].contains("Windows-1252"));
    let told = read(source(b"\xE2\xE5\xF1,y\n1,2\n").encoding("cp1251").unwrap());
    assert_eq!(told.feature_name(0), "вес");
    assert!(told.warnings().is_empty());
    assert_refused(source("").encoding("morse"), 0, "no encoding");
}

#[test]
fn what_is_not_text_is_named() {
    assert_refused(Samples::read_libsvm(source(b"PK\x03\x04rest")), 0, "zip archive or a workbook");
    assert_refused(Samples::read_libsvm(source(b"1 1:1\n1 2:1\n1 3:1\n\0")), 4, "binary");
    assert_refused(Source::open(env!("CARGO_MANIFEST_DIR")), 0, "folder");
}

#[test]
fn an_endless_quote_is_refused() {
    let rows = b"a,y\n1,2\n3,\"".chain(std::io::repeat(b'\n'));
    let outcome = Samples::read(Source::from_reader("file", rows), &TableOptions::default());
    assert_refused(outcome, 3, "past the limit");
}

#[test]
fn an_endless_line_is_refused() {
    let endless = Source::from_reader("file", b"1 1:1\n".chain(std::io::repeat(b'7')));
    assert_refused(Samples::read_libsvm(endless), 2, "longer than the limit");
}

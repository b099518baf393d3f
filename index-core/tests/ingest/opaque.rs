//! Formats that hide their text.

use lzseek_core::ingest::Format;

use crate::saving::gzip;
use crate::tree::{Documents, read, read_with, with};

#[test]
fn each_gets_a_warning_that_names_it_and_the_way_round() {
    for (start, format, tool) in [
        (&b"PK\x03\x04\x14\0"[..], "zip", "unzip"),
        (b"PK\x03\x04\x14\0[Content_Types].xml", "a zipped document", "pandoc"),
        (b"BAM\x01\0\0", "BAM", "samtools"),
        (b"CRAM\x03\0", "CRAM", "samtools"),
        (b"ARROW1\0\0", "Arrow", "pyarrow"),
        (b"\xff\xff\xff\xff\x78\0\0\0\x10\0\0\0", "Arrow", "pyarrow"),
        (b"ORC\x11\0\0", "ORC", "pyarrow"),
        (b"%PDF-1.7\n", "PDF", "pdftotext"),
        (b"SQLite format 3\0", "SQLite", "sqlite3"),
        (b"\x04\x22\x4d\x18", "LZ4", "lz4"),
    ] {
        for file in [start.into(), gzip(start)] {
            let Documents { contents, warnings, .. } = read("a", file).unwrap();
            assert_eq!((contents, warnings.len()), (vec![start.into()], 1), "{format}");
            assert!(warnings[0].starts_with(&format!("took a as bytes: {format} hides")));
            assert!(warnings[0].contains(tool), "{warnings:?}");
        }
    }
}

#[test]
fn text_that_starts_with_a_formats_letters_is_only_text() {
    for text in ["ORCID: 0000", "PAR1\tchrX\t10001", "PARENT=1", "BZh9 is a mark", "%PDF-like"] {
        assert_eq!(read("a", text), Ok(Documents::of(&[("a", text)])));
    }
}

#[test]
fn one_that_should_have_held_records_is_refused_by_name() {
    let as_fastq = with(|options| options.format = Format::Fastq);
    let error = read_with("a", gzip(b"BAM\x01\0\0"), &as_fastq).unwrap_err();
    assert_eq!(error, "a: it is BAM; convert it with samtools fasta");
}

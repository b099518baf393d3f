//! Detection: `auto` reads a file as some format does, and a byte-order mark does not sway it.

#![no_main]

mod reading;

use libfuzzer_sys::fuzz_target;
use lzseek_core::ingest::Format;

const FORMATS: [Format; 6] =
    [Format::Text, Format::Fasta, Format::Fastq, Format::JsonLines, Format::Json, Format::Parquet];

fuzz_target!(|bytes: &[u8]| {
    let read = |file: &[u8], format| reading::documents(file, &reading::options(format, None));
    let detected = read(bytes, Format::Auto);
    assert!(FORMATS.into_iter().any(|format| read(bytes, format) == detected));
    if bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
        && !bytes.starts_with(b"BZh")
    {
        assert_eq!(read(&["\u{feff}".as_bytes(), bytes].concat(), Format::Auto), detected);
    }
    reading::documents(bytes, &reading::options(Format::Auto, Some("t")));
});

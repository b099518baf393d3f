//! The FASTA and FASTQ readers: FASTA beside a plain parser, and both with other line ends.

#![no_main]

mod reading;

use libfuzzer_sys::fuzz_target;
use lzseek_core::ingest::Format;

fuzz_target!(|bytes: &[u8]| {
    // A blank first line keeps the bytes from passing for compressed or for UTF-16.
    let file = [b"\n", bytes].concat();
    let lines = Vec::from_iter(file.split(|byte| b"\r\n".contains(byte)));
    for format in [Format::Fasta, Format::Fastq] {
        let read = |file: &[u8]| reading::documents(file, &reading::options(format, None));
        let sequences = read(&file);
        assert_eq!(sequences, read(&lines.join(&b"\r\n"[..])));
        if format == Format::Fasta {
            assert_eq!(sequences, fasta(&lines));
        }
    }
});

fn fasta(lines: &[&[u8]]) -> Option<Vec<Vec<u8>>> {
    let mut sequences: Vec<Vec<u8>> = Vec::new();
    for line in lines {
        match line.trim_ascii() {
            [] | [b';', ..] => {}
            [b'>', ..] => sequences.push(Vec::new()),
            line => {
                sequences.last_mut()?.extend(line.iter().filter(|it| !it.is_ascii_whitespace()))
            }
        }
    }
    let is_residue = |byte: &u8| byte.is_ascii_alphabetic() || b"*-.?".contains(byte);
    sequences.iter().flatten().all(is_residue).then_some(sequences)
}

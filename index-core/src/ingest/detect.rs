//! Tells a file's format from its start and its name.
//!
//! Only the first record decides, so a fault in a later one is reported and does not turn the file
//! into plain text. An extension speaks when the content does not, for the same reason.

use std::io;
use std::path::Path;

use super::records::{Likeness, MAX_RECORD_BYTES, is_line_end, is_residue};
use super::stream::Stream;
use super::{Format, IngestOptions, Warning};

const SAMPLE_BYTES: usize = 64 << 10;

/// The small letters that a sequence is likely to have.
const BASES: &[u8] = b"acgtun";

const FASTA: &[&str] = &["fa", "faa", "fas", "fasta", "ffn", "fna", "frn"];
const FASTQ: &[&str] = &["fastq", "fq"];
const JSON_LINES: &[&str] = &["jsonl", "ndjson"];
const COMPRESSED: &[&str] =
    &["7z", "bgz", "br", "bz2", "gz", "lz4", "lzma", "tgz", "xz", "zip", "zst", "zstd"];

/// FASTA or FASTQ, if it is either.
pub(super) fn sequences(text: &mut Stream, path: &Path) -> io::Result<Option<Format>> {
    let sample = text.peek(SAMPLE_BYTES)?;
    Ok(if starts_as_fasta(sample) {
        Some(Format::Fasta)
    } else if starts_as_fastq(sample) || has_inner_extension(path, FASTQ) {
        Some(Format::Fastq)
    } else {
        has_inner_extension(path, FASTA).then_some(Format::Fasta)
    })
}

fn starts_as_fasta(sample: &[u8]) -> bool {
    let is_header = |line: &&[u8]| line.starts_with(b">");
    let mut lines = filled_lines(sample).filter(|line| !line.starts_with(b";"));
    let Some(header) = lines.next().filter(is_header) else { return false };
    // A space after the mark is more often a quotation, so that takes stronger evidence.
    let quoted = header.starts_with(b"> ");
    let fits = |&byte: &u8| {
        is_residue(byte) && (!quoted || byte.is_ascii_uppercase() || BASES.contains(&byte))
    };
    let is_word = |line: &[u8]| match line {
        [b'A'..=b'Z', rest @ ..] => {
            rest.iter().all(u8::is_ascii_lowercase) && !rest.iter().all(|it| BASES.contains(it))
        }
        _ => false,
    };
    let mut sequence = lines.skip_while(is_header).take_while(|line| !is_header(line)).peekable();
    sequence.peek().is_some_and(|line| line.iter().any(u8::is_ascii_alphabetic))
        && sequence.all(|line| line.iter().all(fits) && !is_word(line))
}

fn starts_as_fastq(sample: &[u8]) -> bool {
    let mut lines = filled_lines(sample);
    let Some([b'@', title @ ..]) = lines.next() else { return false };
    match lines.find(|line| !line.iter().copied().all(is_residue)) {
        Some([b'+', again @ ..]) => title.starts_with(again) && !title.starts_with(b"@"),
        Some(_) => false,
        // A long read outlasts the sample.
        None => sample.len() >= SAMPLE_BYTES && title.len() < SAMPLE_BYTES / 2,
    }
}

pub(super) fn is_json_lines(
    text: &mut Stream,
    path: &Path,
    options: &IngestOptions,
    warnings: &mut Vec<Warning>,
) -> io::Result<bool> {
    if is_named_json_lines(path) {
        return Ok(true);
    }
    if !text.peek(SAMPLE_BYTES)?.trim_ascii_start().starts_with(b"{") {
        return Ok(false);
    }
    let likeness = |line| Likeness::of(line, options.text_field());
    let mut lines = filled_lines(past_first_line(text)?);
    let (first, second) = (lines.next().map(likeness), lines.next());
    Ok(match (first, second) {
        (None | Some(Likeness::NoObject), _) => {
            matches!(second.map(likeness), Some(Likeness::Record))
        }
        _ if options.names_a_field() => true,
        // One object in a `.json` file is a document in itself, and its other fields matter too.
        (Some(Likeness::Record), _) => second.is_some() || !has_inner_extension(path, &["json"]),
        (Some(Likeness::OtherObject(problem)), Some([b'{', ..])) => {
            warnings.push(Warning::NoTextField { path: path.to_owned(), problem });
            false
        }
        (Some(Likeness::OtherObject(_)), _) => false,
    })
}

pub(super) fn is_named_json_lines(path: &Path) -> bool {
    has_inner_extension(path, JSON_LINES)
}

/// Looks ahead into the second line, but no further than a record may be long.
fn past_first_line(text: &mut Stream) -> io::Result<&[u8]> {
    let mut wanted = SAMPLE_BYTES;
    loop {
        let sample = text.peek(wanted)?;
        let ended = sample.len() < wanted;
        if ended || wanted >= MAX_RECORD_BYTES || filled_lines(sample).nth(1).is_some() {
            return text.peek(wanted);
        }
        wanted *= 2;
    }
}

/// A warning if the text seems to be still compressed, or still UTF-16.
pub(super) fn unread_wrapping(text: &mut Stream, path: &Path) -> io::Result<Option<Warning>> {
    let misnamed = !text.decompressed && has_extension(path, COMPRESSED);
    let sample = text.peek(SAMPLE_BYTES)?;
    let is_bzip2 = sample.starts_with(b"BZh") && sample.get(4..10) == Some(b"1AY&SY");
    if misnamed || is_bzip2 {
        return Ok(Some(Warning::NotDecompressed { path: path.to_owned() }));
    }
    let warning = |encoding| Warning::UnmarkedUtf16 { path: path.to_owned(), encoding };
    Ok(utf16_byte_order(sample).map(warning))
}

/// In UTF-16 text that is mostly ASCII, every other byte is zero.
fn utf16_byte_order(sample: &[u8]) -> Option<&'static str> {
    let (units, _) = sample[..sample.len().min(512)].as_chunks::<2>();
    let mostly_ascii = |low: usize| {
        let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        let ascii = units.iter().filter(|unit| is_text(unit[low]) && unit[1 - low] == 0).count();
        ascii > 2 && ascii > units.len() / 2 && !units.contains(&[0, 0])
    };
    ["utf-16le", "utf-16be"].into_iter().zip(0..).find(|&(_, low)| mostly_ascii(low)).map(|it| it.0)
}

fn filled_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    sample.split(|&byte| is_line_end(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

fn has_extension(path: &Path, among: &[&str]) -> bool {
    path.extension().is_some_and(|found| among.iter().any(|one| found.eq_ignore_ascii_case(one)))
}

/// Looks past the extension of a compressed file, as in `reads.fq.gz`.
fn has_inner_extension(path: &Path, among: &[&str]) -> bool {
    let stem = path.file_stem().filter(|_| has_extension(path, COMPRESSED));
    has_extension(stem.map_or(path, Path::new), among)
}

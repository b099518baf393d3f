//! Tells a file's format from its start and its name.
//!
//! Only the first records decide, so a fault in a later one is reported and does not turn the file
//! into plain text. An extension speaks when the content does not, for the same reason.

mod extensions;
mod fasta;
mod json;
mod opaque;

use std::io;

use extensions::{Extensions, FASTA, FASTQ, JSON, JSON_LINES, PARQUET};
pub(super) use extensions::{is_side_file, may_be_side_file};
use memchr::memchr;

use super::context::Context;
use super::error::Flaw;
use super::records::starts_as_fastq;
use super::stream::{BUFFER_BYTES, Stream};
use super::{Format, IngestOptions, Warning};

/// Why a file is read. It settles the cases in which JSON could be records or text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// The user named this very file.
    Named,
    /// It was met in a folder or an archive.
    Met,
    Patterns,
}

/// The format of decompressed `bytes`, never `Auto`, and those bytes as its reader takes them.
pub(super) fn format(
    mut bytes: Stream,
    context: &Context,
    purpose: Purpose,
    options: &IngestOptions,
) -> io::Result<(Format, Stream)> {
    let (chosen, extensions) = (options.format, Extensions::of(&context.path));
    let sample = bytes.sample(BUFFER_BYTES)?;
    // A page's header or the footer comes first, and text too may start with those four letters.
    let is_parquet = sample.starts_with(b"PAR1\x15");
    let opaque = if is_parquet { Some(opaque::PARQUET) } else { opaque::recognise(sample) };
    match (chosen, opaque) {
        (Format::Auto | Format::Parquet, _) if is_parquet => return Ok((Format::Parquet, bytes)),
        (Format::Auto, None) if extensions.say(PARQUET) => return Ok((Format::Parquet, bytes)),
        (Format::Parquet, None) => return Ok((Format::Parquet, bytes)),
        (_, None) => {}
        (_, Some((format, advice))) if chosen.holds_records() || purpose == Purpose::Patterns => {
            return Err(Flaw::error(None, format!("it is {format}; {advice}")));
        }
        (_, Some((format, advice))) => {
            context.warn(|path| Warning::Opaque { path, format, advice });
            return Ok((Format::Bytes, bytes));
        }
    }

    let mut text = bytes.decode(options.encoding)?;
    if extensions.is_compressed && !text.decompressed {
        context.warn(|path| Warning::NotDecompressed { path });
    } else if let Some(encoding) = utf16_byte_order(text.sample(BUFFER_BYTES)?) {
        context.warn(|path| Warning::UnmarkedUtf16 { path, encoding });
    }
    let sample = text.sample(BUFFER_BYTES)?;
    let format = match chosen {
        Format::Auto if fasta::starts_as_fasta(sample) => Format::Fasta,
        Format::Auto if starts_as_fastq(sample) || extensions.say(FASTQ) => Format::Fastq,
        Format::Auto if extensions.say(FASTA) => Format::Fasta,
        // A line of JSON may well be a pattern, so the content alone does not decide.
        Format::Auto if purpose == Purpose::Patterns => {
            let is_json =
                options.names_a_field() || extensions.say(JSON_LINES) || extensions.say(JSON);
            match is_json
                .then(|| json::format(&mut text, context, extensions, true, options))
                .transpose()?
            {
                Some(Format::Text) if options.names_a_field() => Format::JsonLines,
                format => format.unwrap_or(Format::Text),
            }
        }
        Format::Auto => {
            json::format(&mut text, context, extensions, purpose == Purpose::Named, options)?
        }
        chosen => chosen,
    };
    Ok((format, text))
}

/// In UTF-16 text that is mostly ASCII, every other byte is zero.
fn utf16_byte_order(sample: &[u8]) -> Option<&'static str> {
    let start = &sample[..sample.len().min(512)];
    memchr(0, start)?;
    let (units, _) = start.as_chunks::<2>();
    let mostly_ascii = |low: usize| {
        let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        let ascii = units.iter().filter(|unit| is_text(unit[low]) && unit[1 - low] == 0).count();
        ascii > 2 && ascii > units.len() / 2 && !units.contains(&[0, 0])
    };
    ["utf-16le", "utf-16be"].into_iter().zip(0..).find(|&(_, low)| mostly_ascii(low)).map(|it| it.0)
}

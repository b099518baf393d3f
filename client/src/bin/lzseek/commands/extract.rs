//! `lzseek extract`. A document's bytes are exact for a pipe and escaped for a terminal, and each
//! range of a file gets a row.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::pin::pin;

use anyhow::{Result, anyhow};
use clap::Args;
use futures_util::TryStreamExt;
use lzseek::{Index, printable};
use serde_json::json;

use crate::input::ranges::{self, InputRange};
use crate::output::excerpt::unfinished_len;
use crate::output::{Output, json};
use crate::report::Outcome;

#[derive(Args)]
pub struct Extract {
    /// The document's name; `list --json` gives one with control characters exactly
    #[arg(required_unless_present = "file")]
    document: Option<String>,

    /// Start at this byte, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: u64,

    /// Print at most N bytes [default: to the end]
    #[arg(long, value_name = "N")]
    length: Option<u64>,

    /// Print the range on each line: a name, a start and an end, as in BED; - is standard input
    #[arg(long, short, conflicts_with_all = ["document", "offset", "length"])]
    file: Option<PathBuf>,

    /// Print the ranges of --file as FASTA
    #[arg(long, conflicts_with_all = ["document", "json"])]
    fasta: bool,

    /// Print the ranges of --file as one JSON object a line
    #[arg(long, conflicts_with = "document")]
    json: bool,
}

pub async fn run(index: &Index, args: Extract, out: Output) -> Result<Outcome> {
    match &args.file {
        Some(path) => print_ranges(index, path, &args, out).await,
        None => print_document(index, &args).await,
    }
}

async fn print_ranges(
    index: &Index,
    path: &Path,
    args: &Extract,
    mut out: Output,
) -> Result<Outcome> {
    let (mut batches, mut found) = (pin!(ranges::batches(path.to_owned())), false);
    while let Some(batch) = batches.try_next().await? {
        let name_line = |error: lzseek::Error| {
            let place = error.position_in("ranges");
            match place.and_then(|(position, cause)| Some((batch.get(position)?.line, cause))) {
                Some((line, cause)) => anyhow!("{path:?} line {line}: {}", printable(cause)),
                None => error.into(),
            }
        };
        let asked = batch.iter().map(|range| (&range.document, range.offsets.clone()));
        let (mut texts, mut ranges) =
            (index.extract_batch(asked).await.map_err(name_line)?, batch.iter());
        while let Some((text, range)) =
            texts.try_next().await.map_err(name_line)?.zip(ranges.next())
        {
            print_range(range, &text, args, &mut out)?;
            found = true;
        }
    }
    out.finish(found)
}

fn print_range(
    range: &InputRange,
    text: &[u8],
    args: &Extract,
    out: &mut Output,
) -> io::Result<()> {
    let (start, length) = (range.offsets.start, text.len() as u64);
    if args.json {
        let mut object = json!({ "document": range.document, "offset": start, "length": length });
        json::set_text(&mut object, "text", text);
        return out.json(&object);
    }
    let (before, between) = if args.fasta { (">", '\n') } else { ("", '\t') };
    write!(out, "{before}")?;
    out.document(&range.document)?;
    writeln!(out, ":{start}-{}{between}{}", start.saturating_add(length), printable(text))
}

async fn print_document(index: &Index, args: &Extract) -> Result<Outcome> {
    let (name, start) = (args.document.as_deref().unwrap_or_default(), args.offset);
    let end = start.saturating_add(args.length.unwrap_or(u64::MAX));
    let mut text = index.extract(name, start..end).await?;

    let mut out = BufWriter::new(io::stdout().lock());
    let mut escaper = io::stdout().is_terminal().then(Escaper::default);
    while let Some(piece) = text.try_next().await? {
        match &mut escaper {
            Some(escaper) => escaper.write(&mut out, &piece)?,
            None => out.write_all(&piece)?,
        }
    }
    if let Some(escaper) = escaper {
        escaper.finish(&mut out)?;
    }
    out.flush()?;
    Ok(Outcome::Found)
}

/// Escapes a document that arrives in pieces, keeping its newlines and tabs.
#[derive(Default)]
struct Escaper {
    /// The end of the last piece, if it may be the start of a character.
    held: Vec<u8>,
}

impl Escaper {
    fn write(&mut self, out: &mut impl Write, piece: &[u8]) -> io::Result<()> {
        self.held.extend_from_slice(piece);
        let whole = self.held.len() - unfinished_len(&self.held);
        for run in self.held[..whole].split_inclusive(|byte| b"\n\t".contains(byte)) {
            match run {
                [text @ .., space @ (b'\n' | b'\t')] => {
                    write!(out, "{}{}", printable(text), char::from(*space))?;
                }
                text => write!(out, "{}", printable(text))?,
            }
        }
        self.held.drain(..whole);
        Ok(())
    }

    fn finish(self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{}", printable(&self.held))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_document_looks_the_same_wherever_it_is_cut() {
        let document = b"\xe6\xbc\xa2\t\x1b[2J\n\xc2\x9b\xff\xe6\xbc";
        for piece_len in 1..=document.len() {
            let (mut escaper, mut shown) = (Escaper::default(), Vec::new());
            for piece in document.chunks(piece_len) {
                escaper.write(&mut shown, piece).unwrap();
            }
            escaper.finish(&mut shown).unwrap();
            assert_eq!(str::from_utf8(&shown), Ok("漢\t\\x1b[2J\n\\u{9b}\\xff\\xe6\\xbc"));
        }
    }
}

//! `lzseek extract`: exact bytes for a pipe, and escaped ones for a terminal.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Result;
use clap::Args;
use lzseek::{Index, printable};

use crate::output::excerpt::unfinished_len;
use crate::report::Outcome;

#[derive(Args)]
pub struct Extract {
    /// The document's name; `list --json` gives one with control characters exactly
    document: String,

    /// Start at this byte, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: u64,

    /// Print at most N bytes [default: to the end]
    #[arg(long, value_name = "N")]
    length: Option<u64>,
}

pub async fn run(index: &Index, args: &Extract) -> Result<Outcome> {
    let end = args.offset.saturating_add(args.length.unwrap_or(u64::MAX));
    let mut text = index.extract(&args.document, args.offset..end).await?;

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

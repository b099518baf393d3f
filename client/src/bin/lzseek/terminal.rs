//! Output for people. No byte of a document or of its name is ever written unescaped.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use lzseek::{Hit, IndexInfo, printable};

const DOCUMENT: Style = AnsiColor::Magenta.on_default();
const OFFSET: Style = AnsiColor::Green.on_default();
const MATCH: Style = AnsiColor::Red.on_default().bold();

/// Writes `document:offset`, and then `:text` if the matched bytes are given.
pub fn write_hit(out: &mut impl Write, hit: &Hit, matched: Option<&[u8]>) -> io::Result<()> {
    let (document, offset) = (printable(&hit.document), hit.offset);
    write!(out, "{DOCUMENT}{document}{DOCUMENT:#}:{OFFSET}{offset}{OFFSET:#}")?;
    if let Some(matched) = matched {
        let [before, matched, after] = [&hit.before, matched, &hit.after].map(printable);
        write!(out, ":{before}{MATCH}{matched}{MATCH:#}{after}")?;
    }
    writeln!(out)
}

pub fn write_indexes(out: &mut impl Write, indexes: &[IndexInfo]) -> io::Result<()> {
    let heading = ["NAME", "KIND", "DOCUMENTS", "TEXT_BYTES", "INDEX_BYTES", "SEGMENTS"];
    let mut rows = vec![heading.map(String::from)];
    rows.extend(indexes.iter().map(|info| {
        [
            printable(&info.name).to_string(),
            printable(&info.kind).to_string(),
            info.documents.to_string(),
            info.text_bytes.to_string(),
            info.index_bytes.to_string(),
            info.segments.to_string(),
        ]
    }));
    let widths: [usize; 6] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    for [name, kind, numbers @ ..] in &rows {
        write!(out, "{name:0$}  {kind:1$}", widths[0], widths[1])?;
        for (number, width) in numbers.iter().zip(&widths[2..]) {
            write!(out, "  {number:>width$}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Escapes a document that arrives in pieces, keeping its newlines and tabs.
#[derive(Default)]
pub struct Escaper {
    /// The end of the last piece, if it may be the start of a character.
    held: Vec<u8>,
}

impl Escaper {
    pub fn write(&mut self, out: &mut impl Write, piece: &[u8]) -> io::Result<()> {
        self.held.extend_from_slice(piece);
        let cut = self.held.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len());
        let whole = self.held.len() - cut;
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

    pub fn finish(self, out: &mut impl Write) -> io::Result<()> {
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

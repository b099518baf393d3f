//! FASTA and FASTQ. A sequence streams through, so it may be larger than memory.

use std::io::{self, Read};

use super::{Lines, Record, Records};
use crate::ingest::error::Flaw;
use crate::ingest::escape::MAX_NAME_BYTES;
use crate::ingest::stream::Stream;

/// A base or an amino acid in either case, a stop, a gap or an unknown.
pub(in crate::ingest) fn is_residue(byte: u8) -> bool {
    byte.is_ascii_alphabetic() | (byte == b'*') | (byte == b'-') | (byte == b'.') | (byte == b'?')
}

pub(in crate::ingest) struct Sequences {
    lines: Lines,
    is_fastq: bool,
    place: Place,
    header: Vec<u8>,
    /// The line of the current record's header.
    first_line: u64,
    /// The residues that it has given so far.
    len: u64,
}

#[derive(PartialEq)]
enum Place {
    BetweenRecords,
    BetweenLines,
    InLine,
}

impl Sequences {
    pub fn fasta(text: Stream) -> Self {
        let (lines, place) = (Lines::new(text), Place::BetweenRecords);
        Self { lines, is_fastq: false, place, header: Vec::new(), first_line: 0, len: 0 }
    }

    pub fn fastq(text: Stream) -> Self {
        Self { is_fastq: true, ..Self::fasta(text) }
    }

    /// Moves to the next line that is neither blank nor a FASTA comment, and shows its first byte.
    fn next_line(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.lines.skip_blanks()? {
                Some(b';') if !self.is_fastq => self.lines.skip_rest()?,
                first => return Ok(first),
            }
        }
    }

    /// Moves into the next line of the sequence, or past the end of the record.
    fn enter_line(&mut self) -> io::Result<Place> {
        match (self.next_line()?, self.is_fastq) {
            (None | Some(b'>'), false) => Ok(Place::BetweenRecords),
            (Some(b'+'), true) => self.skip_qualities().map(|()| Place::BetweenRecords),
            (None | Some(b'@'), true) => {
                Err(Flaw::error(Some(self.first_line), "the FASTQ record has no \"+\" line"))
            }
            _ => Ok(Place::InLine),
        }
    }

    /// Qualities may be wrapped and may start with `@`, so only their number tells where they end.
    fn skip_qualities(&mut self) -> io::Result<()> {
        self.lines.skip_rest()?;
        let mut qualities = 0;
        while qualities < self.len && self.lines.skip_blanks()?.is_some() {
            while let piece @ [_, ..] = self.lines.piece(usize::MAX)? {
                qualities += count_qualities(piece) as u64;
            }
        }
        if qualities == self.len {
            return Ok(());
        }
        let problem = format!("the FASTQ record's {} bases lack one quality each", self.len);
        Err(Flaw::error(Some(self.first_line), problem))
    }

    /// Copies more of the current line, without its white space.
    fn copy_residues(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let piece = self.lines.piece(out.len())?;
        if piece.is_empty() {
            self.place = Place::BetweenLines;
        }
        if all(piece, is_residue) {
            out[..piece.len()].copy_from_slice(piece);
            return Ok(piece.len());
        }
        let mut len = 0;
        for &byte in piece.iter().filter(|byte| !byte.is_ascii_whitespace()) {
            if !is_residue(byte) {
                let shown = byte.escape_ascii();
                return Err(self.lines.flaw(format!("\"{shown}\" cannot be part of a sequence")));
            }
            out[len] = byte;
            len += 1;
        }
        Ok(len)
    }
}

fn count_qualities(piece: &[u8]) -> usize {
    let is_quality = |byte: u8| byte > b' ';
    if all(piece, is_quality) {
        return piece.len();
    }
    piece.iter().filter(|&&byte| is_quality(byte)).count()
}

/// Unlike `Iterator::all` it has no early exit, so it compiles to vector instructions.
fn all(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    bytes.iter().fold(0, |failed, &byte| failed | u8::from(!test(byte))) == 0
}

impl Records for Sequences {
    fn advance(&mut self) -> io::Result<Option<Record>> {
        if self.place != Place::BetweenRecords {
            io::copy(self, &mut io::sink())?;
        }
        let (format, mark) = if self.is_fastq { ("FASTQ", '@') } else { ("FASTA", '>') };
        let Some(first) = self.next_line()? else { return Ok(None) };
        if char::from(first) != mark {
            let hint = "--format text takes a file whole";
            return Err(self
                .lines
                .flaw(format!("a {format} record starts with \"{mark}\"; {hint}")));
        }
        self.lines.read_up_to(1 + MAX_NAME_BYTES, &mut self.header)?;
        self.lines.skip_rest()?;
        (self.place, self.first_line, self.len) = (Place::BetweenLines, self.lines.number, 0);
        let mut words = self.header[1..].trim_ascii_start().split(u8::is_ascii_whitespace);
        Ok(Some(Record::new(words.next().unwrap_or_default(), self.first_line)))
    }
}

impl Read for Sequences {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < out.len() {
            match self.place {
                Place::BetweenRecords => break,
                Place::BetweenLines => self.place = self.enter_line()?,
                Place::InLine => {
                    let len = self.copy_residues(&mut out[filled..])?;
                    filled += len;
                    self.len += len as u64;
                }
            }
        }
        Ok(filled)
    }
}

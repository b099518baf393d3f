//! FASTA and FASTQ. A sequence streams through, so it may be larger than memory.

use std::io::{self, Read};

use super::{Lines, Record, Records, filled_lines};
use crate::ingest::error::Flaw;
use crate::ingest::escape::MAX_NAME_BYTES;
use crate::ingest::stream::{BUFFER_BYTES, Stream};

/// A base or an amino acid in either case, a stop, a gap or an unknown.
pub(in crate::ingest) fn is_residue(byte: u8) -> bool {
    byte.is_ascii_alphabetic() | (byte == b'*') | (byte == b'-') | (byte == b'.') | (byte == b'?')
}

/// Whether a FASTQ record starts the sample, which is a full buffer unless the text ends sooner.
pub(in crate::ingest) fn starts_as_fastq(sample: &[u8]) -> bool {
    if !sample.trim_ascii_start().starts_with(b"@") {
        return false;
    }
    let mut lines = filled_lines(sample);
    let Some([b'@', title @ ..]) = lines.next() else { return false };
    let is_spaced = |line: &[u8]| line.iter().all(|byte| b"ACGTUNacgtun \t".contains(byte));
    match lines.find(|line| !line.iter().copied().all(is_residue) && !is_spaced(line)) {
        Some([b'+', again @ ..]) => title.starts_with(again) && !title.starts_with(b"@"),
        Some(_) => false,
        // A long read outlasts the sample.
        None => sample.len() >= BUFFER_BYTES && title.len() < BUFFER_BYTES / 2,
    }
}

pub(in crate::ingest) struct Sequences {
    lines: Lines,
    is_fastq: bool,
    place: Place,
    header: Vec<u8>,
    /// The line of the current record's header.
    first_line: u64,
    /// The residues that it has given so far, and the lines that they were on.
    len: u64,
    line_count: u64,
    count: u64,
}

#[derive(PartialEq)]
enum Place {
    BetweenRecords,
    BetweenLines,
    InLine,
    /// After a fault, somewhere in a bad record.
    Lost,
}

impl Sequences {
    pub fn fasta(text: Stream) -> Self {
        let (lines, place) = (Lines::new(text), Place::BetweenRecords);
        let header = Vec::new();
        Self {
            lines,
            is_fastq: false,
            place,
            header,
            first_line: 0,
            len: 0,
            line_count: 0,
            count: 0,
        }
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
            (None | Some(b'@'), true) => Err(self.flaw("the FASTQ record has no \"+\" line")),
            _ => {
                self.line_count += 1;
                Ok(Place::InLine)
            }
        }
    }

    /// Qualities may be wrapped and may start with `@`, so only their number tells where they end.
    fn skip_qualities(&mut self) -> io::Result<()> {
        self.lines.skip_rest()?;
        let (mut qualities, mut stray) = (0, None);
        while qualities < self.len && self.lines.skip_blanks()?.is_some() {
            // Bases on one line have their qualities on one, so too few must not cost the next read.
            if self.line_count == 1 && self.is_at_header()? {
                break;
            }
            let indent = (self.lines.column() > 0).then_some(b' ');
            stray = stray.or(indent);
            while let piece @ [_, ..] = self.lines.piece(usize::MAX)? {
                if all(piece, is_quality) {
                    qualities += piece.len() as u64;
                } else {
                    qualities += piece.iter().filter(|&&byte| is_quality(byte)).count() as u64;
                    stray = stray.or(piece.iter().copied().find(|&byte| !is_quality(byte)));
                }
            }
        }
        match stray {
            _ if qualities == self.len => Ok(()),
            Some(byte) => {
                let shown = match byte {
                    b' ' => "a space (\" \")".to_owned(),
                    _ => format!("\"{}\"", byte.escape_ascii()),
                };
                Err(self.flaw(format!("{shown} cannot be among the FASTQ record's qualities")))
            }
            None => {
                Err(self
                    .flaw(format!("the FASTQ record's {} bases lack one quality each", self.len)))
            }
        }
    }

    /// Whether a record starts here, at the start of a line.
    fn is_at_header(&mut self) -> io::Result<bool> {
        Ok(match self.lines.text.peek(1)?.first() {
            Some(b'@') => self.is_fastq && starts_as_fastq(self.lines.text.sample(BUFFER_BYTES)?),
            first => !self.is_fastq && first == Some(&b'>'),
        })
    }

    fn skip_bad_record(&mut self) -> io::Result<()> {
        if self.lines.column() > 0 {
            self.lines.skip_rest()?;
        }
        while self.lines.skip_blanks()?.is_some() && !self.is_at_header()? {
            self.lines.skip_rest()?;
        }
        Ok(())
    }

    fn flaw(&self, problem: impl Into<String>) -> io::Error {
        Flaw::in_record(Some(self.first_line), None, problem)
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

fn is_quality(byte: u8) -> bool {
    byte > b' '
}

/// Unlike `Iterator::all` it has no early exit, so it compiles to vector instructions.
fn all(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    bytes.iter().fold(0, |failed, &byte| failed | u8::from(!test(byte))) == 0
}

impl Records for Sequences {
    fn advance(&mut self) -> io::Result<Option<Record>> {
        match self.place {
            Place::BetweenRecords => {}
            Place::Lost => self.skip_bad_record()?,
            _ => drop(io::copy(self, &mut io::sink())?),
        }
        let (format, mark) = if self.is_fastq { ("FASTQ", '@') } else { ("FASTA", '>') };
        let Some(first) = self.next_line()? else { return Ok(None) };
        self.count += 1;
        if char::from(first) != mark {
            self.place = Place::Lost;
            let hint = "--format text takes a file whole";
            return Err(self
                .lines
                .flaw(format!("a {format} record starts with \"{mark}\"; {hint}")));
        }
        self.lines.read_up_to(1 + MAX_NAME_BYTES, &mut self.header)?;
        self.lines.skip_rest()?;
        (self.place, self.first_line) = (Place::BetweenLines, self.lines.number);
        (self.len, self.line_count) = (0, 0);
        let mut words = self.header[1..].trim_ascii_start().split(u8::is_ascii_whitespace);
        Ok(Some(Record::new(words.next().unwrap_or_default(), self.count, self.first_line)))
    }

    fn streams(&self) -> bool {
        true
    }
}

impl Read for Sequences {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < out.len() {
            match self.place {
                Place::BetweenRecords | Place::Lost => break,
                Place::BetweenLines => {
                    self.place = self.enter_line().inspect_err(|_| self.place = Place::Lost)?;
                }
                Place::InLine => {
                    let len = self
                        .copy_residues(&mut out[filled..])
                        .inspect_err(|_| self.place = Place::Lost)?;
                    filled += len;
                    self.len += len as u64;
                }
            }
        }
        Ok(filled)
    }
}

//! Reads lines of any length, a piece at a time. They end in LF, CRLF or a lone CR.

use std::io;

use memchr::memchr2;

use crate::ingest::error::Flaw;
use crate::ingest::stream::Stream;

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The lines of a sample that are not blank, without the white space around them.
pub(in crate::ingest) fn filled_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    sample.split(|&byte| is_line_end(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

pub(in crate::ingest) struct Lines {
    pub text: Stream,
    /// The current line, from 1.
    pub number: u64,
    /// Where in the text it starts.
    start: u64,
}

impl Lines {
    pub fn new(text: Stream) -> Self {
        Self { start: text.position(), text, number: 1 }
    }

    /// How many bytes of this line have been read.
    pub fn column(&self) -> u64 {
        self.text.position() - self.start
    }

    /// Reads up to `limit` bytes of the next line that is not blank, and gives its number.
    pub fn next_filled(&mut self, limit: usize, line: &mut Vec<u8>) -> io::Result<Option<u64>> {
        while self.skip_line_ends()?.is_some() {
            self.read_up_to(limit, line)?;
            if line.len() == limit || !line.trim_ascii().is_empty() {
                return Ok(Some(self.number));
            }
        }
        Ok(None)
    }

    /// Skips white space and line ends, and shows the byte after them.
    pub fn skip_blanks(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.skip_line_ends()? {
                Some(byte) if byte.is_ascii_whitespace() => self.text.advance(1),
                next => return Ok(next),
            };
        }
    }

    /// Reads up to `limit` more bytes of this line. There are none only at its end.
    pub fn piece(&mut self, limit: usize) -> io::Result<&[u8]> {
        let ahead = self.text.peek(1)?;
        let ahead = &ahead[..ahead.len().min(limit)];
        let len = memchr2(b'\n', b'\r', ahead).unwrap_or(ahead.len());
        Ok(self.text.advance(len))
    }

    /// Replaces `line` with the rest of this line, or with `limit` bytes of it.
    pub fn read_up_to(&mut self, limit: usize, line: &mut Vec<u8>) -> io::Result<()> {
        line.clear();
        while let piece @ [_, ..] = self.piece(limit - line.len())? {
            line.extend_from_slice(piece);
        }
        Ok(())
    }

    pub fn skip_rest(&mut self) -> io::Result<()> {
        while !self.piece(usize::MAX)?.is_empty() {}
        Ok(())
    }

    /// A fault that spoils only the current record.
    pub fn flaw(&self, problem: impl Into<String>) -> io::Error {
        Flaw::in_record(Some(self.number), None, problem)
    }

    fn skip_line_ends(&mut self) -> io::Result<Option<u8>> {
        loop {
            let len = match self.text.peek(2)? {
                [b'\r', b'\n', ..] => 2,
                [byte, ..] if is_line_end(*byte) => 1,
                rest => return Ok(rest.first().copied()),
            };
            self.text.advance(len);
            (self.number, self.start) = (self.number + 1, self.text.position());
        }
    }
}

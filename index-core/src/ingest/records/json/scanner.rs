//! The tokens of JSON, from a stream. A string comes in pieces, so it may be larger than memory.

use std::io;

use encoding_rs::Encoding;

use super::strings::{self, MIN_PIECE_BYTES, Stop};
use crate::ingest::context::Context;
use crate::ingest::error::Flaw;
use crate::ingest::escape::MAX_NAME_BYTES;
use crate::ingest::records::Lines;
use crate::ingest::stream::BUFFER_BYTES;

pub(super) struct Scanner {
    pub lines: Lines,
    /// Whether a line end ends the value, as in JSON Lines.
    pub by_line: bool,
    /// The start of the last key, or the last number or literal.
    pub word: Vec<u8>,
    /// The brackets that would close what is being skipped.
    closers: Vec<u8>,
    pub context: Context,
}

impl Scanner {
    pub fn new(lines: Lines, by_line: bool, context: Context) -> Self {
        Self { lines, by_line, word: Vec::new(), closers: Vec::new(), context }
    }

    /// Skips white space, and shows the next byte of the value.
    #[inline]
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.lines.text.peek(1)?.first() {
                Some(b' ' | b'\t') => self.bump(),
                Some(b'\n' | b'\r') if self.by_line => return Ok(None),
                Some(b'\n' | b'\r') => return self.lines.skip_blanks(),
                next => return Ok(next.copied()),
            }
        }
    }

    /// Takes the byte that was peeked.
    pub fn bump(&mut self) {
        self.lines.text.advance(1);
    }

    /// Moves to the first or the next item of a list or an object, or else past its `closer`.
    pub fn next_item(&mut self, closer: u8, is_first: bool) -> io::Result<bool> {
        match self.peek()? {
            None => Err(self.early_end(if closer == b']' { "a list" } else { "an object" })),
            Some(byte) if byte == closer || (byte == b',' && !is_first) => {
                self.bump();
                Ok(byte != closer)
            }
            Some(_) if is_first => Ok(true),
            Some(_) => Err(self.unexpected(&format!("expected `,` or `{}`", char::from(closer)))),
        }
    }

    /// Reads a key into [`word`](Self::word), and the colon after it.
    pub fn key(&mut self) -> io::Result<()> {
        self.expect(b'"', "key must be a string")?;
        self.short_string()?;
        self.expect(b':', "expected `:`")
    }

    /// Appends more of a string whose quote has been taken, and says whether it has ended.
    /// `is_utf8` is cleared if that piece is not.
    pub fn string_piece(&mut self, out: &mut Vec<u8>, is_utf8: &mut bool) -> io::Result<bool> {
        let ahead = self.lines.text.peek(MIN_PIECE_BYTES)?;
        let (len, stop) = strings::decode(&ahead[..ahead.len().min(BUFFER_BYTES)], out);
        let piece = self.lines.text.advance(len);
        *is_utf8 = *is_utf8 && Encoding::utf8_valid_up_to(piece) == len;
        match stop {
            Stop::Quote => Ok(true),
            Stop::More if len > 0 => Ok(false),
            Stop::More => self.lines.text.check().and(Err(self.early_end("a string"))),
            Stop::LineEnd if self.by_line => Err(self.early_end("a string")),
            Stop::LineEnd => Err(self.unexpected("a line ends inside a string")),
            Stop::BadEscape => Err(self.unexpected("invalid escape")),
        }
    }

    /// Reads a number or a literal into [`word`](Self::word), and names its type.
    pub fn scalar(&mut self) -> io::Result<&'static str> {
        self.word.clear();
        let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        while let len @ 1.. = self.lines.text.peek(1)?.iter().take_while(is_in_word).count() {
            self.word.extend_from_slice(self.lines.text.advance(len));
            self.word.truncate(MAX_NAME_BYTES);
        }
        let is_in_number = |byte: &u8| byte.is_ascii_digit() || b"+-.eE".contains(byte);
        match &self.word[..] {
            // Python writes the last three, which JSON lacks.
            b"null" | b"NaN" | b"Infinity" | b"-Infinity" => Ok("null"),
            b"true" | b"false" => Ok("a boolean"),
            [b'0'..=b'9', rest @ ..] | [b'-', b'0'..=b'9', rest @ ..]
                if rest.iter().all(is_in_number) =>
            {
                Ok("a number")
            }
            _ => {
                Err(self
                    .invalid("expected value", self.lines.column() + 1 - self.word.len() as u64))
            }
        }
    }

    /// Checks a value and passes over it, and names its type. It does not recurse.
    pub fn skip_value(&mut self) -> io::Result<&'static str> {
        self.closers.clear();
        let mut outermost = None;
        loop {
            let depth = self.closers.len();
            let kind = match self.peek()? {
                None => return Err(self.early_end("a value")),
                Some(b'"') => {
                    self.bump();
                    self.short_string().map(|()| "a string")?
                }
                Some(b'[') => self.open(b']').map(|()| "an array")?,
                Some(b'{') => self.open(b'}').map(|()| "an object")?,
                Some(_) => self.scalar()?,
            };
            let outermost = *outermost.get_or_insert(kind);
            let mut is_first = self.closers.len() > depth;
            loop {
                let Some(&closer) = self.closers.last() else { return Ok(outermost) };
                if self.next_item(closer, is_first)? {
                    if closer == b'}' {
                        self.key()?;
                    }
                    break;
                }
                self.closers.pop();
                is_first = false;
            }
        }
    }

    fn open(&mut self, closer: u8) -> io::Result<()> {
        let limit = self.context.held_bytes();
        if self.closers.len() >= limit {
            let problem = format!("its JSON is nested more than {limit} deep");
            return Err(Flaw::error(Some(self.lines.number), self.context.over_budget(problem)));
        }
        self.closers.push(closer);
        self.bump();
        Ok(())
    }

    /// Reads a string whose quote has been taken, and keeps its start in [`word`](Self::word).
    pub fn short_string(&mut self) -> io::Result<()> {
        let mut word = std::mem::take(&mut self.word);
        word.clear();
        while !self.string_piece(&mut word, &mut false)? {
            word.truncate(MAX_NAME_BYTES);
        }
        self.word = word;
        Ok(())
    }

    fn expect(&mut self, byte: u8, problem: &str) -> io::Result<()> {
        match self.peek()? {
            None => return Err(self.early_end("an object")),
            Some(next) if next != byte => return Err(self.unexpected(problem)),
            Some(_) => self.bump(),
        }
        Ok(())
    }

    /// An error about the next byte.
    pub fn unexpected(&self, problem: &str) -> io::Error {
        self.invalid(problem, self.lines.column() + 1)
    }

    fn early_end(&self, what: &str) -> io::Error {
        self.invalid(&format!("EOF while parsing {what}"), self.lines.column())
    }

    /// Only a line end shows where the next record starts, once the syntax is wrong.
    fn invalid(&self, problem: &str, column: u64) -> io::Error {
        let problem = format!("not valid JSON: {problem} at column {column}");
        if self.by_line {
            self.lines.flaw(problem)
        } else {
            Flaw::error(Some(self.lines.number), problem)
        }
    }
}

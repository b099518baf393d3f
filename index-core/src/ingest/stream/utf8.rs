//! Notices text that is not UTF-8, as it passes unchanged.

use std::io::{self, Read};

use encoding_rs::Encoding;
use memchr::{memchr, memchr_iter};

use super::Stream;

const MAX_CHARACTER_BYTES: usize = 4;

pub(in crate::ingest) struct Utf8Watch {
    stream: Stream,
    /// How many of the bytes to come have been looked at.
    checked: usize,
    /// The line on which the valid text ends.
    line: u64,
    is_utf8: bool,
    is_binary: bool,
}

impl Utf8Watch {
    pub fn new(stream: Stream) -> Self {
        Self { stream, checked: 0, line: 1, is_utf8: true, is_binary: false }
    }

    /// `None` for a binary file too, which is one that holds a zero byte.
    pub fn first_bad_line(&self) -> Option<u64> {
        (!self.is_utf8 && !self.is_binary).then_some(self.line)
    }

    fn check_more(&mut self) -> io::Result<()> {
        let bytes = self.stream.peek(MAX_CHARACTER_BYTES)?;
        self.is_binary = self.is_binary || memchr(0, bytes).is_some();
        // A character that the buffer cuts comes first next time, and is whole then.
        let valid = if self.is_utf8 { Encoding::utf8_valid_up_to(bytes) } else { 0 };
        self.is_utf8 &= valid > 0 || bytes.is_empty();
        self.line += memchr_iter(b'\n', &bytes[..valid]).count() as u64;
        self.checked = if self.is_utf8 { valid } else { bytes.len() };
        Ok(())
    }
}

impl Read for Utf8Watch {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.checked == 0 {
            self.check_more()?;
        }
        let len = self.checked.min(out.len());
        out[..len].copy_from_slice(self.stream.advance(len));
        self.checked -= len;
        Ok(len)
    }
}

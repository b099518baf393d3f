//! A file's bytes on their way to being text: buffered, decompressed and decoded.

mod compression;
mod encoding;
mod spool;
mod utf8;

use std::io::{self, BufRead, Read};

pub use encoding::decoded;
pub(super) use spool::Spool;
pub(super) use utf8::Utf8Watch;

use super::error::copy_of;

pub(super) const BUFFER_BYTES: usize = 64 << 10;

/// A buffered reader that can peek any distance ahead.
pub(super) struct Stream {
    reader: State,
    buffer: Vec<u8>,
    /// How much of the buffer has been read.
    start: usize,
    /// The bytes that came before the buffer.
    dropped: u64,
    pub decompressed: bool,
    pub decoded: bool,
}

enum State {
    Open(Box<dyn Read + Send>),
    /// A terminal must not be asked again.
    Ended,
    Failed(io::Error),
}

impl Stream {
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        Self { reader: State::Open(Box::new(reader)), ..Self::of(Vec::new()) }
    }

    pub fn of(buffer: Vec<u8>) -> Self {
        let reader = State::Ended;
        Self { reader, buffer, start: 0, dropped: 0, decompressed: false, decoded: false }
    }

    /// The bytes to come: at least `wanted` of them, unless the stream ends or fails first.
    ///
    /// A failure is returned only once the bytes before it have been read, so that a file that is
    /// cut short still gives its first records.
    #[inline]
    pub fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.start < wanted {
            self.refill(wanted)?;
        }
        Ok(&self.buffer[self.start..])
    }

    /// Like [`peek`](Self::peek), but never more than `wanted`.
    pub fn sample(&mut self, wanted: usize) -> io::Result<&[u8]> {
        self.peek(wanted).map(|ahead| &ahead[..ahead.len().min(wanted)])
    }

    /// Reads `len` of the bytes that were peeked.
    #[inline]
    pub fn advance(&mut self, len: usize) -> &[u8] {
        self.start += len;
        &self.buffer[self.start - len..self.start]
    }

    /// How many bytes have been read.
    pub fn position(&self) -> u64 {
        self.dropped + self.start as u64
    }

    /// Whether fewer than `limit` bytes are left. It fails if reading so many would.
    pub fn ends_within(&mut self, limit: usize) -> io::Result<bool> {
        let ends = self.peek(limit)?.len() < limit;
        self.check().map(|()| ends)
    }

    /// Returns the failure that lies ahead, if peeking has met one.
    pub fn check(&self) -> io::Result<()> {
        match &self.reader {
            State::Failed(error) => Err(copy_of(error)),
            _ => Ok(()),
        }
    }

    /// Passes over up to `len` bytes, and says how many there were.
    pub fn skip(&mut self, len: u64) -> io::Result<u64> {
        let mut left = len;
        while left > 0 {
            match left.min(self.peek(1)?.len() as u64) {
                0 => break,
                step => left -= self.advance(step as usize).len() as u64,
            }
        }
        Ok(len - left)
    }

    /// Reads to the end, only to find any fault.
    pub fn discard(&mut self) -> io::Result<()> {
        self.skip(u64::MAX).map(drop)
    }

    fn refill(&mut self, wanted: usize) -> io::Result<()> {
        if let State::Open(reader) = &mut self.reader {
            self.buffer.drain(..self.start);
            self.dropped += self.start as u64;
            self.start = 0;
            // A buffer more than is wanted, so that repeated peeks do not each move the bytes.
            let missing = wanted + BUFFER_BYTES - self.buffer.len();
            self.buffer.reserve(missing.min(2 * BUFFER_BYTES));
            match reader.take(missing as u64).read_to_end(&mut self.buffer) {
                Ok(len) if len < missing => self.reader = State::Ended,
                Ok(_) => {}
                Err(error) => self.reader = State::Failed(error),
            }
        }
        if self.start == self.buffer.len() { self.check() } else { Ok(()) }
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Stream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        self.advance(len);
    }
}

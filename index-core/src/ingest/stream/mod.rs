//! A file's bytes on their way to being text: buffered, decompressed and decoded.

mod compression;
mod encoding;
mod utf8;

use std::io::{self, BufRead, Read};

pub(super) use utf8::Utf8Watch;

const BUFFER_BYTES: usize = 64 << 10;

/// A buffered reader that can look any distance ahead.
pub(super) struct Stream {
    /// `None` once it has ended, since a terminal would otherwise be asked again.
    source: Option<Box<dyn Read + Send>>,
    buffer: Vec<u8>,
    /// How much of the buffer has been read.
    start: usize,
    pub decompressed: bool,
    pub decoded: bool,
}

impl Stream {
    pub fn new(source: impl Read + Send + 'static) -> Self {
        let source = Some(Box::new(source) as _);
        Self { source, buffer: Vec::new(), start: 0, decompressed: false, decoded: false }
    }

    /// The bytes to come: at least `wanted` of them, unless the stream ends first.
    #[inline]
    pub fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.start < wanted {
            self.refill(wanted.max(BUFFER_BYTES))?;
        }
        Ok(&self.buffer[self.start..])
    }

    /// Reads `len` of the bytes that were peeked.
    pub fn advance(&mut self, len: usize) -> &[u8] {
        self.start += len;
        &self.buffer[self.start - len..self.start]
    }

    /// A second stream of the same bytes, if there are fewer than `limit`.
    pub fn copy_if_under(&mut self, limit: usize) -> io::Result<Option<Self>> {
        let fits = self.peek(limit)?.len() < limit;
        Ok(fits.then(|| Self { source: None, buffer: self.buffer.clone(), ..*self }))
    }

    /// Reads to the end, only to find any fault.
    pub fn discard(mut self) -> io::Result<()> {
        io::copy(&mut self, &mut io::sink()).map(drop)
    }

    fn refill(&mut self, len: usize) -> io::Result<()> {
        let Some(source) = &mut self.source else { return Ok(()) };
        self.buffer.drain(..self.start);
        self.start = 0;
        self.buffer.reserve(BUFFER_BYTES);
        let missing = len - self.buffer.len();
        if source.take(missing as u64).read_to_end(&mut self.buffer)? < missing {
            self.source = None;
        }
        Ok(())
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

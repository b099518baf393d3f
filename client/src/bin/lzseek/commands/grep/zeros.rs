//! Reads a stream as ripgrep does, for which a zero byte ends a line.

use std::cell::Cell;
use std::io::{self, Read};

/// A binary stream may have no line feed at all, so this also keeps its lines short.
pub struct ZerosAsLineFeeds<'a, R> {
    text: R,
    offset: u64,
    first_zero: &'a Cell<Option<u64>>,
}

impl<'a, R> ZerosAsLineFeeds<'a, R> {
    pub fn new(text: R, first_zero: &'a Cell<Option<u64>>) -> Self {
        Self { text, offset: 0, first_zero }
    }
}

impl<R: Read> Read for ZerosAsLineFeeds<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.text.read(buffer)?;
        if let Some(at) = memchr::memchr(0, &buffer[..len]) {
            self.first_zero.set(self.first_zero.get().or(Some(self.offset + at as u64)));
            buffer[at..len].iter_mut().filter(|byte| **byte == 0).for_each(|byte| *byte = b'\n');
        }
        self.offset += len as u64;
        Ok(len)
    }
}

//! Repetition levels, which say where each row of a list column starts.
//!
//! The crate would read a whole row at once, however many items it has. So these levels are taken
//! out of each page and decoded here, and the crate reads one item at a time.

use bytes::{Buf, Bytes};

use super::cursor::Cursor;

/// One page's levels: runs of one level, and runs of levels packed into bits.
#[derive(Default)]
pub(super) struct Levels {
    rest: Bytes,
    width: u64,
    run: Bytes,
    is_packed: bool,
    done: u64,
    len: u64,
}

impl Levels {
    pub fn new(encoded: Bytes, max_level: i16) -> Self {
        let width = u64::from(i16::BITS - max_level.leading_zeros());
        Self { rest: encoded, width, ..Self::default() }
    }

    /// Whether the next level is 0, so that its item starts a row.
    pub fn starts_a_row(&mut self) -> Option<bool> {
        while self.done == self.len {
            let mut cursor = Cursor(&self.rest);
            let header = cursor.varint()?;
            let (count, left) = (header >> 1, cursor.0.len());
            (self.is_packed, self.done) = (header & 1 == 1, 0);
            let bytes;
            (self.len, bytes) = if self.is_packed {
                (count.checked_mul(8)?, count.checked_mul(self.width)?)
            } else {
                (count, self.width.div_ceil(8))
            };
            self.rest.advance(self.rest.len() - left);
            self.run = self.rest.split_to(bytes.min(left as u64) as usize);
        }
        let first = if self.is_packed { self.done * self.width } else { 0 };
        self.done += 1;
        let bit = |at: u64| Some(self.run.get((at / 8) as usize)? >> (at % 8) & 1);
        (first..first + self.width).try_fold(true, |is_zero, at| Some(is_zero && bit(at)? == 0))
    }
}

//! Reads an LZ4 block as an LZ77 parse, without expanding it.
//!
//! A block is a list of sequences: a token that holds two lengths, some literals, and the distance
//! of a copy. The last sequence stops after its literals. The format also keeps copies away from a
//! block's end, for the sake of fast decoders; blocks that ignore this rule are accepted.

use super::{Lz77Parse, PatternError};
use crate::stop;

/// A token counts a copy's length from here.
const SHORTEST_COPY: u64 = 4;
/// Half a token with this value says that the length goes on in further bytes.
const LONG_LENGTH: u8 = 0xF;

/// Checks the whole block, and returns its parse with its expanded length.
pub(super) fn read_block(block: &[u8]) -> Result<(Lz77Parse<'static>, u64), PatternError> {
    if block.is_empty() {
        return Err(PatternError::Empty);
    }
    let mut reader = Reader { block, offset: 0 };
    let mut literals = Vec::with_capacity(block.len());
    let mut steps = Steps::with_capacity(block.len().div_ceil(2));
    loop {
        stop::check();
        let token = reader.take(1, "token")?[0];
        let literal_count = reader.length(token >> 4, "literal count")?;
        stop::extend(&mut literals, reader.take(literal_count, "literals")?);
        steps.push(0, literal_count);
        if reader.offset == block.len() {
            break;
        }
        let distance = reader.distance(steps.expanded_len)?;
        steps.push(distance, SHORTEST_COPY + reader.length(token & 0xF, "copy length")?);
    }
    Lz77Parse::validate(literals.into(), steps.distances.into(), steps.lengths.into())
}

struct Reader<'a> {
    block: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: u64, part: &'static str) -> Result<&'a [u8], PatternError> {
        let unread = &self.block[self.offset..];
        if count > unread.len() as u64 {
            return Err(PatternError::Lz4CutShort { offset: self.offset, part });
        }
        self.offset += count as usize;
        Ok(&unread[..count as usize])
    }

    /// A long length adds up the bytes that follow, through the first one below 255.
    fn length(&mut self, half_token: u8, part: &'static str) -> Result<u64, PatternError> {
        if half_token < LONG_LENGTH {
            return Ok(half_token.into());
        }
        let bytes = self.block[self.offset..].iter().enumerate();
        let bytes = bytes.inspect(|&(turn, _)| stop::check_turn(turn));
        let full = bytes.take_while(|&(_, &byte)| byte == u8::MAX).count();
        let last = self.take(full as u64 + 1, part)?[full];
        Ok(u64::from(LONG_LENGTH) + full as u64 * u64::from(u8::MAX) + u64::from(last))
    }

    fn distance(&mut self, available: u64) -> Result<u16, PatternError> {
        let offset = self.offset;
        let bytes = self.take(2, "distance")?;
        match u16::from_le_bytes([bytes[0], bytes[1]]) {
            0 => Err(PatternError::Lz4ZeroDistance { offset }),
            distance if u64::from(distance) > available => {
                Err(PatternError::Lz4CopyBeforeStart { offset, distance, available })
            }
            distance => Ok(distance),
        }
    }
}

struct Steps {
    distances: Vec<u32>,
    lengths: Vec<u32>,
    expanded_len: u64,
}

impl Steps {
    fn with_capacity(steps: usize) -> Self {
        let (distances, lengths) = (Vec::with_capacity(steps), Vec::with_capacity(steps));
        Self { distances, lengths, expanded_len: 0 }
    }

    /// Adds as many steps as `length` needs: none for 0, and several past `u32::MAX`.
    fn push(&mut self, distance: u16, mut length: u64) {
        self.expanded_len += length;
        while length > 0 {
            let piece = u32::try_from(length).unwrap_or(u32::MAX);
            self.distances.push(distance.into());
            self.lengths.push(piece);
            length -= u64::from(piece);
        }
    }
}

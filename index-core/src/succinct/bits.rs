//! Strings of bits, least significant first, written and read a field at a time.

/// The widest field. With its offset in a byte, it fits in one 64-bit read.
pub(super) const MAX_WIDTH: u32 = 56;

/// The number of bits that hold every value up to `max`.
#[inline(always)]
pub(crate) fn width_of(max: u32) -> u32 {
    u32::BITS - max.leading_zeros()
}

/// The `width` low bits of `bits`.
#[inline(always)]
pub(crate) fn low_bits(bits: u64, width: u32) -> u64 {
    bits & !u64::MAX.wrapping_shl(width)
}

/// At least 56 bits of a [`BitWriter`]'s output, from bit `at` on. Zeros if `at` is past the end.
#[inline(always)]
pub(crate) fn bits_at(bytes: &[u8], at: usize) -> u64 {
    let word = bytes.get(at / 8..at / 8 + 8).and_then(|word| word.first_chunk());
    word.map_or(0, |&word| u64::from_le_bytes(word) >> (at % 8))
}

#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    /// The bits that do not yet fill a byte.
    pending: u64,
    pending_width: u32,
}

impl BitWriter {
    /// Fills the last byte with zeros, and returns the number of bytes so far.
    pub fn pad_to_byte(&mut self) -> usize {
        self.push(0, (8 - self.pending_width) % 8);
        self.bytes.len()
    }

    #[inline]
    pub fn push(&mut self, field: u64, width: u32) {
        debug_assert!(width <= MAX_WIDTH && field >> width == 0);
        self.pending |= field << self.pending_width;
        self.pending_width += width;
        let whole_bytes = self.pending_width / 8;
        let len = self.bytes.len() + whole_bytes as usize;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes.truncate(len);
        self.pending >>= whole_bytes * 8;
        self.pending_width %= 8;
    }

    /// Goes on with the bits of `other`, from the next whole byte.
    pub fn append(&mut self, other: Self) {
        self.pad_to_byte();
        self.bytes.extend(other.bytes);
        self.push(other.pending, other.pending_width);
    }

    /// The bits, padded so that [`bits_at`] can read a whole word at the last of them.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes
    }
}

/// Reads fields one after another. Unlike [`bits_at`], it loads the next bits before it knows the
/// width of a field, which shortens the chain from one field to the next.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    next_byte: usize,
    buffer: u64,
    buffered: u32,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], at: usize) -> Self {
        let mut reader = Self { bytes, next_byte: at / 8, buffer: 0, buffered: 0 };
        reader.peek();
        reader.skip(at as u32 % 8);
        reader
    }

    /// At least the next 56 bits, with zeros past the end.
    #[inline(always)]
    pub fn peek(&mut self) -> u64 {
        let rest = self.bytes.get(self.next_byte..).unwrap_or_default();
        let word = rest.first_chunk().map_or_else(|| last_word(rest), |&word| word);
        self.buffer |= u64::from_le_bytes(word).wrapping_shl(self.buffered);
        self.next_byte += (!self.buffered % 64 / 8) as usize;
        self.buffered |= MAX_WIDTH;
        self.buffer
    }

    /// Moves past some of the bits that [`peek`](Self::peek) gave.
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.buffer = self.buffer.wrapping_shr(width);
        self.buffered = self.buffered.wrapping_sub(width);
    }
}

#[cold]
fn last_word(bytes: &[u8]) -> [u8; 8] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn fields_of_every_width_read_back() {
        let mut rng = lzseek_testkit::rng(1);
        let (mut writer, mut fields) = (BitWriter::default(), Vec::new());
        let mut at = 3;
        writer.push(5, 3);
        for _ in 0..2000 {
            let width = rng.random_range(0..=MAX_WIDTH);
            let field = low_bits(rng.random(), width);
            fields.push((at, width, field));
            at += width as usize;
            writer.push(field, width);
        }
        let bytes = writer.finish();
        let mut reader = BitReader::new(&bytes, 3);
        for (at, width, field) in fields {
            assert_eq!(low_bits(reader.peek(), width), field);
            reader.skip(width);
            assert_eq!(low_bits(bits_at(&bytes, at), width), field);
        }
        assert_eq!(bits_at(&bytes, usize::MAX), 0);
    }
}

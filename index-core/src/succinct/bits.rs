//! Strings of bits, least significant first, written and read a field at a time.

/// The widest field. With its offset in a byte, it fits in one 64-bit read.
const MAX_WIDTH: u32 = 56;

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
    /// The number of bits so far.
    #[cfg_attr(not(test), allow(dead_code))]
    pub fn len(&self) -> usize {
        self.bytes.len() * 8 + self.pending_width as usize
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

    /// The bits, padded so that [`bits_at`] can read a whole word at the last of them.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn fields_of_every_width_read_back() {
        let mut rng = lzseek_testkit::rng(1);
        let (mut writer, mut fields) = (BitWriter::default(), Vec::new());
        for _ in 0..2000 {
            let width = rng.random_range(0..=MAX_WIDTH);
            let field = low_bits(rng.random(), width);
            fields.push((writer.len(), width, field));
            writer.push(field, width);
        }
        let bytes = writer.finish();
        for (at, width, field) in fields {
            assert_eq!(low_bits(bits_at(&bytes, at), width), field);
        }
        assert_eq!(bits_at(&bytes, usize::MAX), 0);
    }
}

//! Keys for hash tables and filters that are stored in a file, and so must never change.

/// A well-mixed hash of a sequence of numbers. The default is that of the empty sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Key(u64);

impl Key {
    #[inline(always)]
    pub fn then(self, value: u64) -> Self {
        let product = u128::from(self.0 ^ value ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
        Self(product as u64 ^ (product >> 64) as u64)
    }

    /// The key's place among `len`, or 0 if there are none.
    #[inline(always)]
    pub fn below(self, len: usize) -> usize {
        ((u128::from(self.0) * len as u128) >> 64) as usize
    }

    /// Bits that have no say in its place.
    #[inline(always)]
    pub fn spare_bits(self) -> u32 {
        self.0 as u32
    }
}

//! One cache line of a wavelet tree's node: some digits, and how often each came before them.

use bytemuck::{Pod, Zeroable};

const WORDS: usize = 6;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line {
    /// For each digit, its occurrences in the node's earlier lines.
    before: [u16; 8],
    /// One plane of words for each bit of a digit, the lowest first.
    planes: [u64; WORDS],
}

/// The digits that a line holds, if each takes `bits` bits.
#[inline(always)]
pub(super) const fn line_len(bits: usize) -> usize {
    64 * WORDS / bits
}

/// For each offset in a line, the bits of a plane that lie before it. With an entry for every
/// `u8`, such an offset needs no check.
static BEFORE: [[u64; 4]; 256] = {
    let mut masks = [[0; 4]; 256];
    let mut offset = 1;
    while offset < masks.len() {
        masks[offset] = masks[offset - 1];
        masks[offset][(offset - 1) / 64] |= 1 << ((offset - 1) % 64);
        offset += 1;
    }
    masks
};

impl Line {
    pub const EMPTY: Self = bytemuck::zeroed();

    /// The lines of a node. There is one for the place just past its last digit too.
    pub fn pack(digits: &[u8], bits: usize) -> impl Iterator<Item = Self> {
        let mut before = [0u16; 8];
        (0..=digits.len()).step_by(line_len(bits)).map(move |start| {
            let mut line = Self { before, planes: [0; WORDS] };
            for (offset, &digit) in digits[start..].iter().take(line_len(bits)).enumerate() {
                // Only a root of one digit can wrap, and only after its last line.
                before[usize::from(digit)] = before[usize::from(digit)].wrapping_add(1);
                for bit in 0..bits {
                    line.planes[bit * (WORDS / bits) + offset / 64] |=
                        u64::from(digit >> bit & 1) << (offset % 64);
                }
            }
            line
        })
    }

    #[inline(always)]
    pub fn digit<const BITS: usize>(&self, offset: usize) -> usize {
        let mut digit = 0;
        for bit in 0..BITS {
            digit |= (self.planes[bit * (WORDS / BITS) + offset / 64] >> (offset % 64) & 1) << bit;
        }
        digit as usize
    }

    /// The occurrences of `digit` in the node before this line's `offset`.
    #[inline(always)]
    pub fn rank<const BITS: usize>(&self, digit: usize, offset: usize) -> u32 {
        self.ranks::<BITS, 1>(digit, [offset])[0]
    }

    /// The same for several offsets, which share the work of finding the digit.
    #[inline(always)]
    pub fn ranks<const BITS: usize, const N: usize>(
        &self,
        digit: usize,
        offsets: [usize; N],
    ) -> [u32; N] {
        let mut ranks = [u32::from(self.before[digit]); N];
        for (word, &lowest) in self.planes[..WORDS / BITS].iter().enumerate() {
            let mut matches = lowest ^ (digit as u64 & 1).wrapping_sub(1);
            for bit in 1..BITS {
                let flip_if_clear = (digit as u64 >> bit & 1).wrapping_sub(1);
                matches &= self.planes[bit * (WORDS / BITS) + word] ^ flip_if_clear;
            }
            for (rank, offset) in ranks.iter_mut().zip(offsets) {
                *rank += (matches & BEFORE[offset][word]).count_ones();
            }
        }
        ranks
    }
}

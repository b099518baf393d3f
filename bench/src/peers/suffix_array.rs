//! The text and a 32-bit suffix array from libsais, searched by two plain binary searches.

use anyhow::Result;
use libsais::SuffixArrayConstruction;
use lzseek_core::pattern::Pattern;

pub struct SuffixArray<'a> {
    text: &'a [u8],
    starts: Vec<i32>,
}

impl<'a> SuffixArray<'a> {
    pub fn build(text: &'a [u8]) -> Result<Self> {
        let sorted = SuffixArrayConstruction::for_text(text).in_owned_buffer32().single_threaded();
        Ok(Self { text, starts: sorted.run()?.into_vec() })
    }

    pub fn count(&self, pattern: &[u8]) -> u64 {
        let first = self.first_row(0, pattern.len(), |prefix| prefix >= pattern);
        (self.first_row(first, pattern.len(), |prefix| prefix > pattern) - first) as u64
    }

    /// What a server without the phrase index would do with a compressed pattern.
    pub fn decode_and_count(&self, pattern: &Pattern) -> u64 {
        self.count(&pattern.decode_prefix(usize::MAX))
    }

    /// The first row from `low` on whose leading `len` bytes are `reached`.
    ///
    /// This is faster than `partition_point`, which has no branch for the processor to run ahead on.
    fn first_row(&self, mut low: usize, len: usize, reached: impl Fn(&[u8]) -> bool) -> usize {
        let mut high = self.starts.len();
        while low < high {
            let middle = low.midpoint(high);
            let suffix = &self.text[self.starts[middle] as usize..];
            if reached(&suffix[..len.min(suffix.len())]) {
                high = std::hint::black_box(middle);
            } else {
                low = middle + 1;
            }
        }
        low
    }
}

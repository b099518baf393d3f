//! Stretches of a text or a pattern, read in either direction, and their fingerprints.

use std::ops::Range;

use crate::Result;
use crate::cpu::common_prefix;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::low_bits;
use crate::text::{Fingerprint, SliceFingerprints};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    /// Where the bytes at `offsets` of a string lie, if it is `span` read in this direction.
    #[inline(always)]
    pub fn stretch(self, span: &Range<usize>, offsets: Range<usize>) -> Range<usize> {
        match self {
            Self::Forwards => span.start + offsets.start..span.start + offsets.end,
            Self::Backwards => span.end - offsets.end..span.end - offsets.start,
        }
    }

    /// The byte that is read after `offset` others.
    #[inline(always)]
    pub fn byte(self, bytes: &[u8], offset: usize) -> u8 {
        bytes[self.stretch(&(0..bytes.len()), offset..offset + 1).start]
    }

    /// The number of bytes that are read before two strings differ, or one ends.
    #[inline(always)]
    pub fn shared(self, a: &[u8], b: &[u8]) -> usize {
        let limit = a.len().min(b.len());
        match self {
            Self::Forwards => common_prefix(a, b, limit),
            Self::Backwards => {
                let words = a.as_rchunks::<8>().1.iter().rev().zip(b.as_rchunks().1.iter().rev());
                let known = 8 * words.take_while(|(a, b)| a == b).count();
                let rest = a.iter().rev().zip(b.iter().rev()).skip(known);
                known + rest.take_while(|(a, b)| a == b).count()
            }
        }
    }
}

/// The power of two modulo which fingerprints are compared.
#[derive(Clone, Copy)]
pub(super) struct Modulus {
    bits: u32,
}

impl Modulus {
    const SECTION: &str = "tries.modulus";

    pub fn of_bits(bits: u32) -> Self {
        Self { bits }
    }

    pub fn write(self, out: &mut SectionWriter) -> Result<()> {
        out.value(Self::SECTION, self.bits)
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        sections.value_in(Self::SECTION, 0..=u64::BITS - 1).map(Self::of_bits)
    }

    #[inline(always)]
    pub fn reduce(self, fingerprint: Fingerprint) -> u64 {
        low_bits(fingerprint.bits(), self.bits)
    }
}

/// Bytes with the fingerprints of their stretches. One is stored for every `STEP` bytes.
pub(super) struct Hashed<const STEP: usize> {
    pub fingerprints: SliceFingerprints<STEP>,
    pub modulus: Modulus,
}

pub(super) type HashedText = Hashed<64>;
pub(super) type HashedPattern = Hashed<8>;

impl<const STEP: usize> Hashed<STEP> {
    pub fn new(bytes: Vec<u8>, modulus: Modulus) -> Self {
        Self { fingerprints: SliceFingerprints::new(bytes), modulus }
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        self.fingerprints.bytes()
    }

    #[inline(always)]
    pub fn hash(&self, span: Range<usize>) -> u64 {
        self.modulus.reduce(self.fingerprints.of(span))
    }
}

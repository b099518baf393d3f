//! A checked LZ77 parse, and the steps that it spells.

use std::borrow::Cow;

use super::PatternError;
use super::decode::Step;
use crate::stop;

/// Borrows its arrays from the caller, or owns them when they were read out of an LZ4 block.
#[derive(Clone, Debug)]
pub(crate) struct Lz77Parse<'a> {
    literals: Cow<'a, [u8]>,
    distances: Cow<'a, [u32]>,
    lengths: Cow<'a, [u32]>,
}

impl<'a> Lz77Parse<'a> {
    /// Checks every step, and returns the parse with its expanded length.
    #[inline]
    pub(super) fn validate(
        literals: Cow<'a, [u8]>,
        distances: Cow<'a, [u32]>,
        lengths: Cow<'a, [u32]>,
    ) -> Result<(Self, u64), PatternError> {
        if distances.len() != lengths.len() {
            return Err(PatternError::UnevenLz77 {
                distances: distances.len(),
                lengths: lengths.len(),
            });
        }
        let (mut available, mut taken) = (0u64, 0u64);
        for chunk in stop::chunks(distances.len()) {
            let steps = distances[chunk.clone()].iter().zip(&lengths[chunk.clone()]);
            for (step, (&distance, &length)) in chunk.zip(steps) {
                if length == 0 {
                    return Err(PatternError::EmptyStep { step });
                }
                if u64::from(distance) > available {
                    return Err(PatternError::CopyBeforeStart { step, distance, available });
                }
                taken += u64::from(length) * u64::from(distance == 0);
                available += u64::from(length);
            }
        }
        if taken != literals.len() as u64 {
            return Err(PatternError::LiteralCount { taken, given: literals.len() });
        }
        Ok((Self { literals, distances, lengths }, available))
    }

    /// The same steps over as many other literals.
    #[cfg(feature = "index")]
    pub(super) fn with_literals<'b>(&'b self, literals: &'b [u8]) -> Lz77Parse<'b> {
        let (_, distances, lengths) = self.arrays();
        Lz77Parse {
            literals: literals.into(),
            distances: distances.into(),
            lengths: lengths.into(),
        }
    }

    /// Literals, distances and lengths.
    #[inline(always)]
    pub fn arrays(&self) -> (&[u8], &[u32], &[u32]) {
        (&self.literals, &self.distances, &self.lengths)
    }

    #[inline]
    pub(super) fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let (mut unread, distances, lengths) = self.arrays();
        distances.iter().zip(lengths).map(move |(&distance, &length)| {
            let taken = if distance == 0 { length } else { 0 };
            let (literals, rest) = unread.split_at(taken as usize);
            unread = rest;
            Step { distance: distance.into(), copied: length - taken, literals }
        })
    }
}

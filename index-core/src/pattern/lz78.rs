//! A checked LZ78 parse, and the steps that it spells.

use std::borrow::Cow;
use std::ops::Range;

use super::PatternError;
use super::decode::Step;
use crate::stop;

#[derive(Clone, Debug)]
pub(crate) struct Lz78Parse<'a> {
    prefixes: &'a [u32],
    letters: &'a [u8],
    /// Phrase `i` covers `bounds[i]..bounds[i + 1]` of the pattern, the empty phrase 0 included.
    bounds: Cow<'a, [u64]>,
}

impl<'a> Lz78Parse<'a> {
    /// Checks every phrase, and returns the parse with its expanded length.
    pub(super) fn validate(
        prefixes: &'a [u32],
        letters: &'a [u8],
    ) -> Result<(Self, u64), PatternError> {
        if prefixes.len() != letters.len() {
            return Err(PatternError::UnevenLz78 {
                prefixes: prefixes.len(),
                letters: letters.len(),
            });
        }
        let mut bounds = vec![0u64; prefixes.len() + 2];
        let mut end = 0;
        for chunk in stop::chunks(prefixes.len()) {
            for (phrase, &prefix) in (chunk.start + 1..).zip(&prefixes[chunk]) {
                let earlier = prefix as usize;
                if earlier >= phrase {
                    return Err(PatternError::PrefixNotEarlier { phrase, prefix });
                }
                end += bounds[earlier + 1] - bounds[earlier] + 1;
                bounds[phrase + 1] = end;
            }
        }
        Ok((Self { prefixes, letters, bounds: bounds.into() }, end))
    }

    /// The same phrases over as many other letters.
    #[cfg(feature = "index")]
    pub(super) fn with_letters<'b>(&'b self, letters: &'b [u8]) -> Lz78Parse<'b> {
        Lz78Parse { prefixes: self.prefixes, letters, bounds: Cow::Borrowed(&self.bounds) }
    }

    /// Prefixes and letters.
    #[inline(always)]
    pub fn arrays(&self) -> (&'a [u32], &'a [u8]) {
        (self.prefixes, self.letters)
    }

    /// Where a phrase lies in the pattern.
    #[inline(always)]
    pub fn span(&self, phrase: u32) -> Range<u64> {
        let bounds = &self.bounds[phrase as usize..phrase as usize + 2];
        bounds[0]..bounds[1]
    }

    #[inline]
    pub(super) fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let (prefixes, letters) = self.arrays();
        prefixes.iter().zip(letters).zip(&self.bounds[1..]).map(|((&prefix, letter), &start)| {
            let source = self.span(prefix);
            Step {
                distance: start - source.start,
                // Phrase `i` is at most `i` bytes long, so this fits.
                copied: (source.end - source.start) as u32,
                literals: std::slice::from_ref(letter),
            }
        })
    }
}

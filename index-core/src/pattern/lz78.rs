//! A checked LZ78 parse, and the steps that it spells.

use super::{PatternError, Step};

#[derive(Clone, Debug)]
pub(crate) struct Lz78Parse<'a> {
    prefixes: &'a [u32],
    letters: &'a [u8],
    /// Phrase `i` covers `bounds[i]..bounds[i + 1]` of the pattern, the empty phrase 0 included.
    bounds: Vec<u64>,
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
        for (phrase, &prefix) in (1..).zip(prefixes) {
            let earlier = prefix as usize;
            if earlier >= phrase {
                return Err(PatternError::PrefixNotEarlier { phrase, prefix });
            }
            end += bounds[earlier + 1] - bounds[earlier] + 1;
            bounds[phrase + 1] = end;
        }
        Ok((Self { prefixes, letters, bounds }, end))
    }

    #[cfg(feature = "index")]
    pub fn letters(&self) -> &[u8] {
        self.letters
    }

    /// Each phrase as the earlier phrase that it extends, and its last letter.
    #[cfg(feature = "index")]
    pub(super) fn pairs(&self) -> impl Iterator<Item = (u32, u8)> {
        self.prefixes.iter().copied().zip(self.letters.iter().copied())
    }

    #[inline]
    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> + Clone {
        let bounds = self.bounds.as_slice();
        let phrases = self.prefixes.iter().zip(self.letters).zip(&bounds[1..]);
        phrases.map(move |((&prefix, letter), &start)| {
            let source = &bounds[prefix as usize..][..2];
            Step {
                distance: start - source[0],
                // Phrase `i` is at most `i` bytes long, so this fits.
                copied: (source[1] - source[0]) as u32,
                literals: std::slice::from_ref(letter),
            }
        })
    }
}

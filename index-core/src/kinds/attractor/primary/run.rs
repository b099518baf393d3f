//! Lets a comparison jump over a periodic stretch of the text that an earlier one has read.
//!
//! The same text can match far into the tails of many splits only if the pattern repeats itself at
//! their distance. Within that run the text goes on matching for just as long as it repeats itself
//! too, and where it does so is worth remembering.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::kinds::attractor::blocks::MAX_BLOCK_LEN;
use crate::kinds::attractor::strings::Direction::{Backwards, Forwards};

/// A shorter pattern is compared quickly anyway.
const MIN_PATTERN_LEN: usize = 512;

/// The periodic stretch of a pattern that lies just past its splits.
pub(super) struct Run {
    period: usize,
    /// The offsets in the pattern whose byte is the same as the one a period before.
    repeats: Range<usize>,
    /// The start and end of stretches of the text where that is known to hold. None touch.
    text_repeats: BTreeMap<usize, usize>,
}

impl Run {
    pub fn of(pattern: &[u8]) -> Option<Self> {
        if pattern.len() < MIN_PATTERN_LEN {
            return None;
        }
        let first = MAX_BLOCK_LEN.min(pattern.len() / 3);
        let (window, later) = (&pattern[first..2 * first], &pattern[first + 1..]);
        let period = 1 + memchr::memmem::find(later, window)?;
        let second = first + period;
        let repeats = second - Backwards.shared(&pattern[..first], &pattern[..second])
            ..second + Forwards.shared(&pattern[first..], &pattern[second..]);
        Some(Self { period, repeats, text_repeats: BTreeMap::new() })
    }

    /// How much of the run lies ahead of `offset` in the pattern; 0 outside it.
    pub fn ahead_of(&self, offset: usize) -> usize {
        let has_begun = offset + self.period >= self.repeats.start;
        if has_begun { self.repeats.end.saturating_sub(offset) } else { 0 }
    }

    /// Whether a comparison is in the run at `offset` of the pattern, with `matched` bytes behind it.
    pub fn holds(&self, offset: usize, matched: usize) -> bool {
        matched >= self.period && self.repeats.contains(&offset)
    }

    /// How many more bytes such a comparison is sure to match, from `position` of the text.
    pub fn jump(&self, offset: usize, position: usize) -> usize {
        self.stretch_at(position).map_or(0, |it| (it.end - position).min(self.repeats.end - offset))
    }

    /// Notes that such a comparison has read and matched `len` more bytes.
    pub fn learn(&mut self, offset: usize, position: usize, len: usize) {
        let start = self.stretch_at(position).map_or(position, |stretch| stretch.start);
        let mut end = position + len.min(self.repeats.end - offset);
        while let Some((&touching, &its_end)) = self.text_repeats.range(start..=end).next() {
            self.text_repeats.remove(&touching);
            end = end.max(its_end);
        }
        self.text_repeats.insert(start, end);
    }

    /// The known stretch that holds `position` or ends there.
    fn stretch_at(&self, position: usize) -> Option<Range<usize>> {
        let (&start, &end) = self.text_repeats.range(..=position).next_back()?;
        (position <= end).then_some(start..end)
    }
}

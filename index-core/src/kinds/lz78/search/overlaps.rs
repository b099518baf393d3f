//! Remembers where the text has matched the start of the pattern, so that it is not read again.
//!
//! A periodic pattern has candidates at nearly every position of a periodic text. Where one overlaps
//! an earlier match, the text is known to be part of the pattern. So the pattern's likeness to
//! itself settles that stretch in one step.

use std::collections::BTreeMap;

use crate::cpu::common_prefix;

use crate::kinds::lz78::alphabet::Symbol;
use crate::stop;

/// A shorter match is as quickly read again.
const MIN_MATCH: usize = 64;

#[derive(Default)]
pub(super) struct Overlaps {
    /// The end of each match, by its start. None lies within another, so the ends increase too.
    matches: BTreeMap<usize, usize>,
    /// For each offset, the length of the pattern's prefix that recurs there. It is made for the
    /// first match.
    recurring: Vec<u32>,
}

impl Overlaps {
    /// Notes that the text from `start` to `end` is a prefix of `pattern`.
    pub fn record(&mut self, pattern: &[Symbol], start: usize, end: usize) {
        if end < start + MIN_MATCH || self.last_from(start).is_some_and(|(_, other)| other >= end) {
            return;
        }
        if self.recurring.is_empty() {
            self.recurring = recurring_prefixes(pattern);
        }
        // This keeps the memory within O(m).
        if self.matches.len() >= pattern.len() {
            self.matches.clear();
        }
        while let Some((&within, _)) =
            self.matches.range(start..).next().filter(|&(_, &other)| other <= end)
        {
            stop::check();
            self.matches.remove(&within);
        }
        self.matches.insert(start, end);
    }

    /// How far the text agrees with the pattern placed at `start`, given that it does up to `known`.
    /// `None` if it is known to differ.
    pub fn extend(&self, start: usize, mut known: usize) -> Option<usize> {
        // One match that starts before the pattern and one that ends after it can cover all of it.
        for _ in 0..2 {
            let Some((other, end)) = self.last_from(known) else { break };
            let end = end.min(start + self.recurring.len());
            if end <= known {
                break;
            }
            if (self.recurring[other.abs_diff(start)] as usize) < end - other.max(start) {
                return None;
            }
            known = end;
        }
        Some(known)
    }

    /// The last match that starts at `position` or before.
    fn last_from(&self, position: usize) -> Option<(usize, usize)> {
        self.matches.range(..=position).next_back().map(|(&start, &end)| (start, end))
    }
}

/// Gusfield's Z algorithm, in linear time.
fn recurring_prefixes(pattern: &[Symbol]) -> Vec<u32> {
    let (mut lengths, mut farthest) = (vec![0; pattern.len()], 0..0);
    lengths[0] = pattern.len() as u32;
    let bytes_from = |offset: usize| bytemuck::cast_slice(&pattern[offset..]);
    for offset in 1..pattern.len() {
        stop::check_turn(offset);
        let covered = farthest.end.max(offset) - offset;
        let known = covered.min(lengths[offset - farthest.start] as usize);
        let more = common_prefix(bytes_from(known), bytes_from(offset + known), usize::MAX);
        let len = known + more / size_of::<Symbol>();
        lengths[offset] = len as u32;
        if offset + len > farthest.end {
            farthest = offset..offset + len;
        }
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_matches_of_a_periodic_pattern_settle_every_candidate_between_them() {
        let (pattern, mut overlaps) = ([2, 3, 3].repeat(100), Overlaps::default());
        overlaps.record(&pattern, 1000, 1300);
        assert_eq!(overlaps.extend(1003, 1003), Some(1300));
        overlaps.record(&pattern, 1300, 1600);
        for start in 1000..1298 {
            assert_eq!(overlaps.extend(start, start), (start % 3 == 1).then_some(start + 300));
        }
    }

    #[test]
    fn no_more_matches_are_kept_than_the_pattern_has_symbols() {
        let (pattern, mut overlaps) = ([2; 100], Overlaps::default());
        for start in 0..1000 {
            overlaps.record(&pattern, start, start + 100);
            assert!((1..=100).contains(&overlaps.matches.len()));
        }
    }
}

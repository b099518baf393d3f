//! Longest common extensions: how far the text agrees with itself from two positions.
//!
//! Nearly all are short, and a vector compare settles them. For the rest, 127 of every 4,096
//! positions are sampled, chosen as a difference cover: any two positions reach a pair of samples
//! by the same shift of under 4,096. The LCE of two samples is a range minimum over their LCP
//! array. That is constant time in a third of a byte a symbol.

use super::{Position, SortedSuffixes, Text};
use crate::cpu::{VECTOR, common_prefix, vector_prefix};
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::RangeMin;
use crate::{Result, stop};

/// The cover is the first `ROOT` positions of each period, and every `ROOT`-th one after them.
const ROOT: u32 = 64;
const PERIOD: u32 = ROOT * ROOT;
const SAMPLES_PER_PERIOD: u32 = 2 * ROOT - 1;

/// Comparing this many bytes costs about as much as the cache misses of a sampled query.
const WORTH_COMPARING: u32 = 1024;

pub(crate) struct Lce {
    text: Text,
    /// Each sample's rank among the samples, in suffix order.
    ranks: Array<u32>,
    /// The LCP array of the samples.
    shared: RangeMin,
}

fn is_sample(position: Position) -> bool {
    position.0 % PERIOD < ROOT || position.0.is_multiple_of(ROOT)
}

fn sample_number(position: Position) -> usize {
    let offset = position.0 % PERIOD;
    let in_period = if offset < ROOT { offset } else { ROOT - 1 + offset / ROOT };
    (position.0 / PERIOD * SAMPLES_PER_PERIOD + in_period) as usize
}

/// The shift that takes `a` into the first `ROOT` of a period, and `b` to a multiple of `ROOT`.
fn shift_to_samples(a: Position, b: Position) -> u32 {
    (a.0.wrapping_sub(b.0) % ROOT).wrapping_sub(a.0) % PERIOD
}

impl Lce {
    pub fn write(suffixes: &SortedSuffixes, out: &mut SectionWriter) -> Result<()> {
        let mut ranks = vec![0; sample_number(Position(suffixes.starts.len() as u32)) + 1];
        let mut shared = Vec::with_capacity(ranks.len());
        let mut since_last_sample = 0;
        for (&start, &with_row_above) in suffixes.starts.iter().zip(suffixes.shared.iter()) {
            since_last_sample = with_row_above.min(since_last_sample);
            if is_sample(start) {
                ranks[sample_number(start)] = shared.len() as u32;
                shared.push(std::mem::replace(&mut since_last_sample, u32::MAX));
            }
        }
        out.array("lce.ranks", &ranks)?;
        RangeMin::write("lce.shared", &shared, out)
    }

    pub fn open(sections: &Sections, text: Text) -> Result<Self> {
        let ranks = sections.array("lce.ranks")?;
        Ok(Self { text, ranks, shared: RangeMin::open("lce.shared", sections)? })
    }

    /// The number of bytes, at most `limit`, in which the text agrees from `a` and from `b`. The
    /// first `known <= limit` are known to agree.
    ///
    /// Where the agreement reaches a separator the result may stop there or run on, so a caller to
    /// whom that matters sets `limit` at the document's end.
    #[inline(always)]
    pub fn query(&self, a: Position, b: Position, known: u32, limit: u32) -> u32 {
        let text = self.text.suffix(Position(0));
        if known < PERIOD
            && let Some(seen) = vector_prefix(text, (a + known).index(), text, (b + known).index())
            && (seen < VECTOR) | (limit - known <= VECTOR as u32)
        {
            return limit.min(known + seen as u32);
        }
        self.long_query(a, b, known, limit)
    }

    fn long_query(&self, a: Position, b: Position, known: u32, limit: u32) -> u32 {
        if a == b {
            return limit;
        }
        stop::check_steps(4);
        if limit - known <= WORTH_COMPARING {
            return self.compare(a, b, known, limit);
        }
        let shift = shift_to_samples(a, b);
        if known < shift {
            let shared = self.compare(a, b, known, shift.min(limit));
            if shared < shift {
                return shared;
            }
        }
        let rank = |position| self.ranks.get(sample_number(position)).map(|&rank| rank as usize);
        let (Some(a), Some(b)) = (rank(a + shift), rank(b + shift)) else { return known };
        shift.saturating_add(self.shared.min(a.min(b) + 1..a.max(b) + 1)).clamp(known, limit)
    }

    fn compare(&self, a: Position, b: Position, known: u32, limit: u32) -> u32 {
        let (a, b) = (self.text.suffix(a + known), self.text.suffix(b + known));
        known + common_prefix(a, b, (limit - known) as usize) as u32
    }
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::corpora;
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;
    use crate::text::{Borders, Collection};

    #[test]
    fn any_two_positions_shift_onto_samples() {
        for (a, b) in (0..PERIOD).flat_map(|a| (0..PERIOD).step_by(7).map(move |b| (a, b))) {
            let shift = shift_to_samples(Position(a), Position(b));
            assert!(
                shift < PERIOD && is_sample(Position(a + shift)) && is_sample(Position(b + shift))
            );
        }
    }

    #[test]
    fn long_extensions_are_those_of_a_scan() {
        let mut rng = lzseek_testkit::rng(2);
        let every_byte: Vec<u8> = (0..=255).collect();
        let documents = [corpora::fibonacci(40_000), vec![0; 9000], every_byte.repeat(100)];
        let collection = Collection::of(&documents);
        let sections = round_trip(|out| {
            Borders::write(&collection, out)?;
            Text::write(&collection, out)?;
            Lce::write(&SortedSuffixes::of(&collection)?, out)
        });
        let borders = Borders::open(&sections).unwrap();
        let text = Text::open(&sections, &borders).unwrap();
        let lce = Lce::open(&sections, text.clone()).unwrap();
        for _ in 0..4000 {
            let a = Position(rng.random_range(0..borders.symbols() as u32));
            let b = a + [1, 256, 6765, 10_946][rng.random_range(0..4)];
            let limit = borders.bytes_left(a).min(borders.bytes_left(b));
            let pairs = text.slice(a, limit).iter().zip(text.suffix(b));
            let expected = pairs.take_while(|(a, b)| a == b).count() as u32;
            assert_eq!(lce.query(a, b, 0, limit), expected);
            assert_eq!(lce.query(b, a, rng.random_range(0..=expected), limit), expected);
        }
    }
}

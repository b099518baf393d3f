//! Locates a group of patterns together. Those with many hits are left to be streamed one by one.

use super::plan::Planner;
use super::strands::{Found, with_strands};
use super::stream::retain_named;
use crate::index::RareHits;
use crate::pattern::Pattern;
use crate::questions::Allowance;
use crate::stop;

/// A pattern with more hits than this in a segment fills the kinds' lanes by itself.
const MOST_HITS: usize = 64;

/// Each list is in order of pattern.
#[derive(Debug, Default)]
pub(super) struct Group {
    pub hits: Vec<Found>,
    /// The patterns that are left, and so have no hits here.
    pub frequent: Vec<u32>,
    /// The patterns whose hits the limit has cut short.
    pub truncated: Vec<u32>,
}

impl Group {
    /// `first` is the position in the batch of the first pattern.
    pub fn locate(planner: &Planner, patterns: &[Pattern], first: u32, both_strands: bool) -> Self {
        let (index, mut is_frequent) = (&planner.scope.index, vec![false; patterns.len()]);
        let mut hits = with_strands(patterns, both_strands, |searched, origins| {
            let RareHits { hits, is_left } = index.locate_rare(searched, MOST_HITS);
            for (&(number, _), is_left) in origins.iter().zip(is_left) {
                is_frequent[number as usize] |= is_left;
            }
            Vec::from_iter(hits.into_iter().filter_map(|(searched, place)| {
                let (number, strand) = origins[searched as usize];
                let (pattern, len) = (first + number, patterns[number as usize].expanded_len());
                (!is_frequent[number as usize]).then_some(Found { place, len, pattern, strand })
            }))
        });
        retain_named(planner, &mut hits, |hit| hit.place);
        stop::check_steps(hits.len());
        hits.sort_unstable_by_key(|hit| hit.pattern);

        let frequent = (first..).zip(is_frequent).filter(|it| it.1).map(|it| it.0).collect();
        let mut group = Self { hits: Vec::with_capacity(hits.len()), frequent, ..Self::default() };
        for hits in hits.chunk_by_mut(|a, b| a.pattern == b.pattern) {
            if planner.ordered {
                stop::check_steps(hits.len());
                hits.sort_unstable_by(|a, b| a.order(b, index));
            }
            let mut allowance = Allowance::new(planner.limit);
            group.hits.extend(&hits[..allowance.admit_up_to(hits.len())]);
            group.truncated.extend(allowance.exceeded.then_some(hits[0].pattern));
        }
        group
    }
}

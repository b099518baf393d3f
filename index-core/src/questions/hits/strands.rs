//! A pattern's hits on one strand of DNA or on both, of which an index holds one.

use std::cmp::Ordering;

use super::plan::Planner;
use super::stream::HitStream;
use crate::Index;
use crate::index::Place;
use crate::pattern::{Parse, Pattern};
use crate::questions::Allowance;
use crate::strands::{self, Strand};

/// One hit of one pattern of a batch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub place: Place,
    pub len: u64,
    /// The pattern's position in the batch.
    pub pattern: u32,
    pub strand: Strand,
}

impl Found {
    /// By document name, offset and strand.
    pub fn order(&self, other: &Self, index: &Index) -> Ordering {
        let within = |hit: &Self| (hit.place.offset, hit.strand == Strand::Reverse);
        let documents = index.order(self.place.document, other.place.document);
        documents.then(within(self).cmp(&within(other)))
    }
}

/// Calls `work` with all that has to be searched for, and with each one's number in `patterns` and
/// its strand. With `both`, every pattern must have a reverse complement.
pub(super) fn with_strands<T>(
    patterns: &[Pattern],
    both: bool,
    work: impl FnOnce(&[Pattern], &[(u32, Strand)]) -> T,
) -> T {
    let mut origins = Vec::from_iter((0..patterns.len() as u32).map(|it| (it, Strand::Forward)));
    if !both {
        return work(patterns, &origins);
    }
    let mut letters = Vec::new();
    for (pattern, number) in patterns.iter().zip(0..) {
        let expanded;
        let sequence = if let Parse::Raw(bytes) = pattern.parse() {
            bytes
        } else {
            expanded = pattern.decode_prefix(usize::MAX);
            &expanded[..]
        };
        strands::reverse_complement(sequence, &mut letters);
        origins.push((number, Strand::Reverse));
        if strands::other_reverse_complement(sequence, &mut letters) {
            origins.push((number, Strand::Reverse));
        }
    }
    let mut unread = &letters[..];
    let complements = origins[patterns.len()..].iter().filter_map(|&(number, _)| {
        let len = patterns[number as usize].expanded_len() as usize;
        Pattern::raw(unread.split_off(..len)?).ok()
    });
    work(&Vec::from_iter(patterns.iter().map(Pattern::borrowed).chain(complements)), &origins)
}

/// The hits of one pattern, merged from a stream for each strand.
#[derive(Debug)]
pub(super) struct Strands {
    pattern: u32,
    len: u64,
    /// Those that may have more.
    sides: Vec<Side>,
    allowance: Allowance,
    /// Whether the limit has left hits out.
    pub truncated: bool,
}

#[derive(Debug)]
struct Side {
    stream: HitStream,
    strand: Strand,
    has_more: bool,
    block: Vec<Place>,
    taken: usize,
}

impl Strands {
    /// `number` is the pattern's position in its batch.
    pub fn new(
        planner: &Planner,
        (number, pattern): (u32, &Pattern),
        both: bool,
        block: usize,
    ) -> Self {
        let sides = with_strands(std::slice::from_ref(pattern), both, |patterns, origins| {
            let side = |(pattern, &(_, strand))| {
                let stream = HitStream::new(planner, pattern, block);
                Side { stream, strand, has_more: true, block: Vec::new(), taken: 0 }
            };
            patterns.iter().zip(origins).map(side).collect()
        });
        Self {
            pattern: number,
            len: pattern.expanded_len(),
            sides,
            allowance: Allowance::new(planner.limit),
            truncated: false,
        }
    }

    /// Appends the next hits, if any are ready, and says whether there may be more.
    pub fn next_block(&mut self, planner: &Planner, threads: usize, out: &mut Vec<Found>) -> bool {
        if let Some(side) = self.sides.iter_mut().find(|side| side.unread().is_empty()) {
            side.block.clear();
            (side.taken, side.has_more) =
                (0, side.stream.next_block(planner, threads, &mut side.block));
            self.truncated |= side.stream.truncated();
        }
        self.drop_ended();
        let (before, pattern, len) = (out.len(), self.pattern, self.len);
        let found = |place, strand| Found { place, len, pattern, strand };
        if planner.ordered && self.sides.len() > 1 {
            while self.sides.iter().all(|side| !side.unread().is_empty()) {
                let next = |side: &Side| found(side.unread()[0], side.strand);
                let first = self
                    .sides
                    .iter_mut()
                    .min_by(|a, b| next(a).order(&next(b), &planner.scope.index));
                let Some(first) = first else { break };
                out.push(next(first));
                first.taken += 1;
            }
        } else {
            for side in &mut self.sides {
                out.extend(side.unread().iter().map(|&place| found(place, side.strand)));
                side.taken = side.block.len();
            }
        }
        out.truncate(before + self.allowance.admit_up_to(out.len() - before));
        self.truncated |= self.allowance.exceeded;
        self.drop_ended();
        !self.sides.is_empty() && !self.allowance.exceeded
    }

    pub fn memory(&self) -> usize {
        self.sides.iter().map(|side| side.stream.memory()).sum()
    }

    fn drop_ended(&mut self) {
        self.sides.retain(|side| side.has_more || !side.unread().is_empty());
    }
}

impl Side {
    fn unread(&self) -> &[Place] {
        &self.block[self.taken..]
    }
}

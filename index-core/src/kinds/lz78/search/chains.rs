//! Occurrences that span three phrases or more (the paper's type 3).
//!
//! Such an occurrence holds a whole phrase, and no two phrases are alike. So the first whole phrase
//! fixes where in the text it would be, and one descent of LZTrie lists those that can start at one
//! offset. The phrases after it are then checked against the pattern, each in constant time.
//!
//! The paper's Lemma 2 keeps the node of every substring of the pattern. Here each offset keeps
//! only its deepest, as the others are its ancestors. With a trie of height h, that is O(m) memory
//! and O(m·h) steps, since a phrase at an offset belongs to one candidate only. A periodic pattern
//! would take all of those steps, but for its [`Overlaps`].

use std::ops::Range;

use super::Head;
use super::overlaps::Overlaps;
use crate::kinds::lz78::Tries;
use crate::kinds::lz78::alphabet::Symbol;
use crate::kinds::lz78::dictionary::Dictionary;
use crate::kinds::lz78::endings::Endings;
use crate::kinds::lz78::numbers::{Phrase, Preorder, groups_from};
use crate::stop;
use crate::succinct::Node;
use crate::text::Position;

/// The heads whose candidates are checked together, so that they wait for memory together.
pub(super) const HEADS_AT_ONCE: usize = 16;

pub(super) struct Chains {
    pattern: Vec<Symbol>,
    /// For each offset, 0 until it is needed, and then its place in `matches` from 1. Zeros cost
    /// nothing until they are touched, and most of a long pattern never is.
    deepest: Vec<u32>,
    matches: Vec<Match>,
    overlaps: Overlaps,
}

/// The longest phrase that the pattern has at some offset.
#[derive(Clone)]
struct Match {
    len: u32,
    extensions: Range<Preorder>,
}

/// A place where the pattern may start: `head` before the phrase `first`, which it has there.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    head: &'a Head,
    first: Phrase,
    start: usize,
}

impl Chains {
    pub fn new(pattern: Vec<Symbol>) -> Self {
        let (matches, overlaps) = Default::default();
        Self { deepest: vec![0; pattern.len()], matches, overlaps, pattern }
    }

    /// The occurrences whose first whole phrase follows one of `heads`, and has more after it.
    pub fn find(&mut self, tries: &Tries<impl Endings>, heads: &[Head]) -> Vec<Position> {
        let (dictionary, mut found, mut open) = (&tries.dictionary, Vec::new(), Vec::new());
        for candidate @ Candidate { start, .. } in self.candidates(dictionary, heads) {
            stop::check();
            match self.overlaps.extend(start, start) {
                Some(known) if known == start + self.pattern.len() => found.push(start),
                Some(_) => open.push(candidate),
                None => {}
            }
        }

        // Nearly all fail at the second phrase, which is cheaper to check than the head.
        let seconds = Vec::from_iter(open.iter().map(|open| (open.first.next(), open.start)));
        let ends = self.fit(dictionary, &seconds);
        let open =
            Vec::from_iter(open.into_iter().zip(ends).filter_map(|(open, end)| Some((open, end?))));
        let ranks = tries.ranks_before(open.iter().map(|(open, _)| open.first));
        for ((Candidate { head, start, .. }, known), rank) in open.into_iter().zip(ranks) {
            if head.before.contains(&rank) && self.completes(dictionary, start, known) {
                found.push(start);
            }
        }
        found.into_iter().map(|start| Position(start as u32)).collect()
    }

    /// Those that leave room for their head in the phrase before, and for the rest in the text.
    fn candidates<'a>(&self, dictionary: &Dictionary, heads: &'a [Head]) -> Vec<Candidate<'a>> {
        let firsts = |head: &'a Head| {
            let path = dictionary.path(&self.pattern[head.len..self.pattern.len() - 1]);
            path.into_iter().map(move |node| (head, Preorder(node.preorder)))
        };
        let (heads, nodes): (Vec<_>, Vec<_>) = heads.iter().flat_map(firsts).unzip();
        let firsts = dictionary.phrases_of(&nodes);
        let spans = dictionary.spans(&Vec::from_iter(firsts.iter().map(|first| first.previous())));
        let candidate = |((head, first), previous): ((&'a Head, Phrase), Range<u32>)| {
            let start = previous.start as usize + previous.len().checked_sub(head.len)?;
            let has_room = start + self.pattern.len() < dictionary.symbols as usize;
            has_room.then_some(Candidate { head, first, start })
        };
        heads.into_iter().zip(firsts).zip(spans).filter_map(candidate).collect()
    }

    /// Whether the pattern occurs at `start`, given that the text agrees with it up to `known`.
    fn completes(&mut self, dictionary: &Dictionary, start: usize, known: usize) -> bool {
        let end = start + self.pattern.len();
        let Some(mut known) = self.overlaps.extend(start, known) else { return false };
        if known < end {
            let [next, last] = [known, end - 1].map(|at| dictionary.phrase_at(Position(at as u32)));
            let phrases = (next.0..=last.0).map(|phrase| (Phrase(phrase), start));
            let ends = groups_from(1, phrases).flat_map(|phrases| self.fit(dictionary, &phrases));
            known = ends.map_while(|end| end).fold(known, usize::max);
        }
        self.overlaps.record(&self.pattern, start, known);
        known == end
    }

    /// Takes phrases, each with a start for the pattern. Gives the end of the part that the two
    /// share, if they agree on it.
    fn fit(&mut self, dictionary: &Dictionary, phrases: &[(Phrase, usize)]) -> Vec<Option<usize>> {
        let spans = dictionary.spans(&Vec::from_iter(phrases.iter().map(|&(phrase, _)| phrase)));
        let long_enough = |(lane, (&(_, start), span)): (usize, (&(Phrase, usize), Range<u32>))| {
            let offset = (span.start as usize).checked_sub(start)?;
            let found = self.deepest_at(dictionary, offset)?;
            let shared = span.len().min(self.pattern.len() - offset);
            (found.len as usize >= shared).then_some((lane, found, start + offset + shared))
        };
        let open = Vec::from_iter(phrases.iter().zip(spans).enumerate().filter_map(long_enough));
        let nodes = dictionary.nodes_of(open.iter().map(|&(lane, ..)| phrases[lane].0));
        let mut ends = vec![None; phrases.len()];
        for ((lane, found, end), own) in open.into_iter().zip(dictionary.extensions_of_all(&nodes))
        {
            // Two subtrees overlap only if one's phrase is a prefix of the other's.
            let agrees = own.start < found.extensions.end && found.extensions.start < own.end;
            ends[lane] = agrees.then_some(end);
        }
        ends
    }

    /// `None` past the end of the pattern.
    fn deepest_at(&mut self, dictionary: &Dictionary, offset: usize) -> Option<Match> {
        let place = self.deepest.get_mut(offset)?;
        if *place == 0 {
            let path = dictionary.path(&self.pattern[offset..]);
            let extensions = dictionary.extensions(path.last().copied().unwrap_or(Node::ROOT));
            self.matches.push(Match { len: path.len() as u32, extensions });
            *place = self.matches.len() as u32;
        }
        Some(self.matches[*place as usize - 1].clone())
    }
}

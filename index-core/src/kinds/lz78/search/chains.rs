//! Occurrences that span three phrases or more (the paper's type 3).
//!
//! Such an occurrence holds a whole phrase, and no two phrases are alike. So the first whole phrase
//! fixes where in the text it would be, and one descent of LZTrie lists those that can start at one
//! offset. The phrases after it are then checked against the pattern, each in constant time.
//!
//! The paper's Lemma 2 keeps the node of every substring of the pattern. Here each offset keeps
//! only its deepest, as the others are its ancestors. With a trie of height h, that is O(m) memory
//! and O(m·h) steps, since a phrase at an offset belongs to one candidate only.

use std::ops::Range;

use crate::kinds::lz78::Tries;
use crate::kinds::lz78::alphabet::Symbol;
use crate::kinds::lz78::dictionary::Dictionary;
use crate::kinds::lz78::endings::Endings;
use crate::kinds::lz78::numbers::{Number, Phrase, Preorder, ReverseRank};
use crate::text::Position;

/// The most phrases that are remembered. In a repetitive text, many candidates share theirs.
const MAX_REMEMBERED: usize = 4096;

/// The most neighbouring phrases that are looked up together.
const MAX_RUN: usize = 64;

pub(super) struct Chains {
    pattern: Vec<Symbol>,
    /// For each offset, once it has been needed.
    deepest: Vec<Option<Match>>,
    /// The offset of the last descent, by a hash of the first symbols there.
    descents: [u32; 256],
    /// By the low bits of their numbers.
    phrases: Vec<Placed>,
}

/// The longest phrase that the pattern has at some offset.
#[derive(Clone)]
struct Match {
    len: u32,
    extensions: Range<Preorder>,
}

/// A phrase's place in the text and in LZTrie.
#[derive(Clone, Default)]
struct Placed {
    phrase: Phrase,
    span: Range<u32>,
    extensions: Range<Preorder>,
}

impl Chains {
    pub fn new(pattern: Vec<Symbol>) -> Self {
        let phrases =
            vec![Placed::default(); pattern.len().next_power_of_two().min(MAX_REMEMBERED)];
        Self { deepest: vec![None; pattern.len()], descents: [0; 256], phrases, pattern }
    }

    /// The occurrences whose first whole phrase starts `head` symbols in, and has more after it.
    /// `before` are the phrases that end with that head.
    pub fn find(
        &mut self,
        tries: &Tries<impl Endings>,
        head: usize,
        before: &Range<ReverseRank>,
    ) -> Vec<Position> {
        let dictionary = &tries.dictionary;
        let path = dictionary.path(&self.pattern[head..self.pattern.len() - 1]);
        let nodes = Vec::from_iter(path.iter().map(|node| Preorder(node.preorder)));
        let mut firsts = dictionary.phrases_of(&nodes);
        let previous = Vec::from_iter(firsts.iter().map(|first| first.previous()));
        let mut spans = dictionary.spans(&previous).into_iter();
        firsts.retain(|&first| {
            let previous = spans.next().filter(|previous| previous.len() >= head);
            previous.is_some_and(|span| self.continues(dictionary, first, span.end - head as u32))
        });
        let starts = dictionary.starts(&tries.those_after(before, firsts));
        starts.into_iter().map(|start| start - head as u32).collect()
    }

    /// Whether the text after `first` is that of an occurrence at `start`.
    fn continues(&mut self, dictionary: &Dictionary, first: Phrase, start: u32) -> bool {
        let second = first.next();
        if second.0 >= dictionary.len || !self.fits(dictionary, second, start) {
            return false;
        }
        // Backwards, since in a repetitive text many candidates would fail only at the end.
        let last = dictionary.phrase_at(Position(start) + (self.pattern.len() - 1) as u32);
        (second.0 + 1..=last.0).rev().all(|phrase| self.fits(dictionary, Phrase(phrase), start))
    }

    /// Whether a phrase agrees with the pattern, as far as that goes, if it occurs at `start`.
    #[inline(always)]
    fn fits(&mut self, dictionary: &Dictionary, phrase: Phrase, start: u32) -> bool {
        let slot = self.slot(phrase);
        let is_known = self.phrases[slot].phrase == phrase;
        let span = if is_known { self.phrases[slot].span.clone() } else { dictionary.span(phrase) };
        let offset = span.start.wrapping_sub(start) as usize;
        let Some(found) = self.deepest_at(dictionary, offset) else { return false };
        if (found.len as usize) < span.len().min(self.pattern.len() - offset) {
            return false;
        }
        if !is_known {
            self.remember(dictionary, phrase);
        }
        // Two subtrees overlap only if one's phrase is a prefix of the other's.
        let extensions = &self.phrases[slot].extensions;
        extensions.start < found.extensions.end && found.extensions.start < extensions.end
    }

    #[inline(always)]
    fn slot(&self, phrase: Phrase) -> usize {
        phrase.index() & (self.phrases.len() - 1)
    }

    /// Looks up `last`, and for a long pattern some of the phrases before it.
    fn remember(&mut self, dictionary: &Dictionary, last: Phrase) {
        let run = (self.pattern.len() / 32).clamp(1, MAX_RUN);
        let phrases = Vec::from_iter((0..=last.0).rev().take(run).map(Phrase));
        let extensions =
            dictionary.extensions_of_all(&dictionary.nodes_of(phrases.iter().copied()));
        for ((&phrase, span), extensions) in
            phrases.iter().zip(dictionary.spans(&phrases)).zip(extensions)
        {
            let slot = self.slot(phrase);
            self.phrases[slot] = Placed { phrase, span, extensions };
        }
    }

    #[inline(always)]
    fn deepest_at(&mut self, dictionary: &Dictionary, offset: usize) -> Option<Match> {
        if self.deepest.get(offset)?.is_none() {
            self.deepest[offset] = self.descend(dictionary, offset);
        }
        self.deepest[offset].clone()
    }

    /// A periodic pattern repeats its descents, so the last that began alike is tried first.
    fn descend(&mut self, dictionary: &Dictionary, offset: usize) -> Option<Match> {
        let rest = &self.pattern[offset..];
        let mix = |hash: u8, &symbol: &Symbol| hash.wrapping_mul(29).wrapping_add(symbol as u8);
        let hash = usize::from(rest.iter().take(16).fold(0, mix));
        let earlier = std::mem::replace(&mut self.descents[hash], offset as u32) as usize;
        if let Some(found) = &self.deepest[earlier] {
            let read = self.pattern[earlier..].get(..=found.len as usize);
            if read.is_some_and(|read| rest.starts_with(read)) {
                return Some(found.clone());
            }
        }
        let path = dictionary.path(rest);
        Some(Match { len: path.len() as u32, extensions: dictionary.extensions(*path.last()?) })
    }
}

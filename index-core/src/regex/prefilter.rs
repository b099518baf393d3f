//! Skips the text in which a match cannot be, by a vector search for some literals.
//!
//! It serves text that is in no index too, so it has no counts, and guesses which literals are rare.

use regex_automata::util::prefilter::Prefilter as Searcher;
use regex_automata::{MatchKind, Span};
use regex_syntax::hir::Hir;

use super::required::{Link, Required};
use super::strings::{frequency, product, size_of_product};
use crate::stop;

/// The strings that a vector search takes, and the bytes and links that are worth joining for one.
const MOST_STRINGS: usize = 32;
const MOST_BYTES: usize = 1 << 10;
const MOST_LINKS: usize = 8;

/// Runs are tried only from a chain's first links.
const MOST_STARTS: usize = 64;

/// With so many strings, a DFA that is built as it goes is slower than any search for them.
const LONG_LIST: usize = 1000;

/// Strings that are more frequent than this are on too many lines to help.
const MOST_FREQUENT: f64 = 0.035;

pub(super) struct Prefilter {
    searcher: Searcher,
    /// Whether its strings are exactly the matches.
    pub is_exact: bool,
}

struct Guess {
    strings: Vec<Vec<u8>>,
    frequency: f64,
    is_whole_chain: bool,
}

impl Prefilter {
    /// One that finds a place in each match.
    pub fn of_required(required: &Required, is_exact: bool) -> Option<Self> {
        let Guess { strings, frequency, is_whole_chain } = Guess::rarest(required)?;
        let is_exact = is_exact && is_whole_chain;
        let searcher = Searcher::new(MatchKind::LeftmostFirst, &strings)?;
        let is_selective = is_exact || frequency < MOST_FREQUENT;
        let helps = (searcher.is_fast() && is_selective) || strings.len() >= LONG_LIST;
        helps.then_some(Self { searcher, is_exact })
    }

    /// One that finds the start of each match.
    pub fn of_prefixes(hir: &Hir) -> Option<Self> {
        let searcher = Searcher::from_hir_prefix(MatchKind::LeftmostFirst, hir)?;
        searcher.is_fast().then_some(Self { searcher, is_exact: false })
    }

    pub fn memory(&self) -> usize {
        self.searcher.memory_usage()
    }

    /// Where the first of its strings starts, at `from` or later.
    #[inline]
    pub fn find(&self, text: &[u8], from: usize) -> Option<usize> {
        (from..text.len()).step_by(stop::CHUNK).find_map(|start| {
            let end = text.len().min(start + stop::CHUNK);
            let reach = text.len().min(end + self.searcher.max_needle_len());
            let found = self.searcher.find(text, Span { start, end: reach });
            stop::check_bytes(found.map_or(end, |it| it.start) - start);
            found.map(|it| it.start).filter(|&at| at < end)
        })
    }
}

impl Guess {
    fn new(strings: Vec<Vec<u8>>, is_whole_chain: bool) -> Self {
        Self { frequency: frequency(&strings), strings, is_whole_chain }
    }

    fn rarest(required: &Required) -> Option<Self> {
        match required {
            Required::Chain(links) => Self::best(
                (0..links.len().min(MOST_STARTS)).map(|start| Self::of_run(links, start)),
            ),
            Required::All(parts) => Self::best(parts.iter().filter_map(Self::rarest)),
            Required::Any(parts) => {
                let each = parts.iter().map(|part| Some(Self::rarest(part)?.strings));
                Some(Self::new(each.collect::<Option<Vec<_>>>()?.concat(), false))
            }
        }
    }

    fn best(guesses: impl Iterator<Item = Self>) -> Option<Self> {
        guesses.min_by(|a, b| a.frequency.total_cmp(&b.frequency))
    }

    fn of_run(links: &[Link], start: usize) -> Self {
        let (mut strings, mut end) = (links[start].to_vec(), start + 1);
        while let Some(link) = links.get(end).filter(|_| end - start < MOST_LINKS)
            && let (count, bytes) = size_of_product(&strings, link)
            && count <= MOST_STRINGS.max(strings.len())
            && bytes <= MOST_BYTES
        {
            (strings, end) = (product(&strings, link), end + 1);
        }
        Self::new(strings, end - start == links.len())
    }
}

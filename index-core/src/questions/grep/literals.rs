//! Finds the rarest set of strings of which every match holds one, by counting in the index.
//!
//! A walk along a chain starts at the link that looks rarest, and adds neighbouring links. After each
//! step it counts the strings, and keeps only those that occur. So `(?i)out of memory` has a handful of
//! strings where it could have two thousand. A step is taken only while it costs much less than listing
//! the best set so far would, and much less than a scan.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::pattern::Pattern;
use crate::questions::Strategy;
use crate::questions::scope::Scope;
use crate::regex::{Link, Required, bytes_of, frequency, product, size_of_product};
use crate::stop;
use crate::text::Case;

/// The share of the best listing's price, and of a scan's, that may go to counting.
const SHARE_OF_LISTING: f64 = 0.25;
const SHARE_OF_A_SCAN: f64 = 0.05;

/// A step takes further links while they multiply its strings by no more than this.
const GROWTH: usize = 8;

/// Bound the memory of a step.
const MOST_STRINGS: usize = 1 << 18;
const MOST_BYTES: usize = 16 << 20;

/// A link with more strings than this first loses those that do not occur by themselves.
const WIDE_LINK: usize = 32;

/// The walks along one chain.
const MOST_WALKS: usize = 8;

/// Where counting means listing, a count stops here.
const MOST_LISTED: usize = 2048;

/// In nanoseconds: to make a string, and to search one segment for a byte of it.
const MAKE_A_STRING: f64 = 100.0;
const COUNT_A_BYTE: f64 = 12.0;
const COUNT_A_BYTE_SLOWLY: f64 = 1000.0;

/// Strings of which every match holds one, less those that do not occur.
#[derive(Clone, Debug, Default)]
pub(super) struct Literals {
    pub strings: Vec<Vec<u8>>,
    /// Where counting means listing, a large count is only a floor.
    pub counts: Vec<u64>,
    pub total: u64,
    /// Whether they take in all the links of a chain.
    pub is_whole_chain: bool,
}

pub(super) struct Walker<'a> {
    scope: &'a Scope,
    hit_price: f64,
    byte_price: f64,
    is_forced: bool,
    spent: f64,
    /// By the address of the link as it was given, which repetitions share.
    usable: HashMap<*const [Vec<u8>], Link>,
}

/// A search for the best of some sets, any of which would do.
struct Contest {
    best: Option<Literals>,
    /// What had been spent when it began.
    spent: f64,
}

impl<'a> Walker<'a> {
    pub fn new(scope: &'a Scope, hit_price: f64, strategy: Strategy) -> Self {
        let info = scope.index.info();
        let each_segment = if info.kind.is_slow() { COUNT_A_BYTE_SLOWLY } else { COUNT_A_BYTE };
        let (byte_price, is_forced) =
            (each_segment * f64::from(info.segments), strategy == Strategy::List);
        Self { scope, hit_price, byte_price, is_forced, spent: 0.0, usable: HashMap::new() }
    }

    /// `None` if nothing is required, or a scan is too cheap to look further.
    pub fn rarest(&mut self, required: &Required) -> Option<Literals> {
        let mut contest = Contest { best: None, spent: self.spent };
        self.enter(required, &mut contest);
        contest.best
    }

    fn enter(&mut self, required: &Required, contest: &mut Contest) {
        match required {
            Required::Chain(links) => self.walk_all(links, contest),
            Required::All(parts) => {
                let mut parts = Vec::from_iter(parts.iter().map(|part| (guess(part), part)));
                parts.sort_by(|a, b| a.0.total_cmp(&b.0));
                parts.into_iter().for_each(|(_, part)| self.enter(part, contest));
            }
            Required::Any(parts) => {
                let add = |mut union: Literals, part| {
                    self.affords(0.0, contest).then_some(())?;
                    let Literals { strings, counts, total, .. } = self.rarest(part)?;
                    union.strings.extend(strings);
                    union.counts.extend(counts);
                    union.total = union.total.saturating_add(total);
                    (union.strings.len() <= MOST_STRINGS).then_some(union)
                };
                if let Some(union) = parts.iter().try_fold(Literals::default(), add) {
                    contest.offer(&union);
                }
            }
        }
    }

    fn walk_all(&mut self, links: &[Link], contest: &mut Contest) {
        let seeds = (0..links.len()).filter(|&at| links[at].iter().all(|it| !it.is_empty()));
        let mut seeds = Vec::from_iter(seeds.map(|at| (frequency(&links[at]), at)));
        seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
        for _ in 0..MOST_WALKS {
            let Some((_, seed)) = seeds.pop() else { return };
            let walked = self.walk(links, seed, contest);
            seeds.retain(|(_, at)| !walked.contains(at));
        }
    }

    /// Gives the links that it has covered.
    fn walk(&mut self, links: &[Link], seed: usize, contest: &mut Contest) -> Range<usize> {
        let (mut run, mut strings) = (seed..seed, vec![vec![]]);
        while run.len() < links.len() && contest.best.as_ref().is_none_or(|best| best.total > 0) {
            let Some((longer, candidates)) = self.grow(links, run.clone(), &strings, contest)
            else {
                break;
            };
            let mut found = self.count(candidates);
            found.is_whole_chain = longer.len() == links.len();
            contest.offer(&found);
            (run, strings) = (longer, found.strings);
        }
        run
    }

    /// Adds one link to the strings of `run`, and more while that is cheap, unless one is too dear.
    fn grow(
        &mut self,
        links: &[Link],
        mut run: Range<usize>,
        strings: &[Vec<u8>],
        contest: &Contest,
    ) -> Option<(Range<usize>, Vec<Vec<u8>>)> {
        let (most, mut grown) = (GROWTH * strings.len(), None::<Vec<Vec<u8>>>);
        while let Some(at) = next_link(links, &run)
            && let Some(link) = self.usable(&links[at], contest)
        {
            let so_far = grown.as_deref().unwrap_or(strings);
            let (len, bytes) = size_of_product(so_far, &link);
            let is_large =
                len > MOST_STRINGS || bytes > MOST_BYTES || (grown.is_some() && len > most);
            if is_large || !self.affords(self.price(len, bytes), contest) {
                break;
            }
            self.spent += len as f64 * MAKE_A_STRING;
            grown =
                Some(if at < run.start { product(&link, so_far) } else { product(so_far, &link) });
            run = run.start.min(at)..run.end.max(at + 1);
        }
        Some((run, grown?))
    }

    /// The link as the index sees it.
    fn usable(&mut self, link: &Link, contest: &Contest) -> Option<Link> {
        if let Some(known) = self.usable.get(&Arc::as_ptr(link)) {
            return Some(Arc::clone(known));
        }
        let (mut strings, info) = (link.to_vec(), self.scope.index.info());
        if info.fold_case {
            strings.iter_mut().for_each(|string| Case::fold(string));
        }
        strings = distinct(strings);
        if strings.len() > WIDE_LINK && !info.kind.counts_by_listing() {
            self.affords(self.price(strings.len(), bytes_of(&strings)), contest).then_some(())?;
            strings = self.count(strings).strings;
        }
        Some(Arc::clone(self.usable.entry(Arc::as_ptr(link)).or_insert(strings.into())))
    }

    /// Keeps the strings that occur. The empty one occurs everywhere.
    fn count(&mut self, strings: Vec<Vec<u8>>) -> Literals {
        let (index, strings) = (&self.scope.index, distinct(strings));
        self.spent += self.price(strings.len(), bytes_of(&strings));
        let patterns = Vec::from_iter(strings.iter().filter_map(|it| Pattern::raw(it).ok()));
        let counts = if index.info().kind.counts_by_listing() {
            let listed = |pattern| index.locate(pattern).take(MOST_LISTED).count() as u64;
            let counts = Vec::from_iter(patterns.iter().map(listed));
            self.spent += counts.iter().sum::<u64>() as f64 * self.scope.prices.locate_hit;
            counts
        } else {
            index.count_batch(&patterns)
        };
        let counts = std::iter::repeat_n(u64::MAX, strings.len() - counts.len()).chain(counts);
        let (strings, counts): (_, Vec<u64>) =
            strings.into_iter().zip(counts).filter(|it| it.1 > 0).unzip();
        let total = counts.iter().copied().fold(0, u64::saturating_add);
        Literals { strings, counts, total, is_whole_chain: false }
    }

    fn price(&self, strings: usize, bytes: usize) -> f64 {
        strings as f64 * MAKE_A_STRING + bytes as f64 * self.byte_price
    }

    fn affords(&self, price: f64, contest: &Contest) -> bool {
        let listing =
            contest.best.as_ref().map_or(f64::MAX, |best| best.total as f64 * self.hit_price);
        let beats_a_scan =
            || self.scope.scan_within((self.spent + price) / SHARE_OF_A_SCAN).is_none();
        self.spent - contest.spent + price <= SHARE_OF_LISTING * listing
            && (self.is_forced || beats_a_scan())
    }
}

impl Contest {
    /// Of two that are equally rare, the later is the longer.
    fn offer(&mut self, literals: &Literals) {
        if self.best.as_ref().is_none_or(|best| literals.total <= best.total) {
            self.best = Some(literals.clone());
        }
    }
}

/// Of the links on either side of `run`, the one with fewer strings. An empty run starts where it is.
fn next_link(links: &[Link], run: &Range<usize>) -> Option<usize> {
    let left = run.start.checked_sub(1).filter(|_| !run.is_empty());
    let right = Some(run.end).filter(|&at| at < links.len());
    left.into_iter().chain(right).min_by_key(|&at| links[at].len())
}

/// How frequent it looks, which only decides what is tried first.
fn guess(required: &Required) -> f64 {
    match required {
        Required::Chain(links) => links.iter().map(|link| frequency(link).min(1.0)).product(),
        Required::All(parts) => parts.iter().map(guess).fold(1.0, f64::min),
        Required::Any(parts) => parts.iter().map(guess).sum(),
    }
}

/// In order, so that an empty one is first.
fn distinct(mut strings: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    strings.sort_unstable_by(|a, b| {
        stop::check();
        a.cmp(b)
    });
    strings.dedup();
    strings
}

//! Chooses between listing the hits of some literals and scanning, by the price of each.

use super::literals::{Literals, Walker};
use super::{Grep, Report};
use crate::Index;
use crate::pattern::Pattern;
use crate::questions::Strategy;
use crate::questions::scope::{Chosen, Scope};

/// Prices in nanoseconds, beside the index's own. To search a byte in a scan:
const SEARCH_A_BYTE: f64 = 0.15;
/// To put a hit in order, and to find its line and confirm it:
const ORDER_A_HIT: f64 = 100.0;
const CONFIRM_A_HIT: f64 = 300.0;

const BYTES_A_LINE: u64 = 64;

/// The literals that a plan names.
const MOST_SHOWN: usize = 100;

/// How a search was done.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "the message of the same name in grep.proto describes each")]
pub struct GrepPlan {
    pub scanned: bool,
    pub literals: Vec<(Vec<u8>, u64)>,
    pub literal_count: u64,
    pub occurrences: u64,
    pub documents_read: u64,
    pub bytes_read: u64,
}

#[derive(Debug)]
pub(super) struct Planner {
    pub scope: Scope,
    pub literals: Option<Literals>,
    /// Whether each hit of the literals is a match, and the report needs no text.
    pub is_certain: bool,
    /// Whether a hit is confirmed by reading all of its document, and not only its line.
    reads_documents: bool,
    /// The text that is read for a hit.
    bytes_a_hit: u64,
    /// The share of a scan that the caller will wait for.
    share_wanted: f64,
    strategy: Strategy,
}

impl Planner {
    pub fn new(index: &Index, Grep { regex, options }: &Grep) -> Self {
        let (info, strategy) = (index.info(), options.strategy);
        let reads_documents = regex.spans_lines() || !index.lists_lines();
        let bytes_a_hit = match reads_documents {
            true => info.text_bytes / info.documents.max(1) / 2,
            false => BYTES_A_LINE * (1 + u64::from(options.before) + u64::from(options.after)),
        };
        let scope = Scope::new(index, options.names.clone(), SEARCH_A_BYTE);
        let mut planner = Self {
            scope,
            literals: None,
            is_certain: false,
            reads_documents,
            bytes_a_hit,
            share_wanted: 1.0,
            strategy,
        };
        // An inverted search selects the lines that have no hits, so it has to read them.
        if strategy != Strategy::Scan && !options.invert {
            let mut walker = Walker::new(&planner.scope, planner.price_of(1), strategy);
            planner.literals = walker.rarest(regex.required());
        }
        let exact = planner.literals.as_ref().filter(|it| it.is_whole_chain && regex.is_exact());
        if let Some(Literals { total, .. }) = exact.filter(|_| !info.fold_case) {
            planner.is_certain =
                options.report != Report::Lines && !options.find_matches && !regex.spans_lines();
            if let Some(wanted) = options.wanted.filter(|_| options.names.passes_all()) {
                // Hits are seldom spread evenly, so this errs towards listing.
                planner.share_wanted = (32.0 * (wanted as f64 + 1.0) / *total as f64).min(1.0);
            }
        }
        planner
    }

    /// The documents to scan, unless listing is cheaper. It is asked again while so many hits have been
    /// listed, since a count may have been only a floor.
    pub fn prefers_scan(&self, listed: u64) -> Option<Chosen> {
        match (&self.literals, self.strategy) {
            (None, _) => Some(self.documents()),
            (Some(_), Strategy::List) => None,
            (Some(literals), _) => {
                let hits = literals.total.abs_diff(listed);
                self.scope.scan_within(self.price_of(hits) / self.share_wanted)
            }
        }
    }

    /// All that pass, and perhaps others.
    pub fn documents(&self) -> Chosen {
        self.scope.scan_within(f64::MAX).unwrap_or_else(|| Chosen::all(&self.scope.index))
    }

    /// About the text that confirming the literals' hits takes reading.
    pub fn bytes_to_confirm(&self) -> u64 {
        self.bytes_for(self.literals.as_ref().map_or(0, |literals| literals.total))
    }

    /// All but what was done with it.
    pub fn describe(&self) -> GrepPlan {
        let Some(Literals { strings, .. }) = &self.literals else { return GrepPlan::default() };
        let patterns = Vec::from_iter(strings.iter().filter_map(|it| Pattern::raw(it).ok()));
        let mut counted =
            Vec::from_iter(strings.iter().zip(self.scope.index.count_batch(&patterns)));
        counted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        GrepPlan {
            literals: counted
                .iter()
                .take(MOST_SHOWN)
                .map(|&(it, count)| (it.clone(), count))
                .collect(),
            literal_count: strings.len() as u64,
            occurrences: counted.iter().map(|&(_, count)| count).sum(),
            ..GrepPlan::default()
        }
    }

    fn bytes_for(&self, hits: u64) -> u64 {
        let bytes = hits.saturating_mul(if self.is_certain { 0 } else { self.bytes_a_hit });
        let all = self.scope.index.info().text_bytes;
        // Hits gather in some documents, and a document is read only once.
        bytes.min(if self.reads_documents { all / 4 * 3 } else { all })
    }

    fn price_of(&self, hits: u64) -> f64 {
        let prices = self.scope.prices;
        let confirming = if self.is_certain || self.reads_documents {
            0.0
        } else {
            prices.start_range + CONFIRM_A_HIT
        };
        let reading = self.bytes_for(hits) as f64 * self.scope.byte_price;
        hits as f64 * (prices.locate_hit + ORDER_A_HIT + confirming) + reading
    }
}

//! Chooses between listing a pattern's hits and scanning for them, by the price of each.
//!
//! Every search starts by listing, since most patterns are rare. If there are more than a few hits,
//! it counts them. A count is exact and cheap, and so are the sizes of the documents that globs
//! leave, so the search then takes the cheaper way. Where no count tells what listing will cost, it
//! lists until that has cost as much as a scan.

use super::HitOptions;
use crate::Index;
use crate::index::Needle;
use crate::questions::Strategy;
use crate::questions::scope::{Chosen, MATCH_A_NAME, Scope};

/// Prices in nanoseconds, beside the index's own. To put one hit in order:
const ORDER_A_HIT: f64 = 150.0;
/// To search a byte of text that is at hand:
const SEARCH_A_BYTE: f64 = 0.05;

/// How a search that is listing should go on.
pub(super) enum Verdict {
    List,
    /// Start again, with a scan of these documents.
    Scan(Chosen),
    /// List some more, and ask again.
    Undecided,
}

/// Plans the searches for any number of patterns under the same options.
#[derive(Debug)]
pub(super) struct Planner {
    pub scope: Scope,
    pub limit: Option<u64>,
    pub ordered: bool,
    pub strategy: Strategy,
}

impl Planner {
    pub fn new(index: &Index, HitOptions { names, limit, ordered, strategy }: HitOptions) -> Self {
        Self { scope: Scope::new(index, names, SEARCH_A_BYTE), limit, ordered, strategy }
    }

    /// For a search that has taken so many positions from the index, and has more to take.
    pub fn review(&self, needle: &Needle, listed: u64) -> Verdict {
        let Scope { index, prices, names, .. } = &self.scope;
        let ordering = if self.ordered { ORDER_A_HIT } else { 0.0 };
        // Some hits share a document, and so a match of its name.
        let filtering = if names.passes_all() { 0.0 } else { MATCH_A_NAME / 2.0 };
        let price = prices.locate_hit + ordering + filtering;
        let may_end_anywhere = self.limit.is_some() && !names.passes_all();
        if may_end_anywhere || index.info().kind.counts_by_listing() {
            return self
                .scope
                .scan_within(listed as f64 * price)
                .map_or(Verdict::Undecided, Verdict::Scan);
        }
        let hits = needle.occurrences(index).min(self.limit.unwrap_or(u64::MAX));
        let rest = hits.saturating_sub(listed) as f64 * price;
        self.scope.scan_within(rest).map_or(Verdict::List, Verdict::Scan)
    }
}

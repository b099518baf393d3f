//! Chooses between listing a pattern's hits and scanning for them, by the price of each.
//!
//! Every search starts by listing, since most patterns are rare. If there are more than a few hits,
//! it counts them. A count is exact and cheap, and so are the sizes of the documents that globs
//! leave, so the search then takes the cheaper way. Where no count tells what listing will cost, it
//! lists until that has cost as much as a scan.

use std::sync::{Arc, Mutex, PoisonError};

use super::HitOptions;
use super::scan::{Chosen, price_of_scan};
use crate::index::Needle;
use crate::kinds::Prices;
use crate::questions::NameFilter;
use crate::{Index, stop};

/// Prices in nanoseconds, beside the index's own. To put one hit in order:
const ORDER_A_HIT: f64 = 150.0;
/// To match one name against globs, and to search one for their literal parts:
const MATCH_A_NAME: f64 = 200.0;
const SEARCH_A_NAME: f64 = 3.0;

/// Bounds the memory for the documents that globs leave.
const MOST_CHOSEN: usize = 1 << 20;

/// Lets tests reach both ways with short texts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    #[default]
    Cheapest,
    List,
    Scan,
}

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
    pub index: Index,
    pub prices: Prices,
    pub names: NameFilter,
    pub limit: Option<u64>,
    pub ordered: bool,
    pub strategy: Strategy,
    scan: Mutex<KnownScan>,
}

/// What is known of a scan so far.
#[derive(Debug)]
struct KnownScan {
    /// Exact once the documents are known, and until then a floor.
    price: f64,
    documents: Option<Chosen>,
}

impl Planner {
    pub fn new(index: &Index, HitOptions { names, limit, ordered, strategy }: HitOptions) -> Self {
        let (info, prices) = (index.info(), index.prices());
        let scan = Mutex::new(if names.passes_all() {
            let price = price_of_scan(prices, info.documents, info.text_bytes);
            KnownScan { price, documents: Some(Chosen::All) }
        } else {
            KnownScan { price: info.documents as f64 * SEARCH_A_NAME, documents: None }
        });
        Self { index: index.clone(), prices, names, limit, ordered, strategy, scan }
    }

    /// For a search that has taken so many positions from the index, and has more to take.
    pub fn review(&self, needle: &Needle, listed: u64) -> Verdict {
        let ordering = if self.ordered { ORDER_A_HIT } else { 0.0 };
        // Some hits share a document, and so a match of its name.
        let filtering = if self.names.passes_all() { 0.0 } else { MATCH_A_NAME / 2.0 };
        let price = self.prices.locate_hit + ordering + filtering;
        let may_end_anywhere = self.limit.is_some() && !self.names.passes_all();
        if may_end_anywhere || self.index.info().kind.counts_by_listing() {
            return self
                .scan_within(listed as f64 * price)
                .map_or(Verdict::Undecided, Verdict::Scan);
        }
        let hits = needle.occurrences(&self.index).min(self.limit.unwrap_or(u64::MAX));
        let rest = hits.saturating_sub(listed) as f64 * price;
        self.scan_within(rest).map_or(Verdict::List, Verdict::Scan)
    }

    /// The documents to scan, if that costs less than `ceiling`.
    pub fn scan_within(&self, ceiling: f64) -> Option<Chosen> {
        let mut scan = self.scan.lock().unwrap_or_else(PoisonError::into_inner);
        if scan.price < ceiling && scan.documents.is_none() {
            *scan = self.choose_documents(ceiling);
        }
        scan.documents.clone().filter(|_| scan.price < ceiling)
    }

    pub fn memory(&self) -> usize {
        match &self.scan.lock().unwrap_or_else(PoisonError::into_inner).documents {
            Some(Chosen::Only(documents)) => size_of_val(&**documents),
            _ => 0,
        }
    }

    /// Finds the documents that the globs leave, unless scanning them proves dearer than `ceiling`.
    fn choose_documents(&self, ceiling: f64) -> KnownScan {
        let (mut chosen, mut matching, mut scanning) = (Vec::new(), 0.0, 0.0);
        for id in self.index.candidates(self.names.required_literals()) {
            matching += MATCH_A_NAME;
            if self.names.passes(self.index.name_by_id(id)) {
                scanning += price_of_scan(self.prices, 1, self.index.document_by_id(id).size());
                chosen.push(id);
            }
            if matching + scanning >= ceiling || chosen.len() > MOST_CHOSEN {
                // Twice the ceiling, so that it is tried again only a few times.
                return KnownScan { price: 2.0 * ceiling, documents: None };
            }
        }
        chosen.sort_unstable_by(|&a, &b| {
            stop::check();
            self.index.order(a, b).then(a.cmp(&b))
        });
        // A name may hold several of the literals.
        chosen.dedup();
        KnownScan { price: scanning, documents: Some(Chosen::Only(Arc::from(chosen))) }
    }
}

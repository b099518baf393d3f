//! Chooses between listing a pattern's hits and scanning for them, by the price of each.
//!
//! A count is exact and cheap, and so are the sizes of the documents that globs leave. So a search
//! costs little more than the cheaper of the two ways.

use std::sync::Arc;

use super::HitOptions;
use super::scan::Scan;
use super::stream::{HitStream, Source};
use crate::index::{DocumentId, Needle};
use crate::kinds::Prices;
use crate::pattern::Pattern;
use crate::questions::NameFilter;
use crate::{Index, stop};

/// Prices in nanoseconds, beside the index's own. To search a byte of text that is at hand:
const SEARCH_A_BYTE: f64 = 0.05;
/// To go on to the next document in order of name:
const VISIT_A_DOCUMENT: f64 = 200.0;
/// To put one hit in order:
const ORDER_A_HIT: f64 = 150.0;
/// To match one name against globs, and to search one for their literal parts:
const MATCH_A_NAME: f64 = 200.0;
const SEARCH_A_NAME: f64 = 3.0;

/// A kind that counts by listing is asked for at most this many hits.
const MOST_LISTED_TO_COUNT: u64 = 4096;

/// Bounds the memory for the documents that globs leave.
const MOST_CHOSEN: usize = 1 << 20;

/// Lets tests reach both ways with short texts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(test), expect(dead_code))]
pub(crate) enum Strategy {
    #[default]
    Cheapest,
    List,
    Scan,
}

/// Plans the searches for any number of patterns under the same options.
#[derive(Debug)]
pub(super) struct Planner {
    pub index: Index,
    pub prices: Prices,
    pub names: Arc<NameFilter>,
    pub limit: Option<u64>,
    pub ordered: bool,
    strategy: Strategy,
    /// What a scan costs at least, as far as is known.
    scan_price: f64,
    /// The documents that the globs leave, in order of name, once they are known.
    chosen: Option<Arc<[DocumentId]>>,
}

impl Planner {
    pub fn new(index: &Index, HitOptions { names, limit, ordered, strategy }: HitOptions) -> Self {
        let (info, prices) = (index.info(), index.prices());
        let scan_price = if names.passes_all() {
            price_of_scan(prices, info.documents, info.text_bytes)
        } else {
            info.documents as f64 * SEARCH_A_NAME
        };
        let (index, names) = (index.clone(), Arc::new(names));
        Self { index, prices, names, limit, ordered, strategy, scan_price, chosen: None }
    }

    /// A stream whose steps each take up to `block` hits.
    pub fn plan(&mut self, pattern: &Pattern, block: usize) -> HitStream {
        let source = if self.should_scan(pattern) {
            let needle = Needle::new(&self.index, pattern);
            Source::Scan(Scan::new(&self.index, needle, self.chosen.clone()))
        } else {
            Source::List(self.index.locate(pattern), Arc::clone(&self.names))
        };
        HitStream::new(&self.index, source, self.limit, self.ordered, block)
    }

    pub fn memory(&self) -> usize {
        self.chosen.as_deref().map_or(0, size_of_val)
    }

    fn should_scan(&mut self, pattern: &Pattern) -> bool {
        if !Needle::suits(&self.index, pattern) {
            return false;
        }
        let list_price = match self.strategy {
            Strategy::Cheapest => self.price_of_list(pattern),
            Strategy::List => 0.0,
            Strategy::Scan => f64::MAX,
        };
        if self.scan_price < list_price && !self.names.passes_all() && self.chosen.is_none() {
            self.choose_documents(list_price);
        }
        self.scan_price < list_price
    }

    /// It does not count the hits if even the most that there may be are cheaper than a scan.
    fn price_of_list(&self, pattern: &Pattern) -> f64 {
        let info = self.index.info();
        let price = self.prices.locate_hit + if self.ordered { ORDER_A_HIT } else { 0.0 };
        let mut most = info.text_bytes;
        if self.names.passes_all() {
            most = most.min(self.limit.unwrap_or(u64::MAX));
        }
        if info.kind.counts_by_listing() {
            most = most.min(MOST_LISTED_TO_COUNT);
        }
        if most as f64 * price > self.scan_price {
            most = self.index.occurrences_up_to(pattern, most);
        }
        most as f64 * price
    }

    /// Finds the documents that the globs leave, unless scanning them proves dearer than `ceiling`.
    fn choose_documents(&mut self, ceiling: f64) {
        let (mut chosen, mut matching, mut scanning) = (Vec::new(), 0.0, 0.0);
        for id in self.index.candidates(self.names.required_literals()) {
            matching += MATCH_A_NAME;
            if self.names.passes(self.index.name_by_id(id)) {
                scanning += price_of_scan(self.prices, 1, self.index.document_by_id(id).size());
                chosen.push(id);
            }
            if matching + scanning >= ceiling || chosen.len() > MOST_CHOSEN {
                // Twice the ceiling, so that a batch tries again only a few times.
                return self.scan_price = 2.0 * ceiling;
            }
        }
        chosen.sort_unstable_by(|&a, &b| {
            stop::check();
            self.index.order(a, b).then(a.cmp(&b))
        });
        // A name may hold several of the literals.
        chosen.dedup();
        (self.chosen, self.scan_price) = (Some(chosen.into()), scanning);
    }
}

fn price_of_scan(prices: Prices, documents: u64, bytes: u64) -> f64 {
    documents as f64 * (VISIT_A_DOCUMENT + prices.start_range)
        + bytes as f64 * price_of_byte(prices)
}

pub(super) fn price_of_byte(prices: Prices) -> f64 {
    prices.read_byte + SEARCH_A_BYTE
}

//! The documents that a search keeps to, and what it would cost to scan them.
//!
//! Finding the documents that globs leave has a price too. So it is done only as far as a planner
//! needs to know: until scanning has proved dearer than what the planner would do otherwise.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::NameFilter;
use crate::index::DocumentId;
use crate::kinds::Prices;
use crate::{Document, Index, stop};

/// Prices in nanoseconds, beside the index's own. To match one name against globs:
pub(super) const MATCH_A_NAME: f64 = 200.0;
/// To search one for their literal parts:
const SEARCH_A_NAME: f64 = 3.0;
/// To go on to the next document:
const VISIT_A_DOCUMENT: f64 = 200.0;

/// Bounds the memory for the documents that globs leave.
const MOST_CHOSEN: usize = 1 << 20;

/// The documents that are looked up at a time.
const DOCUMENTS_AT_ONCE: usize = 64;

/// Lets tests reach both ways with short texts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "each names the way that is taken")]
pub enum Strategy {
    #[default]
    Cheapest,
    List,
    Scan,
}

#[derive(Debug)]
pub(super) struct Scope {
    pub index: Index,
    pub prices: Prices,
    pub names: NameFilter,
    /// To read a byte and search it.
    pub byte_price: f64,
    scan: Mutex<KnownScan>,
}

/// What is known of a scan so far.
#[derive(Debug)]
struct KnownScan {
    /// Exact once the documents are known, and until then a floor.
    price: f64,
    documents: Option<Chosen>,
}

/// The documents to scan.
#[derive(Clone, Debug)]
pub(super) struct Chosen {
    /// In order of name. `None` stands for all of the index.
    only: Option<Arc<[DocumentId]>>,
    pub bytes: u64,
}

/// Some chosen documents, in order of name.
#[derive(Debug)]
pub(super) struct Documents {
    index: Index,
    next: VecDeque<Document>,
    later: Later,
}

#[derive(Debug)]
enum Later {
    From(String),
    Chosen(Arc<[DocumentId]>, usize),
    None,
}

impl Scope {
    /// `search_a_byte` is the price of searching text that is at hand.
    pub fn new(index: &Index, names: NameFilter, search_a_byte: f64) -> Self {
        let (info, prices) = (index.info(), index.prices());
        let (byte_price, documents) = (prices.read_byte + search_a_byte, info.documents as f64);
        let scan = Mutex::new(if names.passes_all() {
            let visits = documents * (VISIT_A_DOCUMENT + prices.start_range);
            let price = visits + info.text_bytes as f64 * byte_price;
            KnownScan { price, documents: Some(Chosen::all(index)) }
        } else {
            KnownScan { price: documents * SEARCH_A_NAME, documents: None }
        });
        Self { index: index.clone(), prices, names, byte_price, scan }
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
        let scan = self.scan.lock().unwrap_or_else(PoisonError::into_inner);
        scan.documents.as_ref().and_then(|it| it.only.as_deref()).map_or(0, size_of_val)
    }

    /// Finds the documents that pass, unless scanning them proves dearer than `ceiling`.
    fn choose_documents(&self, ceiling: f64) -> KnownScan {
        let (mut chosen, mut matching, mut scanning) = (Vec::new(), 0.0, 0.0);
        for id in self.candidates() {
            matching += MATCH_A_NAME;
            if self.names.passes(self.index.name_by_id(id)) {
                let size = self.index.document_by_id(id).size();
                scanning +=
                    VISIT_A_DOCUMENT + self.prices.start_range + size as f64 * self.byte_price;
                chosen.push((id, size));
            }
            if matching + scanning >= ceiling || chosen.len() > MOST_CHOSEN {
                // Twice the ceiling, so that it is tried again only a few times.
                return KnownScan { price: 2.0 * ceiling, documents: None };
            }
        }
        chosen.sort_unstable_by(|&(a, _), &(b, _)| {
            stop::check();
            self.index.order(a, b).then(a.cmp(&b))
        });
        chosen.dedup();
        let only = Some(chosen.iter().map(|&(id, _)| id).collect());
        let bytes = chosen.iter().map(|&(_, size)| size).fold(0, u64::saturating_add);
        KnownScan { price: scanning, documents: Some(Chosen { only, bytes }) }
    }

    /// Every document that passes, some more than once, and others too.
    fn candidates(&self) -> impl Iterator<Item = DocumentId> {
        let (index, paths) = (&self.index, self.names.paths());
        let within = paths.iter().flat_map(move |path| {
            let documents = index.documents(path).take_while(move |it| it.name().starts_with(path));
            documents.map(|document| index.id_of(&document))
        });
        within.chain(index.candidates(if paths.is_empty() {
            self.names.required_literals()
        } else {
            &[]
        }))
    }
}

impl Chosen {
    pub fn all(index: &Index) -> Self {
        Self { only: None, bytes: index.info().text_bytes }
    }

    pub fn documents(self, index: &Index) -> Documents {
        let later = self.only.map_or(Later::From(String::new()), |only| Later::Chosen(only, 0));
        Documents { index: index.clone(), next: VecDeque::new(), later }
    }
}

impl Iterator for Documents {
    type Item = Document;

    fn next(&mut self) -> Option<Document> {
        if let Some(document) = self.next.pop_front() {
            return Some(document);
        }
        self.later = match std::mem::replace(&mut self.later, Later::None) {
            Later::From(name) => {
                let mut documents = self.index.documents(&name);
                self.next.extend(documents.by_ref().take(DOCUMENTS_AT_ONCE));
                documents.next().map_or(Later::None, |next| Later::From(next.name().to_owned()))
            }
            Later::Chosen(chosen, taken) => {
                let ids = &chosen[taken..chosen.len().min(taken + DOCUMENTS_AT_ONCE)];
                self.next.extend(ids.iter().map(|&id| self.index.document_by_id(id)));
                Later::Chosen(chosen, taken + self.next.len())
            }
            Later::None => Later::None,
        };
        self.next.pop_front()
    }
}

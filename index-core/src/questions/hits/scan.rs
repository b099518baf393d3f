//! Scans documents in order of name, so that the first hits are known before the rest are found.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use crate::cpu::side_by_side;
use crate::index::{DocumentId, Needle, Place};
use crate::kinds::Prices;
use crate::{Document, Index};

/// In nanoseconds: searching a byte of text that is at hand, and going on to the next document.
const SEARCH_A_BYTE: f64 = 0.05;
const VISIT_A_DOCUMENT: f64 = 200.0;

/// The bytes that one thread scans in a step at first. Where hits are sparse, this doubles.
const FIRST_SHARE: u64 = 4 << 10;

/// What one thread's share may cost, in nanoseconds, and what makes it worth a new thread.
const STEP_PRICE: f64 = 2e6;
const THREAD_PRICE: f64 = 2e5;

/// The documents that are looked up at a time, and the most in one share.
const DOCUMENTS_AT_ONCE: usize = 64;
const DOCUMENTS_A_SHARE: usize = 2048;

/// The documents to scan.
#[derive(Clone, Debug)]
pub(super) enum Chosen {
    All,
    /// In order of name.
    Only(Arc<[DocumentId]>),
}

pub(super) fn price_of_scan(prices: Prices, documents: u64, bytes: u64) -> f64 {
    documents as f64 * (VISIT_A_DOCUMENT + prices.start_range)
        + bytes as f64 * (SEARCH_A_BYTE + prices.read_byte)
}

#[derive(Debug)]
pub(super) struct Scan {
    index: Index,
    needle: Needle,
    /// The next documents, each with the offset from which it is still to be scanned.
    waiting: VecDeque<(Document, u64)>,
    later: Later,
    share: u64,
}

/// The documents after those that are waiting.
#[derive(Debug)]
enum Later {
    From(String),
    Chosen(Arc<[DocumentId]>, usize),
    None,
}

/// Some of the waiting documents, by their places in the queue, and the starts to try in each.
type Share = Vec<(usize, Range<u64>)>;

impl Scan {
    pub fn new(index: &Index, needle: Needle, chosen: Chosen) -> Self {
        let later = match chosen {
            Chosen::All => Later::From(String::new()),
            Chosen::Only(documents) => Later::Chosen(documents, 0),
        };
        Self { index: index.clone(), needle, waiting: VecDeque::new(), later, share: FIRST_SHARE }
    }

    /// Appends the next hits, up to `most` for each thread, and says whether there may be more.
    pub fn next_block(&mut self, most: usize, threads: usize, out: &mut Vec<Place>) -> bool {
        let byte_price = price_of_scan(self.index.prices(), 0, 1);
        let threads = if self.share as f64 * byte_price < THREAD_PRICE { 1 } else { threads };
        let shares = self.next_shares(threads);
        let (mut reached, mut most_found) = ((0, 0), 0);
        for (hits, end) in side_by_side(&shares, |share| self.scan(share, most)) {
            (reached, most_found) = (end, most_found.max(hits.len()));
            out.extend(&hits);
            // The rest of this share comes before the next one's hits.
            if hits.len() == most {
                break;
            }
        }
        self.waiting.drain(..reached.0);
        if let Some((_, offset)) = self.waiting.front_mut() {
            *offset = reached.1;
        }
        let half_a_block = self.share * most as u64 / (2 * most_found).max(1) as u64;
        self.share =
            half_a_block.min(2 * self.share).min((STEP_PRICE / byte_price) as u64).max(256);
        !shares.is_empty()
    }

    /// Each has up to `self.share` bytes. There are none at the end.
    fn next_shares(&mut self, threads: usize) -> Vec<Share> {
        let (mut shares, mut at, mut done) = (Vec::new(), 0, 0);
        while shares.len() < threads && self.reaches(at) {
            let (mut share, mut room) = (Share::new(), self.share);
            while room > 0 && share.len() < DOCUMENTS_A_SHARE && self.reaches(at) {
                let (document, offset) = &self.waiting[at];
                let (start, size) = (done.max(*offset), document.size());
                let len = size.saturating_sub(start).min(room);
                share.push((at, start..start + len));
                room -= len;
                (at, done) = if start + len < size { (at, start + len) } else { (at + 1, 0) };
            }
            shares.push(share);
        }
        shares
    }

    /// Whether the queue has this place, once more documents have been looked up.
    fn reaches(&mut self, at: usize) -> bool {
        if at == self.waiting.len() {
            self.later = match std::mem::replace(&mut self.later, Later::None) {
                Later::From(name) => {
                    let mut documents = self.index.documents(&name);
                    self.waiting
                        .extend(documents.by_ref().take(DOCUMENTS_AT_ONCE).map(|it| (it, 0)));
                    documents.next().map_or(Later::None, |next| Later::From(next.name().to_owned()))
                }
                Later::Chosen(chosen, taken) => {
                    let next = &chosen[taken..chosen.len().min(taken + DOCUMENTS_AT_ONCE)];
                    self.waiting.extend(next.iter().map(|&id| (self.index.document_by_id(id), 0)));
                    let taken = taken + next.len();
                    Later::Chosen(chosen, taken)
                }
                Later::None => Later::None,
            };
        }
        at < self.waiting.len()
    }

    /// Up to `most` hits, and the place in the queue and the offset from which to go on.
    fn scan(&self, share: &Share, most: usize) -> (Vec<Place>, (usize, u64)) {
        let (mut hits, mut reached) = (Vec::new(), (0, 0));
        for (at, starts) in share {
            let document = &self.waiting[*at].0;
            let id = self.index.id_of(document);
            let scanned = self.needle.scan(document, starts.clone(), |offset| {
                hits.push(Place { document: id, offset });
                if hits.len() < most {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(offset)
                }
            });
            if let ControlFlow::Break(offset) = scanned {
                return (hits, (*at, offset + 1));
            }
            reached = if starts.end < document.size() { (*at, starts.end) } else { (at + 1, 0) };
        }
        (hits, reached)
    }
}

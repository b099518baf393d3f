//! Scans documents in order of name, so that the first hits are known before the rest are found.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use crate::cpu::side_by_side;
use crate::index::{Needle, Place};
use crate::questions::scope::{Chosen, Documents, Scope};
use crate::{Document, Index};

/// The bytes that one thread scans in a step at first. Where hits are sparse, this doubles.
const FIRST_SHARE: u64 = 4 << 10;

/// What one thread's share may cost, in nanoseconds, and what makes it worth a new thread.
const STEP_PRICE: f64 = 2e6;
const THREAD_PRICE: f64 = 2e5;

/// The most documents in one share.
const DOCUMENTS_A_SHARE: usize = 2048;

#[derive(Debug)]
pub(super) struct Scan {
    index: Index,
    needle: Needle,
    /// The next documents, each with the offset from which it is still to be scanned.
    waiting: VecDeque<(Document, u64)>,
    later: Documents,
    byte_price: f64,
    share: u64,
}

/// Some of the waiting documents, by their places in the queue, and the starts to try in each.
type Share = Vec<(usize, Range<u64>)>;

impl Scan {
    pub fn new(
        &Scope { ref index, byte_price, .. }: &Scope,
        needle: Needle,
        chosen: Chosen,
    ) -> Self {
        let (waiting, later) = (VecDeque::new(), chosen.documents(index));
        Self { index: index.clone(), needle, waiting, later, byte_price, share: FIRST_SHARE }
    }

    /// Appends the next hits, up to `most` for each thread, and says whether there may be more.
    pub fn next_block(&mut self, most: usize, threads: usize, out: &mut Vec<Place>) -> bool {
        let byte_price = self.byte_price;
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
            self.waiting.extend(self.later.next().map(|document| (document, 0)));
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

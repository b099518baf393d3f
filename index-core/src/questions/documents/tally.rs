//! Counts each pattern's hits in each of some documents.

use super::DocumentMatch;
use crate::questions::by_name::{Gathered, Key};
use crate::{Document, Index};

#[derive(Debug)]
pub(super) struct Tally {
    /// The place in `counts` of each document's last count.
    documents: Gathered<(), usize>,
    counts: Vec<Count>,
    text_bytes: u64,
}

/// The hits of one pattern in one document.
#[derive(Clone, Copy, Debug)]
struct Count {
    pattern: usize,
    hits: u64,
    /// The place of the document's count before this. The first has its own.
    previous: usize,
}

impl Tally {
    pub fn new(index: &Index) -> Self {
        Self { documents: Gathered::new(index), counts: Vec::new(), text_bytes: 0 }
    }

    /// Counts a hit, if its document is tallied already or its name `is_candidate`. All of one
    /// pattern's hits must come together.
    pub fn add(
        &mut self,
        document: &Document,
        pattern: usize,
        is_candidate: impl FnOnce(&str) -> bool,
    ) {
        let (key, place) = (self.key(document), self.counts.len());
        let previous = match self.documents.get_mut(key) {
            Some(&mut last) if self.counts[last].pattern == pattern => {
                return self.counts[last].hits += 1;
            }
            Some(last) => std::mem::replace(last, place),
            None if is_candidate(document.name()) => {
                self.text_bytes += document.size();
                self.documents.insert(key, place);
                place
            }
            None => return,
        };
        self.counts.push(Count { pattern, hits: 1, previous });
    }

    /// Removes the first document by name, with its count of each of so many patterns.
    pub fn pop_first(&mut self, patterns: usize) -> Option<DocumentMatch> {
        let (Key(id, ()), last) = self.documents.pop_first()?;
        let document = self.documents.index.document_by_id(id);
        Some(DocumentMatch { document, counts: self.spread(Some(last), patterns) })
    }

    /// The same for any document, which need not be tallied.
    pub fn of(&mut self, document: Document, patterns: usize) -> DocumentMatch {
        let last = self.documents.get_mut(self.key(&document)).copied();
        DocumentMatch { document, counts: self.spread(last, patterns) }
    }

    /// The total size of the documents that have been tallied.
    pub fn text_bytes(&self) -> u64 {
        self.text_bytes
    }

    pub fn memory(&self) -> usize {
        self.documents.memory() + size_of_val(&self.counts[..])
    }

    fn key(&self, document: &Document) -> Key<()> {
        Key(self.documents.index.id_of(document), ())
    }

    fn spread(&self, last: Option<usize>, patterns: usize) -> Vec<u64> {
        let earlier = |&place: &usize| Some(self.counts[place].previous).filter(|&it| it < place);
        let mut all = vec![0; patterns];
        for Count { pattern, hits, .. } in
            std::iter::successors(last, earlier).map(|at| self.counts[at])
        {
            all[pattern] = hits;
        }
        all
    }
}

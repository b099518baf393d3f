//! Counts each pattern's hits in each of some documents.

use super::DocumentMatch;
use crate::Document;
use crate::questions::by_name::{ByName, Gathered};

/// The number and count of each pattern that a document holds.
type Counts = Vec<(usize, u64)>;

#[derive(Debug)]
pub(super) struct Tally {
    documents: Gathered<ByName, Counts>,
    count_bytes: usize,
    text_bytes: u64,
}

impl Tally {
    pub fn new() -> Self {
        Self { documents: Gathered::new(), count_bytes: 0, text_bytes: 0 }
    }

    /// Counts a hit, if its document is tallied already or its name `is_candidate`. All of one
    /// pattern's hits must come together.
    pub fn add(
        &mut self,
        document: Document,
        pattern: usize,
        is_candidate: impl FnOnce(&str) -> bool,
    ) {
        let key = ByName(document);
        let counts = match self.documents.get_mut(&key) {
            Some(counts) => counts,
            None if is_candidate(key.0.name()) => {
                self.text_bytes += key.0.size();
                self.documents.get_or_default(key)
            }
            None => return,
        };
        match counts.last_mut() {
            Some((last, count)) if *last == pattern => *count += 1,
            _ => {
                // There may be millions of these, and most stay very short.
                counts.reserve_exact(1);
                counts.push((pattern, 1));
                self.count_bytes += size_of::<(usize, u64)>();
            }
        }
    }

    /// Removes the first document by name, with its count of each of so many patterns.
    pub fn pop_first(&mut self, patterns: usize) -> Option<DocumentMatch> {
        let (ByName(document), counts) = self.documents.pop_first()?;
        Some(DocumentMatch { document, counts: spread(&counts, patterns) })
    }

    /// The same for any document, which need not be tallied.
    pub fn of(&mut self, document: Document, patterns: usize) -> DocumentMatch {
        let key = ByName(document);
        let counts = spread(self.documents.get_mut(&key).map_or(&[], |counts| counts), patterns);
        DocumentMatch { document: key.0, counts }
    }

    /// The total size of the documents that have been tallied.
    pub fn text_bytes(&self) -> u64 {
        self.text_bytes
    }

    pub fn memory(&self) -> usize {
        self.documents.memory() + self.count_bytes
    }
}

fn spread(counts: &[(usize, u64)], patterns: usize) -> Vec<u64> {
    let mut all = vec![0; patterns];
    counts.iter().for_each(|&(pattern, count)| all[pattern] = count);
    all
}

//! Turns positions in segments into offsets in documents.

use std::fmt;
use std::sync::Arc;

use super::Document;
use crate::kinds::Positions;
use crate::pattern::Pattern;
use crate::store::Segment;

/// One occurrence of a pattern.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The document that holds it.
    pub document: Document,
    /// Where it starts, in bytes from the document's start.
    pub offset: u64,
}

/// The occurrences of a pattern. It borrows neither the index nor the pattern.
pub struct Hits {
    /// The segments still to be read, the next one last.
    remaining: Vec<(Arc<Segment>, Positions)>,
}

impl Hits {
    pub(super) fn new(segments: &[Arc<Segment>], pattern: &Pattern) -> Self {
        let search = |segment: &Arc<Segment>| (Arc::clone(segment), segment.search.locate(pattern));
        Self { remaining: segments.iter().rev().map(search).collect() }
    }
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        loop {
            let (segment, positions) = self.remaining.last_mut()?;
            let Some(position) = positions.next() else {
                self.remaining.pop();
                continue;
            };
            if let Some(number) = segment.borders.document_at(position) {
                let offset = position.0 - segment.borders.span(number).start.0;
                return Some(Hit {
                    document: Document::new(segment, number),
                    offset: offset.into(),
                });
            }
        }
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Hits").finish_non_exhaustive()
    }
}

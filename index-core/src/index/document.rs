//! One document of an index.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::store::Segment;

/// A handle to a document, which stays readable for as long as it is held.
#[derive(Clone)]
pub struct Document {
    segment: Arc<Segment>,
    number: usize,
}

impl Document {
    pub(super) fn new(segment: &Arc<Segment>, number: usize) -> Self {
        Self { segment: Arc::clone(segment), number }
    }

    /// The name that it was added under.
    pub fn name(&self) -> &str {
        self.segment.names.get(self.number)
    }

    /// Its length in bytes.
    pub fn size(&self) -> u64 {
        let span = self.segment.borders.span(self.number);
        u64::from(span.end.0 - span.start.0)
    }

    /// Appends the bytes at `offsets` to `out`. The range is cut at the document's end.
    pub fn read(&self, offsets: Range<u64>, out: &mut Vec<u8>) {
        let end = offsets.end.min(self.size());
        if offsets.start < end {
            let start = self.segment.borders.span(self.number).start + offsets.start as u32;
            self.segment.search.extract(start, (end - offsets.start) as u32, out);
        }
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Document").field(&self.name()).finish()
    }
}

//! Finds a pattern by reading a document's text, which is quicker than listing very many hits.

use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;

use super::{Document, Index};
use crate::kinds::SearchStats;
use crate::pattern::Pattern;
use crate::stop;

/// Each hit is compared in full, so in a run a longer pattern would cost more than listing does.
const MAX_LEN: u64 = 256;

/// The text that is searched between two checks for a stop.
const WINDOW: u64 = 256 << 10;

/// A pattern that is ready to be scanned for.
#[derive(Debug)]
pub(crate) struct Needle(Finder<'static>);

impl Needle {
    /// `None` unless the pattern is short, and lies within one piece wherever it occurs.
    pub fn new(index: &Index, pattern: &Pattern) -> Option<Self> {
        (pattern.expanded_len() <= MAX_LEN && !index.0.may_cross(pattern)).then(|| {
            let bytes = index.folded(pattern, |pattern| pattern.decode_prefix(MAX_LEN as usize));
            Self(Finder::new(&bytes).into_owned())
        })
    }

    /// How many positions locating it would list, those in dead text included.
    pub fn occurrences(&self, index: &Index) -> u64 {
        let Ok(pattern) = Pattern::raw(self.0.needle()) else { return 0 };
        let segments = index.0.segments.iter().map(|live| &live.segment.search);
        segments.map(|search| search.count(&pattern, &mut SearchStats::default())).sum()
    }

    /// Gives `found` the offset of each occurrence that starts within `starts`, in order.
    pub fn scan<B>(
        &self,
        document: &Document,
        starts: Range<u64>,
        mut found: impl FnMut(u64) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (pieces, mut buffer) = (document.pieces_from(starts.start), Vec::new());
        let mut from = starts.start;
        for (number, piece) in pieces.iter().enumerate() {
            // From where the next piece starts, the occurrences are left to it.
            let own_end =
                pieces.get(number + 1).map_or(piece.offsets().end, |it| it.offsets().start);
            while from < starts.end.min(own_end) {
                let to = starts.end.min(own_end).min(from.saturating_add(WINDOW));
                let reach = to.saturating_add(self.0.needle().len() as u64 - 1);
                let text = piece.searched_text(from..reach, &mut buffer);
                stop::check_bytes(text.len());
                let mut done = 0;
                while let Some(skipped) = self.0.find(&text[done..]) {
                    stop::check();
                    found(from + (done + skipped) as u64)?;
                    done += skipped + 1;
                }
                from = to;
            }
        }
        ControlFlow::Continue(())
    }
}

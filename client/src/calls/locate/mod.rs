//! A pattern's occurrences, and the choices in listing them.

mod batch;
mod block;
mod both_strands;

use lzseek_proto::v1;

pub use self::batch::HitBlocks;
pub use self::block::{HitBlock, HitView, LinesView};
use super::Index;
use crate::error::Result;
use crate::items::{Items, Reply};
use crate::pattern::Pattern;
use crate::strands::Strand;

/// A stream of hits.
pub type Hits = Items<Hit>;

impl Index {
    /// Streams the pattern's occurrences, in no particular order unless the options ask for one.
    pub async fn locate(&self, pattern: &Pattern, options: &LocateOptions) -> Result<Hits> {
        if options.both_strands {
            self.locate_both_strands(pattern, options).await
        } else {
            self.locate_one_strand(pattern, options).await
        }
    }

    /// Makes a call of Locate for each strand.
    async fn locate_each_strand(&self, pattern: &Pattern, options: &LocateOptions) -> Result<Hits> {
        if !options.both_strands {
            return self.locate_one_strand(pattern, options).await;
        }
        let complements = pattern.reverse_complements()?;
        let mut streams = vec![(Strand::Forward, self.locate_one_strand(pattern, options).await?)];
        for complement in &complements {
            streams.push((Strand::Reverse, self.locate_one_strand(complement, options).await?));
        }
        Ok(both_strands::merge(streams, options.limit))
    }

    async fn locate_one_strand(&self, pattern: &Pattern, options: &LocateOptions) -> Result<Hits> {
        let request = options.request(&self.name, pattern);
        self.caller.stream(request).await.map(Items::of_replies)
    }
}

/// Which hits to return, and with what. By default: all of them, in any order, with no text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LocateOptions {
    limit: u64,
    both_strands: bool,
    context: u32,
    globs: Vec<String>,
    ordered: bool,
    line_numbers: bool,
    lines: Option<(u32, u32)>,
    max_line_bytes: u32,
}

impl LocateOptions {
    /// Returns at most this many hits; 0 returns them all. They are whichever the server finds
    /// first, even if it then orders them.
    #[must_use]
    pub fn limit(mut self, hits: u64) -> Self {
        self.limit = hits;
        self
    }

    /// Returns this many bytes of text on each side of a hit, cut at the document's ends.
    #[must_use]
    pub fn context(mut self, bytes: u32) -> Self {
        self.context = bytes;
        self
    }

    /// Keeps to the documents whose names match this glob or another, or with a leading `!` leaves
    /// them out.
    ///
    /// A glob matches any run of whole components of a name, so `*.rs`, `src` and `src/*.rs` all
    /// match `app/src/main.rs`. A leading `/` ties it to the name's start.
    #[must_use]
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.globs.push(glob.into());
        self
    }

    /// Orders the hits by document name, then offset. Unless the server scans for them, none arrives
    /// until all have been found.
    #[must_use]
    pub fn ordered(mut self, ordered: bool) -> Self {
        self.ordered = ordered;
        self
    }

    /// Returns each hit's [`line`](Hit::line) and [`column`](Hit::column).
    #[must_use]
    pub fn line_numbers(mut self, wanted: bool) -> Self {
        self.line_numbers = wanted;
        self
    }

    /// Returns the [lines](Hit::lines) that each hit touches and so many around them, with its line
    /// and column.
    #[must_use]
    pub fn lines(mut self, before: u32, after: u32) -> Self {
        self.lines = Some((before, after));
        self
    }

    /// Cuts those lines this many bytes before a hit and this many after it. The default, 0, means
    /// 4,096.
    #[must_use]
    pub fn max_line_bytes(mut self, bytes: u32) -> Self {
        self.max_line_bytes = bytes;
        self
    }

    /// Finds the pattern's [reverse complements](Pattern::reverse_complements) too, and orders the
    /// hits. A pattern that is its own reverse complement has two hits at each place.
    ///
    /// A server that lacks LocateBatch is called once for each strand.
    #[must_use]
    pub fn both_strands(mut self, both: bool) -> Self {
        self.both_strands = both;
        self
    }

    fn wire(&self) -> v1::LocateBatchOptions {
        let (mut wire, max_bytes) = (v1::LocateBatchOptions::default(), self.max_line_bytes);
        (wire.limit, wire.context, wire.globs) = (self.limit, self.context, self.globs.clone());
        (wire.ordered, wire.both_strands) = (self.ordered || self.both_strands, self.both_strands);
        wire.line_numbers = self.line_numbers;
        wire.lines = self.lines.map(|(before, after)| v1::LineContext { before, after, max_bytes });
        wire
    }

    fn request(&self, index: &str, pattern: &Pattern) -> v1::LocateRequest {
        let v1::LocateBatchOptions { limit, context, globs, ordered, line_numbers, lines, .. } =
            self.wire();
        let (index, pattern) = (index.to_owned(), Some(pattern.wire().clone()));
        v1::LocateRequest { index, pattern, limit, context, globs, ordered, line_numbers, lines }
    }
}

/// One occurrence of a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// The name of the document that holds it.
    pub document: String,
    /// Where it starts in the document, in bytes from 0.
    pub offset: u64,
    /// The text before it, if context was asked for.
    pub before: Vec<u8>,
    /// The text after it, if context was asked for.
    pub after: Vec<u8>,
    /// The line on which it starts, from 1; 0 unless asked for.
    pub line: u64,
    /// Where it starts in that line, in bytes from 1; 0 unless asked for.
    pub column: u64,
    /// The lines around it, if asked for.
    pub lines: Option<Lines>,
    /// Whether it is the pattern or its reverse complement. The other fields describe the document
    /// as it is stored, either way.
    pub strand: Strand,
}

/// The lines around a hit: one stretch of its document, with the hit and the line ends in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lines {
    /// The document's bytes, in their own case.
    pub text: Vec<u8>,
    /// Where `text` starts in the document.
    pub offset: u64,
    /// The line on which `text` starts, from 1.
    pub first_line: u64,
    /// Whether [`LocateOptions::max_line_bytes`] left out the start of the lines asked for.
    pub cut_start: bool,
    /// Whether it left out their end.
    pub cut_end: bool,
}

impl Hit {
    pub(crate) fn from_wire(hit: v1::Hit) -> Self {
        let v1::Hit { document, offset, before, after, line, column, lines } = hit;
        let lines = lines.map(|v1::Lines { text, offset, first_line, cut_start, cut_end }| Lines {
            text,
            offset,
            first_line,
            cut_start,
            cut_end,
        });
        Self { document, offset, before, after, line, column, lines, strand: Strand::Forward }
    }
}

impl Reply for v1::LocateResponse {
    type Item = Hit;

    fn unpack(self) -> (Vec<Hit>, bool) {
        (self.hits.into_iter().map(Hit::from_wire).collect(), self.truncated)
    }
}

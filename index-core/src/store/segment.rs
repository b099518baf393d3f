//! One segment file: some documents, and an index of one kind over them.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{Catalog, Draft, Folder, Label, Piece, Recipe};
use crate::kinds::{BuildContext, Search};
use crate::layout::{Access, FileId, FileType, SectionWriter, Sections};
use crate::pattern::Pattern;
use crate::text::{Borders, Case, Collection, FirstZeros, Lines, Position, StoredText};
use crate::{Result, stop};

/// What a segment is built from.
#[derive(Default)]
pub(crate) struct Contents {
    pub labels: Vec<Label>,
    /// The members' text, each followed by a zero byte.
    pub bytes: Vec<u8>,
    /// Where those zero bytes are.
    pub ends: Vec<Position>,
}

impl Contents {
    /// Makes a member of the bytes that follow the last one.
    pub fn close_member(&mut self, label: Label) {
        self.labels.push(label);
        self.ends.push(Position(self.bytes.len() as u32));
        self.bytes.push(0);
    }

    /// Where the member of this number starts, or the next one will.
    pub fn start_of(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.ends[before].index() + 1)
    }
}

pub(crate) struct Segment {
    pub sections: Sections,
    pub borders: Borders,
    pub catalog: Catalog,
    /// Takes and gives folded text, if the index folds case.
    pub search: Arc<dyn Search>,
    pub lines: Lines,
    zeros: Option<FirstZeros>,
    case: Option<Case>,
    /// The file, if this process wrote it. It goes with the segment unless it has been published.
    pub draft: Option<Draft>,
}

impl Segment {
    /// Writes a segment, which no reader sees until it is published.
    pub fn build(
        folder: &Folder,
        recipe: &Recipe,
        Contents { labels, mut bytes, ends }: Contents,
        context: &mut BuildContext,
        access: Access,
    ) -> Result<Self> {
        let draft = folder.new_draft();
        let mut out = SectionWriter::create(draft.path(), FileType::Segment)?;
        Catalog::write(&labels, &mut out)?;
        drop(labels);
        bytes.shrink_to_fit();
        if recipe.lists_lines() {
            Lines::write_listed(&bytes, &mut out)?;
        } else {
            Lines::write_counted(&bytes, &ends, &mut out)?;
        }
        FirstZeros::write(&bytes, &ends, &mut out)?;
        if recipe.fold_case {
            Case::write(&bytes, &mut out)?;
            Case::fold(&mut bytes);
        }
        let collection = Collection::new(bytes, ends);
        Borders::write(&collection, &mut out)?;
        recipe.kind.build(collection, context, &mut out)?;
        let id = out.finish()?;

        let mut segment = Self::open(draft.path(), id, recipe, access)?;
        segment.sections.rename(folder.segment_path(id));
        Ok(Self { draft: Some(draft), ..segment })
    }

    pub fn open(path: &Path, id: FileId, recipe: &Recipe, access: Access) -> Result<Self> {
        Self::over(Sections::open(path, FileType::Segment, access)?, id, recipe, access)
    }

    /// `sections` were opened with `access`.
    pub fn over(sections: Sections, id: FileId, recipe: &Recipe, access: Access) -> Result<Self> {
        if sections.id() != id {
            return Err(sections.damaged("it is not the segment that the manifest lists"));
        }
        let borders = Borders::open(&sections)?;
        let segment = Self {
            catalog: Catalog::open(&sections, borders.documents())?,
            lines: Lines::open(&sections, borders.symbols())?,
            zeros: FirstZeros::open(&sections)?,
            case: recipe.fold_case.then(|| Case::open(&sections, borders.symbols())).transpose()?,
            search: recipe.kind.open(&sections, borders.clone())?,
            borders,
            sections,
            draft: None,
        };
        if access == Access::Load {
            segment.verify()?;
        }
        Ok(segment)
    }

    /// Makes the checks whose time grows with the segment, which mapping leaves out.
    pub fn verify(&self) -> Result<()> {
        self.sections.verify()?;
        self.borders.verify(&self.sections)?;
        self.catalog.verify(&self.sections)?;
        self.search.verify()
    }

    pub fn id(&self) -> FileId {
        self.sections.id()
    }

    pub fn member(self: &Arc<Self>, number: u32) -> Member {
        Member { segment: Arc::clone(self), number }
    }

    pub fn members(self: &Arc<Self>) -> impl Iterator<Item = Member> {
        (0..self.borders.documents() as u32).map(|number| self.member(number))
    }

    /// Whether it lacks something that a new segment would have.
    pub fn is_outdated(&self, recipe: &Recipe) -> bool {
        let lacks = |storage| StoredText::storage_in(&self.sections) != Some(storage);
        self.zeros.is_none()
            || (recipe.lists_lines() && self.lines.list().is_none())
            || recipe.tuning.store_text.is_some_and(lacks)
    }

    /// Appends the bytes of each range in turn. Each lies within one member.
    pub fn read_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        let start = out.len();
        self.search.extract_batch(ranges, out);
        let Some(case) = &self.case else { return };
        let mut folded = &mut out[start..];
        for range in ranges {
            let len = range.end.index().saturating_sub(range.start.index());
            let Some(text) = folded.split_off_mut(..len) else { return };
            case.restore(range.start, text);
        }
    }

    fn read(&self, range: Range<Position>, out: &mut Vec<u8>) {
        if !range.is_empty() {
            self.read_batch(&[range], out);
        }
    }
}

/// A whole document in a segment, or one piece of a long one. Offsets count from the document's
/// start.
#[derive(Clone)]
pub(crate) struct Member {
    pub segment: Arc<Segment>,
    pub number: u32,
}

impl Member {
    pub fn name(&self) -> &str {
        self.segment.catalog.name(self.number)
    }

    pub fn source(&self) -> Option<&str> {
        self.segment.catalog.source(self.number)
    }

    pub fn label(&self) -> Label {
        Label {
            name: self.name().to_owned(),
            source: self.source().map(Arc::from),
            checksum: self.segment.catalog.checksum(self.number),
            piece: self.segment.catalog.piece(self.number),
        }
    }

    /// A whole document is its own first piece.
    pub fn piece(&self) -> Piece {
        self.segment.catalog.piece(self.number).unwrap_or_default()
    }

    pub fn len(&self) -> u64 {
        let span = self.span();
        u64::from(span.end.0 - span.start.0)
    }

    /// The stretch of its document that it holds.
    pub fn offsets(&self) -> Range<u64> {
        let start = self.piece().offset;
        start..start.saturating_add(self.len())
    }

    /// Appends those of the bytes at `offsets` that it holds.
    pub fn read(&self, offsets: Range<u64>, out: &mut Vec<u8>) {
        self.segment.read(self.positions(offsets), out);
    }

    /// Those bytes as they are searched, which is folded if the index folds case. They are borrowed
    /// if the segment stores them, and else read into `buffer`.
    pub fn searched_text<'a>(&'a self, offsets: Range<u64>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let Range { start, end } = self.positions(offsets);
        if let Some(text) = self.segment.search.text() {
            return text.get(start.index()..end.index()).unwrap_or_default();
        }
        buffer.clear();
        if start < end {
            self.segment.search.extract(start, end.0 - start.0, buffer);
        }
        buffer
    }

    /// Where those of the bytes at `offsets` that it holds lie in its segment.
    #[inline]
    pub fn positions(&self, offsets: Range<u64>) -> Range<Position> {
        let (span, first) = (self.span(), self.piece().offset);
        let len = u64::from(span.end.0 - span.start.0);
        let nearest = |offset: u64| span.start + offset.saturating_sub(first).min(len) as u32;
        nearest(offsets.start)..nearest(offsets.end.max(offsets.start))
    }

    /// The number of the document's line feeds before `offset`, and the last one, if it is here.
    pub fn line_feeds_before(&self, offset: u64) -> (u64, Option<u64>) {
        let (piece, start) = (self.piece(), self.span().start);
        let (feeds, last) = self.segment.lines.feeds_in(self.positions(0..offset), |range| {
            let mut text = Vec::new();
            self.segment.read(range, &mut text);
            text
        });
        let last = last.map(|position| piece.offset + u64::from(position.0 - start.0));
        (piece.lines_before.saturating_add(feeds), last)
    }

    /// The offset of its first zero byte. A segment that does not list those may have to be read.
    pub fn first_zero(&self) -> Option<u64> {
        let offsets = self.offsets();
        if let Some(zeros) = &self.segment.zeros {
            let span = self.span();
            return zeros
                .within(span.clone())
                .map(|at| offsets.start + u64::from(at.0 - span.start.0));
        }
        Pattern::raw(&[0]).ok().filter(|zero| self.segment.search.exists(zero))?;
        let mut buffer = Vec::new();
        offsets.step_by(stop::CHUNK).find_map(|start| {
            let text = self.searched_text(start..start + stop::CHUNK as u64, &mut buffer);
            stop::check_bytes(text.len());
            Some(start + memchr::memchr(0, text)? as u64)
        })
    }

    #[inline]
    pub fn span(&self) -> Range<Position> {
        self.segment.borders.span(self.number as usize)
    }
}

//! Makes new segments from the text of old ones. No copy of the documents is kept for this.

use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::Arc;

use super::IndexWriter;
use crate::Result;
use crate::index::Document;
use crate::index::live_segment::LiveSegment;
use crate::index::packer::READ_AT_ONCE;
use crate::index::snapshot::Snapshot;
use crate::store::{Label, Member, Segment};

impl IndexWriter {
    /// What is left of `live` without the documents of these names.
    pub(super) fn without<'a>(
        &self,
        live: &Arc<LiveSegment>,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<Arc<LiveSegment>>> {
        let dying = Vec::from_iter(names.flat_map(|name| live.find(name)));
        if dying.is_empty() {
            return Ok(vec![Arc::clone(live)]);
        }
        // Whichever is less is indexed: what goes, or what stays.
        if 2 * dying.iter().map(|member| member.len() + 1).sum::<u64>() >= live.live_symbols() {
            let dying: HashSet<u32> = dying.iter().map(|member| member.number).collect();
            return self.rebuild(live.live_members().filter(|it| !dying.contains(&it.number)));
        }
        let mut rest = LiveSegment::clone(live);
        for copies in self.index_dead(dying.into_iter())? {
            rest.subtract_deleted(copies);
        }
        Ok(vec![Arc::new(rest)])
    }

    /// Live segments that hold just these members.
    pub(super) fn rebuild(
        &self,
        members: impl Iterator<Item = Member>,
    ) -> Result<Vec<Arc<LiveSegment>>> {
        self.copy(members, Member::label)
    }

    /// Segments whose counts stand for those of these members.
    pub(super) fn index_dead(
        &self,
        members: impl Iterator<Item = Member>,
    ) -> Result<Vec<Arc<Segment>>> {
        let segments =
            self.copy(members, |it| Label { name: it.name().into(), ..Label::default() })?;
        Ok(segments.iter().map(|live| Arc::clone(&live.segment)).collect())
    }

    /// Live segments that hold all of an index's documents, which are cut afresh.
    pub(super) fn repack(&self, snapshot: &Snapshot) -> Result<Vec<Arc<LiveSegment>>> {
        snapshot.files().try_for_each(|segment| segment.sections.verify())?;
        let mut packer = self.packer();
        let members = snapshot.segments.iter().flat_map(|live| live.live_members());
        for first in members.filter(|member| member.piece().offset == 0) {
            let document = snapshot.document_of(first);
            let text = Text { document: &document, offset: 0, buffer: io::Cursor::default() };
            packer.add(document.name(), document.source().map(Arc::from), text)?;
        }
        packer.finish()
    }

    fn copy(
        &self,
        members: impl Iterator<Item = Member>,
        label: impl Fn(&Member) -> Label,
    ) -> Result<Vec<Arc<LiveSegment>>> {
        let mut packer = self.packer();
        for member in members {
            // Damage in a mapped file must not be copied into one whose checksums hold.
            member.segment.sections.verify()?;
            packer.copy(&member, label(&member))?;
        }
        packer.finish()
    }
}

struct Text<'a> {
    document: &'a Document,
    /// Of the buffer's end.
    offset: u64,
    buffer: io::Cursor<Vec<u8>>,
}

impl Read for Text<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.buffer.position() == self.buffer.get_ref().len() as u64 {
            let mut next = Vec::new();
            self.document.read(self.offset..self.offset + READ_AT_ONCE, &mut next);
            self.offset += next.len() as u64;
            self.buffer = io::Cursor::new(next);
        }
        self.buffer.read(out)
    }
}

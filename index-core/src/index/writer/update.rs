//! Works out the change that brings an index in step with the files that it was built from.

use std::collections::HashMap;
use std::io::{self, Read};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3Default;

use super::Change;
use crate::index::{Document, Index};
use crate::{Error, Result};

/// Compares documents with those of an index, and keeps only the new and the changed.
///
/// Each document comes from a *source*, which is the name of its file. The update covers some
/// sources, and drops their documents that it is not offered. It leaves all others alone.
pub struct Update<'a> {
    index: Index,
    change: Change,
    covers: Box<dyn FnMut(&str) -> bool + 'a>,
    /// For each segment, by checksum, which of its members were offered as they are.
    unchanged: HashMap<u64, Vec<bool>>,
    last_source: Arc<str>,
}

impl<'a> Update<'a> {
    pub(super) fn new(index: Index, change: Change, covers: impl FnMut(&str) -> bool + 'a) -> Self {
        let (unchanged, last_source) = Default::default();
        Self { index, change, covers: Box::new(covers), unchanged, last_source }
    }

    /// Reads a document, and compares its length and its 64-bit checksum with the index's.
    ///
    /// It is refused if its name is taken by a document of another source, that is not covered.
    /// One of another shard is passed over, unread.
    pub fn offer(&mut self, source: &str, name: &str, contents: impl Read) -> Result<()> {
        if self.index.0.recipe.excludes(name) {
            return Ok(());
        }
        let old = self.index.document(name);
        if let Some(other) = old.as_ref().and_then(Document::source)
            && other != source
            && !(self.covers)(other)
        {
            return Err(Error::NameTaken { name: name.to_owned(), by: other.to_owned() });
        }
        let mut contents = Summing { contents, checksum: Xxh3Default::new() };
        let span = self.change.spool(name, &mut contents)?;
        let new = (Some(source), span.end - span.start, contents.checksum.digest());
        match old.filter(|old| (old.source(), old.size(), old.checksum()) == new) {
            Some(old) if !self.change.mentions(name) => *mark(&mut self.unchanged, &old) = true,
            _ => {
                if *self.last_source != *source {
                    self.last_source = source.into();
                }
                self.change.keep(name, Some(Arc::clone(&self.last_source)), span);
            }
        }
        Ok(())
    }

    /// The change to [commit](super::IndexWriter::commit).
    pub fn finish(mut self) -> Change {
        for document in self.index.documents("") {
            if !*mark(&mut self.unchanged, &document)
                && !self.change.mentions(document.name())
                && document.source().is_some_and(&mut self.covers)
            {
                self.change.delete(document.name());
            }
        }
        self.change
    }
}

fn mark<'m>(marks: &'m mut HashMap<u64, Vec<bool>>, document: &Document) -> &'m mut bool {
    let first = &document.pieces()[0];
    let marks = marks.entry(first.segment.id().checksum);
    &mut marks.or_insert_with(|| vec![false; first.segment.borders.documents()])
        [first.number as usize]
}

struct Summing<R> {
    contents: R,
    checksum: Xxh3Default,
}

impl<R: Read> Read for Summing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.contents.read(buffer)?;
        self.checksum.update(&buffer[..len]);
        Ok(len)
    }
}

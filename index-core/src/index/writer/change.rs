//! Documents to add and to delete, gathered before they are committed together.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use crate::index::Index;
use crate::index::packer::Packer;
use crate::layout::change_disk;
use crate::{Error, Result, Shard};

/// Text past this waits in a nameless file in the index's folder.
const HELD_IN_MEMORY: usize = 1 << 20;

/// Additions and deletions that take effect together, when [committed](super::IndexWriter::commit).
///
/// Of several for one name, the last holds. The names wait in memory, and the text on disk.
pub struct Change {
    folder: PathBuf,
    spool: SpooledTempFile,
    spooled: u64,
    /// `None` deletes the document.
    documents: BTreeMap<String, Option<Addition>>,
    last_added: Option<String>,
    provenance: Option<Vec<u8>>,
}

struct Addition {
    source: Option<Arc<str>>,
    /// Where its text is in the spool.
    span: Range<u64>,
}

impl Change {
    pub(super) fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            spool: tempfile::spooled_tempfile_in(HELD_IN_MEMORY, folder),
            spooled: 0,
            documents: BTreeMap::new(),
            last_added: None,
            provenance: None,
        }
    }

    /// Adds a document, which replaces one of the same name. If this fails, it leaves no trace.
    pub fn add(&mut self, name: &str, contents: impl Read) -> Result<()> {
        let span = self.spool(name, contents)?;
        self.keep(name, None, span);
        Ok(())
    }

    /// Continues the document that was added last, for text that arrives in parts.
    pub fn append(&mut self, more: &[u8]) -> Result<()> {
        let name = self.last_added.clone();
        let name = name.ok_or_else(|| Error::build("there is no document to append to"))?;
        self.spooled = self.spool(&name, more)?.end;
        if let Some(Some(addition)) = self.documents.get_mut(&name) {
            addition.span.end = self.spooled;
        }
        Ok(())
    }

    /// Deletes the document of this name, if there is one.
    pub fn delete(&mut self, name: &str) {
        self.documents.insert(name.to_owned(), None);
    }

    /// Replaces what [`IndexWriter::provenance`](super::IndexWriter::provenance) gives.
    #[doc(hidden)]
    pub fn set_provenance(&mut self, provenance: Vec<u8>) {
        self.provenance = Some(provenance);
    }

    /// Whether it deletes all the documents of `index`, which has some, and adds none.
    #[doc(hidden)]
    pub fn empties(&self, index: &Index) -> bool {
        let deleted = || self.names().filter(|(name, _)| index.document(name).is_some()).count();
        !self.names().any(|(_, is_added)| is_added)
            && deleted() as u64 >= index.info().documents.max(1)
    }

    pub(super) fn take_provenance(&mut self) -> Option<Vec<u8>> {
        self.provenance.take()
    }

    /// Copies text to the spool's end. The next text overwrites it, unless it is [kept](Self::keep).
    pub(super) fn spool(&mut self, name: &str, mut contents: impl Read) -> Result<Range<u64>> {
        let mut span = self.spooled..self.spooled;
        change_disk("write to", &self.folder, || self.spool.seek(SeekFrom::Start(span.start)))?;
        let mut buffer = [0; 16 << 10];
        loop {
            let len = match contents.read(&mut buffer) {
                Ok(0) => return Ok(span),
                Ok(len) => len,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(Error::UnreadableDocument { name: name.into(), cause }),
            };
            change_disk("write to", &self.folder, || self.spool.write_all(&buffer[..len]))?;
            span.end += len as u64;
        }
    }

    pub(super) fn keep(&mut self, name: &str, source: Option<Arc<str>>, span: Range<u64>) {
        self.spooled = span.end;
        self.documents.insert(name.to_owned(), Some(Addition { source, span }));
        self.last_added = Some(name.to_owned());
    }

    /// Each name, and whether it is added.
    pub(super) fn names(&self) -> impl Iterator<Item = (&str, bool)> {
        self.documents.iter().map(|(name, addition)| (name.as_str(), addition.is_some()))
    }

    pub(super) fn check_shard(&self, shard: Shard) -> Result<()> {
        let stray = self.names().find(|&(name, is_added)| is_added && !shard.holds(name));
        stray.map_or(Ok(()), |(name, _)| {
            Err(Error::WrongShard { name: name.to_owned(), owner: shard.owner_of(name), shard })
        })
    }

    pub(super) fn mentions(&self, name: &str) -> bool {
        self.documents.contains_key(name)
    }

    /// Hands over the additions, in the order that they came.
    pub(super) fn pack(&mut self, packer: &mut Packer) -> Result<()> {
        let additions = self.documents.iter().filter_map(|(name, it)| Some((name, it.as_ref()?)));
        let mut additions = Vec::from_iter(additions);
        additions.sort_by_key(|(_, addition)| addition.span.start);
        for (name, Addition { source, span }) in additions {
            self.spool
                .seek(SeekFrom::Start(span.start))
                .map_err(Error::io("read", &self.folder))?;
            packer.add(name, source.clone(), (&mut self.spool).take(span.end - span.start))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Change").field("documents", &self.documents.len()).finish_non_exhaustive()
    }
}

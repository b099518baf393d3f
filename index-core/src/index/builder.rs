//! Gathers documents into segments, and publishes them as an index.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use super::{BuildOptions, IndexInfo};
use crate::kinds::{BuildContext, Tuning};
use crate::store::{FolderWriter, Manifest, Segment};
use crate::text::{Collection, MAX_SYMBOLS, Position};
use crate::{Error, Result};

/// A document and its separator must fit in one segment.
const MAX_DOCUMENT_BYTES: u64 = MAX_SYMBOLS as u64 - 1;

/// How far a build has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing now, in words for a person.
    pub stage: &'static str,
    /// An estimate of how many bytes of text are indexed.
    pub bytes_done: u64,
}

/// Builds an index in a folder, replacing any index that is there.
///
/// Readers see the old index until [`finish`](Self::finish) replaces it in one step. A build that
/// fails, is dropped or is killed before that step leaves it as it was.
pub struct IndexBuilder {
    folder: FolderWriter,
    manifest: Manifest,
    pub(super) tuning: Tuning,
    segment_symbols: usize,
    on_progress: Box<dyn FnMut(Progress) + Send>,
    all_names: HashSet<String>,
    pending: Pending,
    /// The documents and bytes of text in finished segments.
    documents_written: u64,
    bytes_written: u64,
}

/// The documents of the segment to come, in the form that `Collection::new` takes.
#[derive(Default)]
struct Pending {
    names: Vec<String>,
    bytes: Vec<u8>,
    ends: Vec<Position>,
}

impl IndexBuilder {
    /// Starts a build. The folder is created if need be, and locked against other builds.
    pub fn create(folder: impl AsRef<Path>, options: &BuildOptions) -> Result<Self> {
        options.check()?;
        Ok(Self {
            folder: FolderWriter::lock(folder.as_ref())?,
            manifest: Manifest { kind: options.kind, segments: Vec::new() },
            tuning: options.tuning(),
            segment_symbols: options.segment_bytes.min(MAX_SYMBOLS as u64) as usize,
            on_progress: Box::new(|_| {}),
            all_names: HashSet::new(),
            pending: Pending::default(),
            documents_written: 0,
            bytes_written: 0,
        })
    }

    /// Has `report` called whenever the build enters a new stage.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) + Send + 'static) -> &mut Self {
        self.on_progress = Box::new(report);
        self
    }

    /// Adds a document of any bytes, under 2 GiB, with a name that no other has.
    pub fn add(&mut self, name: &str, contents: impl Read) -> Result<()> {
        if self.all_names.contains(name) {
            return Err(Error::DuplicateDocument { name: name.to_owned() });
        }
        let start = self.pending.bytes.len();
        if let Err(error) = read_document(name, contents, &mut self.pending.bytes) {
            self.pending.bytes.truncate(start);
            return Err(error);
        }
        self.all_names.insert(name.to_owned());
        let mut written = Ok(());
        if start > 0 && self.pending.bytes.len() >= self.segment_symbols {
            let document = self.pending.bytes.split_off(start);
            written = self.write_segment();
            self.pending.bytes = document;
        }
        self.pending.names.push(name.to_owned());
        self.pending.ends.push(Position(self.pending.bytes.len() as u32));
        self.pending.bytes.push(0);
        written
    }

    /// Writes the last segment and publishes the index. It is on disk when this returns.
    pub fn finish(mut self) -> Result<IndexInfo> {
        if !self.pending.names.is_empty() {
            self.write_segment()?;
        }
        if self.documents_written != self.all_names.len() as u64 {
            return Err(Error::build("an earlier segment could not be written"));
        }
        self.folder.publish(&self.manifest)?;
        (self.on_progress)(Progress { stage: "done", bytes_done: self.bytes_written });
        Ok(IndexInfo {
            kind: self.manifest.kind,
            documents: self.documents_written,
            text_bytes: self.bytes_written,
            index_bytes: self.manifest.index_bytes(),
            segments: self.manifest.segments.len() as u32,
        })
    }

    fn write_segment(&mut self) -> Result<()> {
        let Pending { names, mut bytes, ends } = std::mem::take(&mut self.pending);
        bytes.shrink_to_fit();
        let text_bytes = (bytes.len() - ends.len()) as u64;
        let mut begin_stage = |stage, share: f64| {
            let bytes_done = self.bytes_written + (text_bytes as f64 * share) as u64;
            (self.on_progress)(Progress { stage, bytes_done });
        };
        let mut context = BuildContext { tuning: &self.tuning, begin_stage: &mut begin_stage };
        let collection = Collection::new(bytes, ends);
        let id = self.folder.add_segment(|path| {
            Segment::write(path, self.manifest.kind, &names, collection, &mut context)
        })?;
        self.manifest.segments.push(id);
        self.documents_written += names.len() as u64;
        self.bytes_written += text_bytes;
        Ok(())
    }
}

fn read_document(name: &str, contents: impl Read, out: &mut Vec<u8>) -> Result<()> {
    match contents.take(MAX_DOCUMENT_BYTES + 1).read_to_end(out) {
        Ok(len) if len as u64 <= MAX_DOCUMENT_BYTES => Ok(()),
        Ok(_) => Err(Error::DocumentTooLong { name: name.to_owned(), limit: MAX_DOCUMENT_BYTES }),
        Err(cause) => Err(Error::UnreadableDocument { name: name.to_owned(), cause }),
    }
}

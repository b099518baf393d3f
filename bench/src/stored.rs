//! Indexes that take long to build, and are kept beside the texts from one run to the next.

use std::fs;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use lzseek_core::{BuildOptions, IndexBuilder, IndexWriter, Kind, WriterOptions};
use memchr::memmem;

/// The byte that fills the deleted document of [`Collection::mixed`].
pub const DELETED_BYTE: u8 = 1;

/// A text that is cut into documents, which are named by their numbers.
pub struct Collection {
    /// Tells its indexes from those of other collections.
    pub name: String,
    pub text: Vec<u8>,
    documents: Vec<Range<usize>>,
    /// In increasing order.
    deleted: Vec<usize>,
    segment_bytes: u64,
}

impl Collection {
    /// Half of `text` as document 0, the rest in documents of 100 bytes, and a deleted run of 4 MB.
    pub fn mixed(name: &str, text: &[u8]) -> Self {
        let mut documents = Vec::from_iter(cut(0..text.len() / 2, usize::MAX));
        documents.extend(cut(text.len() / 2..text.len(), 100));
        documents.push(text.len()..text.len() + 4_000_000);
        let text = [text, &vec![DELETED_BYTE; 4_000_000]].concat();
        let deleted = vec![documents.len() - 1];
        Self { name: format!("{name}-mixed"), text, documents, deleted, segment_bytes: u64::MAX }
    }

    /// One document, which is cut across two segments.
    pub fn one_cut(name: &str, text: Vec<u8>) -> Self {
        let (documents, segment_bytes) =
            (cut(0..text.len(), usize::MAX).collect(), text.len() as u64 * 2 / 3);
        Self { name: format!("{name}-cut"), text, documents, deleted: Vec::new(), segment_bytes }
    }

    /// So many documents of one length, of which every 50th is deleted.
    pub fn many(name: &str, text: Vec<u8>, count: usize) -> Self {
        let documents = Vec::from_iter(cut(0..text.len(), text.len() / count));
        let deleted = (1..documents.len()).step_by(50).collect();
        Self { name: format!("{name}-{count}"), text, documents, deleted, segment_bytes: u64::MAX }
    }

    /// The occurrences in the documents that are not deleted, by a scan.
    pub fn count(&self, pattern: &[u8]) -> u64 {
        let finder = memmem::Finder::new(pattern);
        let in_document = |span: &Range<usize>| {
            let next = |from: usize| Some(from + finder.find(&self.text[from..span.end])?);
            std::iter::successors(next(span.start), |at| next(at + 1)).count() as u64
        };
        let documents = self.documents.iter().enumerate();
        let live = documents.filter(|(number, _)| self.deleted.binary_search(number).is_err());
        live.map(|(_, span)| in_document(span)).sum()
    }

    /// The folder of its index, which is alone in its parent. It is built unless `cache` has it.
    pub fn index(&self, cache: &Path, kind: Kind) -> Result<PathBuf> {
        let parent = cache.join(format!("{}-{kind}", self.name));
        if !parent.exists() {
            eprintln!("building {parent:?}, which later runs will reuse");
            fs::create_dir_all(cache)?;
            let unfinished = tempfile::tempdir_in(cache)?;
            self.build(&unfinished.path().join("index"), kind)?;
            fs::rename(unfinished.path(), &parent)?;
        }
        Ok(parent.join("index"))
    }

    fn build(&self, folder: &Path, kind: Kind) -> Result<()> {
        let mut options = BuildOptions::default();
        (options.kind, options.segment_bytes) = (kind, self.segment_bytes);
        options.threads = Some(NonZeroUsize::MIN);
        let mut builder = IndexBuilder::create(folder, &options)?;
        for (number, span) in self.documents.iter().enumerate() {
            builder.add(&number.to_string(), &self.text[span.clone()])?;
        }
        builder.finish()?;
        let writer = IndexWriter::open(folder, &WriterOptions::default())?;
        let mut change = writer.change();
        self.deleted.iter().for_each(|number| change.delete(&number.to_string()));
        writer.commit(change)?;
        Ok(())
    }
}

fn cut(span: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> {
    span.clone().step_by(len).map(move |start| start..span.end.min(start.saturating_add(len)))
}

//! Every question on every kind, against a plain scan.

mod batch;
mod documents;
mod grep;
mod hits;
mod spans;

use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::{Rng, rng};

use super::*;
use crate::pattern::Pattern;
use crate::{BuildOptions, Index, IndexBuilder, IndexWriter, Kind, TextStorage, WriterOptions};

/// An index, and the documents that it holds under [`document_name`]'s names.
struct Subject {
    label: String,
    index: Index,
    /// As they were added.
    documents: Vec<Vec<u8>>,
    /// As they match.
    folded: Vec<Vec<u8>>,
}

impl Subject {
    fn new(name: &str, documents: &[Vec<u8>], options: &BuildOptions) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut builder = IndexBuilder::create(&folder, options).unwrap();
        for (number, text) in documents.iter().enumerate() {
            builder.add(&document_name(number), &text[..]).unwrap();
        }
        // Where case is folded there is a deleted document too, of which no answer may show a trace.
        if options.fold_case {
            builder
                .add(
                    "deleted",
                    &documents.iter().flatten().rev().take(99).copied().collect::<Vec<u8>>()[..],
                )
                .unwrap();
        }
        builder.finish().unwrap();
        if options.fold_case {
            let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
            let mut change = writer.change();
            change.delete("deleted");
            writer.commit(change).unwrap();
        }
        let (label, index) = (format!("{name} in {}", options.kind), Index::open(&folder).unwrap());
        let folded = documents.iter().map(|text| fold(&index, text)).collect();
        Self { label, index, documents: documents.to_vec(), folded }
    }

    fn plain(documents: &[Vec<u8>]) -> Self {
        Self::new("one case", documents, &BuildOptions::default())
    }

    /// Every occurrence, by name and then offset.
    fn scan(&self, pattern: &[u8]) -> Vec<(String, u64)> {
        let hits = lzseek_testkit::scan::hits(&self.folded, &fold(&self.index, pattern));
        let mut hits = Vec::from_iter(hits.into_iter().map(|(it, at)| (document_name(it), at)));
        hits.sort();
        hits
    }
}

fn fold(index: &Index, bytes: &[u8]) -> Vec<u8> {
    if index.info().fold_case { bytes.to_ascii_lowercase() } else { bytes.to_vec() }
}

fn raw(bytes: &[u8]) -> Pattern<'_> {
    Pattern::raw(bytes).unwrap()
}

fn place(hit: &crate::Hit) -> (String, u64) {
    (hit.document.name().to_owned(), hit.offset)
}

/// Each corpus on each kind, shortened. One kind in three folds case, cuts its documents into
/// several segments, and has a deleted one. One in four stores its text.
fn for_each_subject(seed: u64, mut check: impl FnMut(&Subject, &mut Rng)) {
    let mut rng = rng(seed);
    for (turn, mut corpus) in corpora::all(&mut rng).into_iter().enumerate() {
        corpus.documents.truncate(if corpus.name == "versions" { 12 } else { usize::MAX });
        corpus.documents.iter_mut().for_each(|text| text.truncate(1500));
        for (number, &kind) in Kind::ALL.iter().enumerate() {
            let sample_rate = (kind != Kind::Phrase).then_some(4);
            let mut options = BuildOptions { kind, sample_rate, ..Default::default() };
            if (turn + number) % 3 == 0 {
                (options.fold_case, options.segment_bytes) = (true, 1024);
            }
            if (turn + number) % 4 == 1 && kind != Kind::Phrase {
                options.store_text = Some(TextStorage::ALL[turn % TextStorage::ALL.len()]);
            }
            check(&Subject::new(corpus.name, &corpus.documents, &options), &mut rng);
        }
    }
}

/// The steps that it takes to answer, and the most memory at any of them.
fn cost(mut question: impl Question) -> (usize, usize) {
    let (mut steps, mut memory) = (0, 0);
    while !matches!(question.step(), Step::Done { .. }) {
        (steps, memory) = (steps + 1, question.memory().max(memory));
    }
    (steps, memory)
}

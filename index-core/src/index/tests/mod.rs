mod answers;
mod attractors;
mod damage;
mod documents;
mod failures;
mod live;
mod self_indexes;
mod shards;
mod stopping;
mod storage;
mod threads;

use std::path::{Path, PathBuf};

use lzseek_testkit::corpora::document_name;

use super::*;
use crate::kinds::Tuning;

fn start_build(
    folder: &Path,
    options: &BuildOptions,
    documents: &[impl AsRef<[u8]>],
) -> IndexBuilder {
    let mut builder = IndexBuilder::create(folder, options).unwrap();
    for (number, document) in documents.iter().enumerate() {
        builder.add(&document_name(number), document.as_ref()).unwrap();
    }
    builder
}

fn build(folder: &Path, documents: &[impl AsRef<[u8]>]) -> IndexInfo {
    start_build(folder, &BuildOptions::default(), documents).finish().unwrap()
}

fn count(index: &Index, pattern: &str) -> u64 {
    index.count(&Pattern::raw(pattern.as_bytes()).unwrap())
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

//! Choosing the positions that an `attractor` index is built on.

use std::ops::Range;

use lzseek_testkit::corpora::{self, random_text};
use lzseek_testkit::scan;

use super::*;
use crate::{AttractorSource, Error};

fn options() -> BuildOptions {
    BuildOptions { kind: Kind::Attractor, ..BuildOptions::default() }
}

/// 200 bytes, and then 20 copies of them.
fn repeats() -> [Vec<u8>; 2] {
    let unit = random_text(&mut lzseek_testkit::rng(1), b"ACGT", 200);
    [unit.clone(), unit.repeat(20)]
}

/// All the positions are in the second document.
fn build_on(folder: &Path, options: &BuildOptions, offsets: Range<u64>) -> Result<IndexInfo> {
    start_build(folder, options, &repeats())
        .finish_with_attractor(|name| if name == document_name(1) { offsets.clone() } else { 0..0 })
}

#[test]
fn a_callers_own_positions_give_the_answers_of_a_scan() {
    let folder = tempfile::tempdir().unwrap();
    // One period in the middle, so that half of the blocks point to the right.
    let info = build_on(folder.path(), &options(), 1900..2100).unwrap();
    assert_eq!(info.attractor_size, Some(200 + 2), "each separator is a position too");
    let index = Index::open(&folder).unwrap();
    for pattern in corpora::patterns(&mut lzseek_testkit::rng(2), &repeats(), 200) {
        let hits = scan::hits(&repeats(), &pattern).len();
        assert_eq!(index.count(&Pattern::raw(&pattern).unwrap()), hits as u64);
    }
}

#[test]
fn positions_that_cannot_be_built_on_are_refused_and_the_old_index_stays() {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path(), &["old"]);
    let refusal = |options, offsets| build_on(folder.path(), &options, offsets).unwrap_err();
    let too_few = refusal(options(), 1900..1910);
    assert!(matches!(&too_few, Error::NotAnAttractor { name, .. } if name == "d1"), "{too_few}");
    for (options, offsets, cause) in [
        (options(), 0..4001, "offset 4000 of \"d1\""),
        (BuildOptions { segment_bytes: 4100, ..options() }, 0..200, "one segment"),
        (BuildOptions::default(), 0..200, "not phrase"),
    ] {
        let message = refusal(options, offsets).to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(count(&Index::open(&folder).unwrap(), "old"), 1);
}

#[test]
fn later_segments_take_their_positions_from_the_source_that_was_chosen() {
    let text = corpora::fibonacci(5000);
    let mut sizes = Vec::new();
    for &source in AttractorSource::ALL {
        let options = BuildOptions { attractor: Some(source), ..options() };
        let folder = tempfile::tempdir().unwrap();
        let alone = start_build(folder.path(), &options, &[&text]).finish().unwrap();
        let alone = alone.attractor_size.unwrap();
        build_on(folder.path(), &options, 0..200).unwrap();

        let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
        let mut change = writer.change();
        change.add("later", text.as_slice()).unwrap();
        writer.commit(change).unwrap();
        assert_eq!(Index::open(&folder).unwrap().info().attractor_size, Some(202 + alone));
        sizes.push(alone);
    }
    assert!(sizes[0] != sizes[1] && sizes[0] != sizes[2], "{sizes:?}");
}

#[test]
fn the_copies_of_deleted_documents_add_nothing_to_the_attractor() {
    let folder = tempfile::tempdir().unwrap();
    let built = start_build(folder.path(), &options(), &repeats()).finish().unwrap();
    let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
    let mut change = writer.change();
    change.delete(&document_name(0));
    writer.commit(change).unwrap();
    let now = writer.index().info();
    assert!(now.index_bytes > built.index_bytes, "the deletion was no subtraction");
    assert_eq!(now.attractor_size, built.attractor_size);
}

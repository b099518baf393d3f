//! Builds that fail or race, and files that are damaged.

use std::fs;
use std::io::{self, Read};

use lzseek_testkit::{corpora, parses};
use rand::Rng;

use super::*;
use crate::Error;

fn one_document_a_segment() -> BuildOptions {
    BuildOptions {
        segment_bytes: 1,
        threads: Some(std::num::NonZeroUsize::MIN),
        ..BuildOptions::default()
    }
}

#[test]
fn a_rebuild_replaces_the_index_and_leaves_open_snapshots_alone() {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path(), &["old"]);
    let snapshot = Index::open_with(&folder, &OpenOptions { mmap: true }).unwrap();
    build(folder.path(), &["new"]);
    let index = Index::open(&folder).unwrap();
    assert_eq!([count(&index, "old"), count(&index, "new"), count(&snapshot, "old")], [0, 1, 1]);
    assert_eq!(files(folder.path(), "seg").len(), 1);
    assert!(index.is_current(&folder) && !snapshot.is_current(&folder));
}

#[test]
fn an_unfinished_build_leaves_the_old_index_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path(), &["old"]);
    let builder = start_build(folder.path(), &one_document_a_segment(), &["old", "new", "newer"]);
    assert_eq!(files(folder.path(), "tmp").len(), 2);
    assert_eq!(Index::open(&folder).unwrap().info().documents, 1);
    drop(builder);
    assert_eq!(files(folder.path(), "tmp").len(), 0);
    assert_eq!(files(folder.path(), "seg").len(), 1);
    assert_eq!(count(&Index::open(&folder).unwrap(), "old"), 1);
}

#[test]
fn an_unfinished_first_build_leaves_no_index() {
    let folder = tempfile::tempdir().unwrap();
    let _builder = start_build(folder.path(), &one_document_a_segment(), &["a", "b"]);
    assert!(matches!(Index::open(&folder), Err(Error::NoIndex { .. })));
}

#[test]
fn a_build_that_lost_a_segment_cannot_be_published() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = start_build(folder.path(), &one_document_a_segment(), &["lost"]);
    let obstacle = folder.path().join("draft-0.tmp");
    fs::create_dir(&obstacle).unwrap();
    assert!(builder.add("next", b"text".as_slice()).is_err());
    fs::remove_dir(&obstacle).unwrap();
    assert!(builder.finish().is_err());
    assert!(matches!(Index::open(&folder), Err(Error::NoIndex { .. })));
}

#[test]
fn readers_see_a_whole_index_throughout_rebuilds() {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path(), &["x", "x"]);
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for round in 0..30 {
                let documents = [format!("x{round}"), format!("{round}x")];
                start_build(folder.path(), &one_document_a_segment(), &documents).finish().unwrap();
            }
        });
        while !writer.is_finished() {
            assert_eq!(count(&Index::open(&folder).unwrap(), "x"), 2);
        }
    });
}

#[test]
fn a_second_writer_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let _first = start_build(folder.path(), &BuildOptions::default(), &["a"]);
    let second = IndexBuilder::create(&folder, &BuildOptions::default());
    assert!(matches!(second, Err(Error::Locked { .. })));
}

#[test]
fn a_folder_of_other_files_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.rs"), "").unwrap();
    let builder = IndexBuilder::create(&folder, &BuildOptions::default());
    assert!(matches!(builder, Err(Error::ForeignFolder { .. })));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_refused_document_leaves_no_trace() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let mut builder = start_build(folder.path(), &BuildOptions::default(), &["kept"]);
    let unreadable = builder.add("half", b"partial".chain(Broken)).unwrap_err().to_string();
    assert!(unreadable.contains("half") && unreadable.contains("unplugged"), "{unreadable}");
    let duplicate = builder.add(&document_name(0), b"partial".as_slice());
    assert!(matches!(duplicate, Err(Error::DuplicateDocument { .. })));
    assert_eq!(builder.finish().unwrap().text_bytes, 4);
}

#[test]
fn a_missing_cut_or_swapped_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    start_build(folder.path(), &one_document_a_segment(), &["a", "b"]).finish().unwrap();
    let segments = files(folder.path(), "seg");
    let other = fs::read(&segments[1]).unwrap();
    for path in [&segments[0], &files(folder.path(), "lzseek")[0]] {
        let intact = fs::read(path).unwrap();
        for damaged in [&intact[..intact.len() - 1], &other] {
            fs::write(path, damaged).unwrap();
            let message = Index::open(&folder).unwrap_err().to_string();
            assert!(message.contains(path.to_str().unwrap()), "{message}");
        }
        fs::write(path, intact).unwrap();
    }
    fs::remove_file(&segments[0]).unwrap();
    assert!(Index::open(&folder).unwrap_err().to_string().contains(segments[0].to_str().unwrap()));
}

#[test]
fn a_damaged_mapped_index_fails_to_verify_and_never_panics() {
    let mut rng = lzseek_testkit::rng(4);
    let documents = [corpora::fibonacci(9000), corpora::versions(&mut rng, 10, 60).concat()];
    let texts = corpora::patterns(&mut rng, &documents, 30);
    let lz77: Vec<_> = texts.iter().map(|text| parses::lz77(text, None)).collect();
    let patterns: Vec<_> = (lz77.iter().map(|(l, d, n)| Pattern::lz77(l, d, n)))
        .chain(texts.iter().map(|text| Pattern::raw(text)))
        .map(Result::unwrap)
        .collect();
    let tuning =
        Tuning { tau: Some(4), sample_rate: Some(4), block_len: Some(4000), ..Tuning::DEFAULT };
    let shortcuts = Tuning { sample_rate: Some(64), shortcuts: true, ..Tuning::DEFAULT };
    let settings = Kind::ALL.iter().map(|&kind| (kind, tuning.clone()));
    let stored = |&form| (Kind::Fm, Tuning { store_text: Some(form), ..tuning.clone() });
    let settings = settings.chain(TextStorage::ALL.iter().map(stored));
    for (kind, tuning) in settings.chain([(Kind::Fm, shortcuts)]) {
        let folder = tempfile::tempdir().unwrap();
        let options = BuildOptions { kind, fold_case: true, ..BuildOptions::default() };
        let mut builder = start_build(folder.path(), &options, &documents);
        *builder.tuning() = tuning;
        builder.finish().unwrap();
        let path = &files(folder.path(), "seg")[0];
        let intact = fs::read(path).unwrap();
        for _ in 0..300 {
            let mut damaged = intact.clone();
            let start = rng.random_range(0..intact.len());
            for byte in damaged[start..].iter_mut().step_by(rng.random_range(1..40)).take(500) {
                *byte ^= rng.random_range(1..=255);
            }
            fs::write(path, damaged).unwrap();
            let Ok(index) = Index::open_with(&folder, &OpenOptions { mmap: true }) else {
                continue;
            };
            index.count_batch(&patterns);
            for pattern in &patterns {
                index.longest_prefix(pattern);
                for hit in index.locate(pattern).take(20) {
                    hit.document.read(hit.offset..hit.offset + 20, &mut Vec::new());
                }
                if let Some(hit) = index.locate(pattern).next() {
                    hit.document.line_at(hit.offset);
                }
            }
            assert!(index.verify().is_err());
        }
    }
}

//! Threads change how soon a build ends, and nothing that it writes.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use lzseek_testkit::corpora::{self, random_text};
use rand::Rng;

use super::*;
use crate::Error;
use crate::index::budget::Budget;

fn segments(builder: IndexBuilder, folder: &Path) -> BTreeMap<String, Vec<u8>> {
    builder.finish().unwrap();
    let read = |path: PathBuf| {
        (path.file_name().unwrap().display().to_string(), std::fs::read(&path).unwrap())
    };
    files(folder, "seg").into_iter().map(read).collect()
}

/// Four letters, every byte, and long repeats, each of about `len` bytes.
fn texts(len: usize) -> [Vec<Vec<u8>>; 3] {
    let mut rng = lzseek_testkit::rng(1);
    let reads = (0..len / 5000).map(|_| random_text(&mut rng, b"ACGT", 5000)).collect();
    let mut skewed = || rng.random::<u8>() >> rng.random_range(0..8);
    let bytes = (0..4).map(|_| (0..len / 4).map(|_| skewed()).collect()).collect();
    let words = Vec::from_iter((0..300).map(|n| random_text(&mut rng, b"etaoinshr \n", 1 + n % 9)));
    let prose = (0..len / 10).flat_map(|_| words[rng.random_range(0..words.len())].clone());
    [reads, bytes, vec![prose.collect(), vec![], vec![b'a'; len / 4], corpora::fibonacci(len / 4)]]
}

fn check_same_files(mut options: BuildOptions, len: usize) {
    for documents in texts(len) {
        let [one, several] = [1, 5].map(|threads| {
            let folder = tempfile::tempdir().unwrap();
            options.threads = NonZeroUsize::new(threads);
            options.memory = Some(4 << 30);
            segments(start_build(folder.path(), &options, &documents), folder.path())
        });
        assert!(one.len() == 1 && one == several, "{options:?}");
    }
}

#[test]
fn one_thread_and_several_write_the_same_segment_in_every_kind() {
    for &kind in Kind::ALL {
        check_same_files(BuildOptions { kind, ..Default::default() }, 200_000);
    }
}

/// Only a longer text is cut at other places for more threads.
#[test]
fn a_segment_does_not_depend_on_where_its_work_is_cut() {
    for kind in [Kind::Phrase, Kind::Fm, Kind::FmSmall] {
        check_same_files(BuildOptions { kind, ..Default::default() }, 2_200_000);
    }
}

/// A first segment of 4,000 symbols, and three of 1,000 at once if that overflows.
fn start_sharing_build(folder: &Path) -> IndexBuilder {
    let mut builder = IndexBuilder::create(folder, &BuildOptions::default()).unwrap();
    let alone = Budget { capacity: 4000, at_once: 1, threads: 3 };
    builder.set_budgets(alone, Budget { capacity: 1000, at_once: 3, threads: 3 });
    builder
}

#[test]
fn a_text_is_packed_for_several_builds_at_once_only_if_it_outgrows_one_segment() {
    let (mut rng, mut outcomes) = (lzseek_testkit::rng(2), [0, 0]);
    for _ in 0..40 {
        let longest = [100, 900, 6000][rng.random_range(0..3)];
        let lens =
            Vec::from_iter((0..rng.random_range(1..12)).map(|_| rng.random_range(0..longest)));
        let documents = Vec::from_iter(lens.iter().map(|&len| random_text(&mut rng, b"ab\n", len)));
        let packed_within = |segment_bytes| {
            let folder = tempfile::tempdir().unwrap();
            let options = BuildOptions { segment_bytes, ..Default::default() };
            segments(start_build(folder.path(), &options, &documents), folder.path())
        };
        let folder = tempfile::tempdir().unwrap();
        let mut builder = start_sharing_build(folder.path());
        for (number, document) in documents.iter().enumerate() {
            builder.add(&document_name(number), &document[..]).unwrap();
        }
        let alone = packed_within(4000);
        let fits = alone.len() == 1;
        let expected = if fits { alone } else { packed_within(1000) };
        assert!(segments(builder, folder.path()) == expected, "{lens:?}");
        outcomes[usize::from(fits)] += 1;
    }
    assert!(outcomes.iter().all(|&cases| cases > 5), "{outcomes:?}");
}

#[test]
fn a_repeated_name_is_refused_at_once_in_a_segment_that_was_packed_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = start_sharing_build(folder.path());
    for (name, len) in [("a", 900), ("b", 900), ("c", 900), ("d", 900), ("e", 200), ("f", 200)] {
        builder.add(name, &vec![b'x'; len][..]).unwrap();
    }
    assert!(matches!(builder.add("e", &b"x"[..]), Err(Error::DuplicateDocument { .. })));
    assert_eq!(builder.finish().unwrap().segments, 5);
}

#[test]
fn a_guess_at_the_size_of_the_text_changes_its_segments_and_no_answer() {
    let segments = [0, 4000, 9400, 1 << 40].map(|guess| {
        let folder = tempfile::tempdir().unwrap();
        let mut builder = start_sharing_build(folder.path());
        builder.expect_bytes(guess);
        for (number, len) in [100; 40].into_iter().chain([3000]).enumerate() {
            builder.add(&number.to_string(), &vec![b'x'; len][..]).unwrap();
        }
        let segments = builder.finish().unwrap().segments;
        let count = Index::open(&folder).unwrap().count(&Pattern::raw(b"xx").unwrap());
        assert_eq!(count, 40 * 99 + 2999, "{guess}");
        segments
    });
    assert!(segments.iter().any(|&count| count != segments[0]), "{segments:?}");
}

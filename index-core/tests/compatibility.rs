//! Indexes that earlier versions wrote still open, answer and take changes.
//!
//! `fixtures/vN/` holds one for each kind that format version N has. They are never written again.
//! A new version or kind adds its own: `cargo test --test compatibility -- --ignored`.
#![cfg(feature = "index")]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use lzseek_core::pattern::{Lz77, Lz78, Pattern};
use lzseek_core::questions::{
    BatchOptions, BatchSearch, BlockSize, Grep, GrepOptions, LineContext, PatternList,
};
use lzseek_core::regex::{Regex, RegexOptions};
use lzseek_core::{
    BuildOptions, Index, IndexBuilder, IndexWriter, Kind, TextStorage, WriterOptions,
};
use lzseek_testkit::scan;

const CURRENT: &str = "v2";

/// A kind at its defaults, and `fm` again with the options that add sections.
fn settings() -> Vec<(String, BuildOptions)> {
    let of = |kind: Kind| {
        let mut options = BuildOptions::default();
        (options.kind, options.segment_bytes) = (kind, 5000);
        (kind.name().to_owned(), options)
    };
    let (_, mut tuned) = of(Kind::Fm);
    (tuned.fold_case, tuned.shortcuts, tuned.sample_rate) = (true, true, Some(16));
    tuned.shard = Some("0/1".parse().unwrap());
    let stored = TextStorage::ALL.iter().map(|&storage| {
        let (_, mut options) = of(Kind::Fm);
        options.store_text = Some(storage);
        (format!("fm-{storage}"), options)
    });
    Kind::ALL
        .iter()
        .copied()
        .map(of)
        .chain([("fm-tuned".to_owned(), tuned)])
        .chain(stored)
        .collect()
}

/// The fixtures hold exactly this, so it must never change. `long` is in two pieces.
fn documents() -> BTreeMap<&'static str, Vec<u8>> {
    let verse =
        |n: u32| format!("{} green Bottles, GATTACA {}\n", n * n % 97, "ab".repeat(n as usize % 9));
    BTreeMap::from([
        ("bytes", (0..=255).collect()),
        ("empty", Vec::new()),
        ("long", (0..160).map(verse).collect::<String>().into()),
    ])
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
#[ignore = "writes the fixtures that are missing"]
fn missing_fixtures_are_written() {
    for (name, options) in settings() {
        let folder = fixtures().join(CURRENT).join(name);
        if !folder.exists() {
            let mut builder = IndexBuilder::create(&folder, &options).unwrap();
            for (name, text) in documents() {
                builder.set_source("verses").add(name, text.as_slice()).unwrap();
            }
            builder.add("deleted", b"green Bottles, gone".as_slice()).unwrap();
            builder.finish().unwrap();
            let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
            let mut change = writer.change();
            change.delete("deleted");
            writer.commit(change).unwrap();
            fs::remove_file(folder.join("writer.lock")).unwrap();
        }
        check(&Index::open(&folder).unwrap(), &documents());
    }
}

#[test]
fn every_kind_has_a_fixture() {
    for (name, _) in settings() {
        assert!(fixtures().join(CURRENT).join(&name).is_dir(), "{name}");
    }
}

#[test]
fn every_fixture_answers_and_takes_changes() {
    for fixture in entries(&fixtures()).flat_map(|version| entries(&version)) {
        println!("{fixture:?}");
        let folder = copy_of(&fixture);
        let mut expected = documents();
        check(&Index::open(&folder).unwrap(), &expected);

        let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
        expected.remove("bytes");
        expected.insert("new", b"green Bottles again".into());
        let mut update = writer.update(|source| source == "verses");
        for (name, text) in &expected {
            update.offer("verses", name, text.as_slice()).unwrap();
        }
        let done = writer.commit(update.finish()).unwrap();
        assert_eq!((done.added, done.replaced, done.deleted), (1, 0, 1));
        check(&Index::open(&folder).unwrap(), &expected);
    }
}

#[test]
fn compact_lists_the_line_feeds_of_format_1_once() {
    let folder = copy_of(&fixtures().join("v1/fm"));
    let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
    let has = |section| Index::open(&folder).unwrap().part_sizes().contains_key(section);
    // One old segment is left, with nothing dead in it.
    let mut change = writer.change();
    change.delete("long");
    writer.commit(change).unwrap();
    assert_eq!(Index::open(&folder).unwrap().info().segments, 1);
    assert!(has("documents.lines") && !has("documents.line_feeds"));

    assert!(writer.compact().unwrap());
    assert!(!has("documents.lines") && has("documents.line_feeds"));
    assert_eq!(Index::open(&folder).unwrap().document("bytes").unwrap().line_at(11).number, 2);
    assert!(!writer.compact().unwrap());
}

fn copy_of(fixture: &Path) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in entries(fixture) {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    folder
}

fn check(index: &Index, documents: &BTreeMap<&str, Vec<u8>>) {
    let names = Vec::from_iter(index.documents("").map(|document| document.name().to_owned()));
    assert!(names.iter().eq(documents.keys()));
    for (name, text) in documents {
        let (document, mut read) = (index.document(name).unwrap(), Vec::new());
        document.read(0..u64::MAX, &mut read);
        assert_eq!(read, *text);
    }
    assert_eq!(index.document("long").unwrap().line_at(u64::MAX).number, 161);
    check_lines(index, &documents["long"]);
    check_grep(index);

    let (texts, long) = (Vec::from_iter(documents.values().cloned()), &documents["long"]);
    let stretches = (0..300).map(|n| &long[n * 17..][..4 + n % 40]);
    for bytes in stretches.chain([b"gone".as_slice(), b"\0\x01", b"\xff", &long[3000..]]) {
        let hits = scan::hits(&texts, bytes);
        let (lz77, lz78) = (Lz77::encode(bytes).unwrap(), Lz78::encode(bytes).unwrap());
        let patterns = [
            Pattern::raw(bytes).unwrap(),
            Pattern::lz77(&lz77.literals, &lz77.distances, &lz77.lengths).unwrap(),
            Pattern::lz78(&lz78.prefixes, &lz78.letters).unwrap(),
        ];
        assert_eq!(index.count_batch(&patterns), [hits.len() as u64; 3]);
        let number = |name: &str| names.iter().position(|known| known == name).unwrap();
        let found = index.locate(&patterns[0]).map(|hit| (number(hit.document.name()), hit.offset));
        let mut found = Vec::from_iter(found);
        found.sort();
        assert_eq!(found, hits);
    }
}

/// Each of its lines has one hit.
fn check_lines(index: &Index, long: &[u8]) {
    struct One;
    impl PatternList for One {
        fn count(&self) -> usize {
            1
        }

        fn with<T>(&self, _: std::ops::Range<usize>, work: impl FnOnce(&[Pattern]) -> T) -> T {
            work(&[Pattern::raw(b"GATTACA").unwrap()])
        }
    }
    let mut options = BatchOptions::default();
    (options.hits.ordered, options.surroundings.lines) = (true, Some(LineContext::new(0, 0, 99)));
    let mut search = BatchSearch::new(index, One, options);
    let (mut numbers, mut text) = (Vec::new(), Vec::new());
    while !search.is_done() {
        search.step(1);
        let block = search.take_block(BlockSize { bytes: 1000, repeats_names: false, threads: 1 });
        numbers.extend(block.lines.iter().map(|line| line.number));
        text.extend(block.texts.bytes);
    }
    assert!(numbers.into_iter().eq(1..=160) && text == long);
}

/// `bytes` has "0123" too, but is binary, which a segment of format 1 does not record.
fn check_grep(index: &Index) {
    let regex = Regex::new(&["0123|^0 green.*A $"], RegexOptions::default()).unwrap();
    let (mut search, mut found) =
        (Grep::new(regex, GrepOptions::default()).in_index(index), vec![]);
    while !search.is_done() {
        search.step(1);
        found.extend(std::iter::from_fn(|| search.next_part()).map(|it| (it.document, it.lines)));
    }
    assert_eq!(found, [("long".to_owned(), vec![1])]);
}

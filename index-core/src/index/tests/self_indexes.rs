//! What only the kinds without a copy of the text do.

use lzseek_testkit::corpora::random_text;

use super::*;

fn open(options: &BuildOptions, block_len: Option<u32>, documents: &[impl AsRef<[u8]>]) -> Index {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = start_build(folder.path(), options, documents);
    builder.tuning().block_len = block_len;
    builder.finish().unwrap();
    Index::open(&folder).unwrap()
}

fn of_kind(kind: Kind) -> BuildOptions {
    BuildOptions { kind, ..BuildOptions::default() }
}

#[test]
fn explain_says_that_a_compressed_pattern_was_expanded() {
    let index = open(&of_kind(Kind::Fm), None, &["abab"]);
    assert!(index.explain(&Pattern::lz77(b"ab", &[0, 2], &[2, 1]).unwrap()).1.decompressed);
    assert!(!index.explain(&Pattern::raw(b"aba").unwrap()).1.decompressed);
}

#[test]
fn a_long_prefix_is_the_best_of_its_few_places() {
    let text = random_text(&mut lzseek_testkit::rng(1), b"ab", 8000);
    let changed = [&text[..7000], b"c"].concat();
    let index = open(&of_kind(Kind::Fm), None, &[&text[..5000], &changed, &text[..7000]]);
    let found = index.longest_prefix(&Pattern::raw(&text).unwrap());
    assert_eq!(found, PrefixMatch { length: 7000, count: 2 });
}

#[test]
fn glimpse_searches_only_the_blocks_that_a_patterns_words_allow() {
    let long_word = "x".repeat(70) + "ology";
    let blocks = ["the walrus said", "the time has come", "walruses talk", &long_word, "the end"];
    let text = blocks.map(|block| format!(" {block:199}")).concat();
    let index = open(&of_kind(Kind::Glimpse), Some(200), &[text.trim_end()]);
    let explain = |pattern: &str| {
        let (count, stats) = index.explain(&Pattern::raw(pattern.as_bytes()).unwrap());
        (count, stats.blocks_searched)
    };
    assert_eq!(explain(" walrus "), (1, 1));
    assert_eq!(explain(" the time "), (1, 1));
    assert_eq!(explain(" carpenter "), (0, 0));
    assert_eq!(explain(&format!(" {long_word} ")), (1, 1));
    // Part of a word may always be part of one that is too long to list.
    assert_eq!(explain("alrus"), (2, 3));
    assert_eq!(explain("ology"), (1, 1));
    assert_eq!(explain("?!"), (0, 5));
    // This starts in one block and ends in the next.
    assert_eq!(explain("  the time ").0, 1);
}

#[test]
fn a_sample_rate_out_of_range_and_shortcuts_on_another_kind_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |options| IndexBuilder::create(&folder, &options).err().unwrap().to_string();
    for rate in [0, 4097] {
        let options = BuildOptions { sample_rate: Some(rate), ..of_kind(Kind::Fm) };
        assert!(refusal(options).contains("from 1 to 4096"));
    }
    let options = BuildOptions { shortcuts: true, ..of_kind(Kind::FmSmall) };
    assert!(refusal(options).contains("not fm-small"));
}

#[test]
fn every_segment_that_a_writer_adds_or_merges_stores_its_text() {
    let plain = Some(TextStorage::Plain);
    for (kind, store_text) in [(Kind::Phrase, None), (Kind::Phrase, plain), (Kind::Lz78, plain)] {
        let folder = tempfile::tempdir().unwrap();
        let options = BuildOptions { store_text, fold_case: true, ..of_kind(kind) };
        start_build(folder.path(), &options, &["one"]).finish().unwrap();
        let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
        let texts = || {
            let index = Index::open(&folder).unwrap();
            assert_eq!(index.info().store_text, plain);
            Vec::from_iter(index.0.files().map(|segment| segment.search.text().unwrap().to_vec()))
        };
        let mut change = writer.change();
        change.add("second", &b"Two"[..]).unwrap();
        writer.commit(change).unwrap();
        assert_eq!(texts(), [b"ONE\0", b"TWO\0"]);
        writer.compact().unwrap();
        assert_eq!(texts(), [b"ONE\0TWO\0"]);
    }
}

#[test]
fn text_in_lz4_blocks_is_smaller_and_cannot_be_borrowed() {
    let text = "the same words again\n".repeat(1000);
    let [bare, packed, plain] = [None, Some(TextStorage::Lz4), Some(TextStorage::Plain)]
        .map(|store_text| open(&BuildOptions { store_text, ..of_kind(Kind::Fm) }, None, &[&text]));
    let added = |index: &Index| index.info().index_bytes - bare.info().index_bytes;
    assert!(added(&packed) < added(&plain) / 10);
    let search = |index: &Index| Arc::clone(&index.0.segments[0].segment.search);
    assert!(search(&packed).text().is_none() && search(&bare).text().is_none());
    let byte_prices = [&plain, &packed, &bare].map(|index| search(index).prices().read_byte);
    assert!(byte_prices.is_sorted_by(|a, b| a < b));
}

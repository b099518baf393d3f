//! Every call gives the answer of a plain scan.

use lzseek::{Encoding, Index, LocateOptions, Pattern};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_proto::v1::pattern::Encoding as Wire;
use lzseek_server::ServeOptions;
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::{rng, scan};

use crate::fixture::{self, Fixture, lz77, pattern, text, wire};

crate::fixture::on_both_backends!(
    a_loaded_index_answers_every_call_in_every_encoding_as_a_scan_does,
    a_mapped_index_answers_every_call_in_every_encoding_as_a_scan_does,
    a_range_is_cut_at_the_end_of_the_document,
    a_batch_past_the_limit_on_patterns_is_split_and_keeps_its_order,
    a_batch_past_the_limit_on_bytes_is_split_and_a_16_mib_pattern_fits,
    explain_reports_the_work_and_a_plain_count_does_not,
    each_subfolder_with_an_index_is_listed_and_searched_by_its_name,
);

const CONTEXT: usize = 3;

type Located = (String, u64, Vec<u8>, Vec<u8>);

fn scan_with_context(documents: &[Vec<u8>], bytes: &[u8]) -> Vec<Located> {
    let with_context = |(number, offset): (usize, u64)| {
        let (before, rest) = documents[number].split_at(offset as usize);
        let before = before[before.len().saturating_sub(CONTEXT)..].to_vec();
        let after = rest[bytes.len()..].iter().copied().take(CONTEXT).collect();
        (document_name(number), offset, before, after)
    };
    let mut hits: Vec<_> = scan::hits(documents, bytes).into_iter().map(with_context).collect();
    hits.sort();
    hits
}

async fn locate(index: &Index, pattern: &Pattern) -> Vec<Located> {
    let options = LocateOptions::default().context(CONTEXT as u32);
    let mut stream = index.locate(pattern, &options).await.unwrap();
    let hits = stream.read_all().await.unwrap().into_iter();
    assert!(!stream.truncated());
    let mut hits: Vec<_> = hits.map(|h| (h.document, h.offset, h.before, h.after)).collect();
    hits.sort();
    hits
}

pub async fn check_searches(
    index: &Index,
    documents: &[Vec<u8>],
    patterns: &[Vec<u8>],
    about: &str,
) {
    let (mut batch, mut counts) = (Vec::new(), Vec::new());
    for (bytes, located) in patterns.iter().zip(Encoding::ALL.iter().cycle()) {
        let hits = scan_with_context(documents, bytes);
        let prefix = scan::longest_prefix(documents, bytes);
        for &encoding in Encoding::ALL {
            let about = format!("{about}, {encoding} of {}", bytes.escape_ascii());
            let pattern = Pattern::new(bytes, encoding).unwrap();
            assert_eq!(index.exists(&pattern).await.unwrap(), !hits.is_empty(), "{about}");
            assert_eq!(index.count(&pattern).await.unwrap(), hits.len() as u64, "{about}");
            let found = index.longest_prefix(&pattern).await.unwrap();
            assert_eq!((found.length, found.count), prefix, "{about}");
            // Listing is slow, and is the same once the pattern is read, so the encodings take turns.
            if encoding == *located {
                assert!(locate(index, &pattern).await == hits, "{about}");
            }
            batch.push(pattern);
            counts.push(hits.len() as u64);
        }
    }
    assert_eq!(index.count_batch(&batch).await.unwrap(), counts, "{about}");
}

async fn check_every_corpus(seed: u64, options: &ServeOptions) {
    for &kind in Kind::ALL {
        let mut rng = rng(seed);
        for corpus in corpora::all(&mut rng) {
            let (documents, about) = (&corpus.documents, format!("{kind} on {}", corpus.name));
            let server = Fixture::with(documents, kind, options).await;
            let (index, patterns) = (server.index(), corpora::patterns(&mut rng, documents, 6));
            check_searches(&index, documents, &patterns, &about).await;
            for (number, document) in documents.iter().enumerate().take(8) {
                let mut text = index.extract(&document_name(number), ..).await.unwrap();
                assert!(text.read_all().await.unwrap() == *document, "{about}");
            }
        }
    }
}

async fn a_loaded_index_answers_every_call_in_every_encoding_as_a_scan_does() {
    check_every_corpus(1, &ServeOptions::default()).await;
}

async fn a_mapped_index_answers_every_call_in_every_encoding_as_a_scan_does() {
    let mut options = ServeOptions::default();
    options.mmap = true;
    check_every_corpus(2, &options).await;
}

#[tokio::test]
async fn a_text_pattern_is_its_utf8_bytes() {
    let server = Fixture::of(&["éé key"]).await;
    let request = v1::LocateRequest { pattern: Some(text("é k")), ..Default::default() };
    let mut parts = server.stub().locate(request).await.unwrap().into_inner();
    assert_eq!(parts.message().await.unwrap().unwrap().hits[0].offset, 2);
}

async fn a_range_is_cut_at_the_end_of_the_document() {
    let server = Fixture::of(&["sunset", "next"]).await;
    let ranges = [(1..4, "uns"), (3..99, "set"), (2..2, ""), (6..9, ""), (5..u64::MAX, "t")];
    for (range, expected) in ranges {
        let mut text = server.index().extract("d0", range.clone()).await.unwrap();
        assert_eq!(text.read_all().await.unwrap(), expected.as_bytes(), "{range:?}");
    }
    let mut text = server.index().extract("d0", 1..=2).await.unwrap();
    assert_eq!(text.read_all().await.unwrap(), b"un");
}

#[tokio::test]
async fn a_small_request_that_expands_to_gigabytes_is_answered() {
    let tebibyte =
        lz77(b"a", &[&[0][..], &[1; 256]].concat(), &[&[1][..], &[u32::MAX; 256]].concat());
    // One literal, a copy whose length is extended by 255 a byte, and the closing literals.
    let block = [&b"\x1fa\x01\0"[..], &vec![255; 8 << 20], b"\0\x50aaaaa"].concat();
    let triangle = v1::Lz78 { prefixes: (0..70_000).collect(), letters: vec![b'a'; 70_000].into() };

    for &kind in Kind::ALL {
        let server = Fixture::with(&["a".repeat(5000)], kind, &ServeOptions::default()).await;
        let others = [Wire::Lz4Block(block.clone().into()), Wire::Lz78(triangle.clone())].map(wire);
        for pattern in others.into_iter().chain([tebibyte.clone()]) {
            let request = v1::LongestPrefixRequest { pattern: Some(pattern), ..Default::default() };
            let reply = server.stub().longest_prefix(request).await.unwrap().into_inner();
            assert_eq!((reply.length, reply.count), (5000, 1), "{kind}");
        }
    }
}

async fn a_batch_past_the_limit_on_patterns_is_split_and_keeps_its_order() {
    let server = Fixture::of(&["abbccc"]).await;
    let patterns: Vec<_> = ["a", "b", "c"].map(pattern).into_iter().cycle().take(100_001).collect();
    let expected: Vec<u64> = (1..=3).cycle().take(patterns.len()).collect();
    assert!(server.index().count_batch(&patterns).await.unwrap() == expected);
    assert!(server.index().count_batch(&[]).await.unwrap().is_empty());
}

async fn a_batch_past_the_limit_on_bytes_is_split_and_a_16_mib_pattern_fits() {
    let server = Fixture::of(&["abb"]).await;
    let large = pattern(vec![b'b'; 16 << 20]);
    let patterns = [pattern("a"), large.clone(), large, pattern("b")];
    assert_eq!(server.index().count_batch(&patterns).await.unwrap(), [1, 0, 0, 2]);
}

async fn explain_reports_the_work_and_a_plain_count_does_not() {
    let server = Fixture::of(&["ab".repeat(2000)]).await;
    let compressed = Pattern::new("ab".repeat(30), Encoding::Lz77).unwrap();
    let (count, stats) = server.index().explain(&compressed).await.unwrap();
    assert_eq!(count, 1971);
    assert!(!stats.decompressed && stats.trie_steps > 0, "{stats:?}");

    let request = v1::CountRequest { pattern: Some(text("ab")), ..Default::default() };
    assert_eq!(server.stub().count(request).await.unwrap().into_inner().stats, None);
}

async fn each_subfolder_with_an_index_is_listed_and_searched_by_its_name() {
    let data_dir = fixture::data_dir();
    fixture::build(&data_dir.path().join("sun"), Kind::default(), &["sun", "sunset"]);
    fixture::build(&data_dir.path().join("moon"), Kind::default(), &["moon"]);
    std::fs::create_dir(data_dir.path().join("lost+found")).unwrap();
    std::fs::write(data_dir.path().join("README"), "not an index").unwrap();
    let server = Fixture::serve(data_dir, &ServeOptions::default()).await;

    let listed = server.client.list_indexes().await.unwrap();
    let listed: Vec<_> = listed.iter().map(|i| (&*i.name, i.documents, i.text_bytes)).collect();
    assert_eq!(listed, [("moon", 1, 4), ("sun", 2, 9)]);
    assert_eq!(server.client.index("sun").count(&pattern("n")).await.unwrap(), 2);
    assert_eq!(server.client.index("moon").count(&pattern("n")).await.unwrap(), 1);
}

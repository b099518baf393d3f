//! ExtractBatch.

use std::ops::Range;

use futures_util::TryStreamExt;
use lzseek::{ErrorKind, Index};
use lzseek_core::Kind;
use lzseek_proto::{MAX_BATCH_RANGES, v1};
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::rng;
use prost::Message;
use rand::Rng;
use tonic::Code;

use crate::fixture::{self, Fixture, assert_error, assert_status};
use crate::older::older_index;

crate::fixture::on_both_backends!(
    every_kind_reads_any_ranges,
    a_batch_may_be_empty_or_need_several_calls,
    a_bad_range_is_named,
);

pub fn documents() -> Vec<Vec<u8>> {
    let mut rng = rng(1);
    let lengths = [300, 0, 1, 40_000, 7, 2000, 5000, 90];
    lengths.map(|len| corpora::random_text(&mut rng, b"acgt\n\0\xff", len)).into()
}

async fn read(index: &Index, ranges: &[(String, Range<u64>)]) -> lzseek::Result<Vec<Vec<u8>>> {
    index.extract_batch(ranges.to_vec()).await?.read_all().await
}

/// Reads so many ranges, some of them empty, and some cut at their documents' ends.
pub async fn check_ranges(index: &Index, documents: &[Vec<u8>], count: usize) {
    let (mut rng, mut ranges, mut expected) = (rng(2), Vec::new(), Vec::new());
    for turn in 0..count {
        let number = rng.random_range(0..documents.len());
        let text = &documents[number];
        let start = rng.random_range(0..=text.len());
        let end = if turn % 20 == 7 { usize::MAX } else { start + rng.random_range(0..40) };
        ranges.push((document_name(number), start as u64..end as u64));
        expected.push(&text[start..end.min(text.len())]);
    }
    assert!(read(index, &ranges).await.unwrap() == expected);
}

/// The index has [`documents`], and each bad range comes after so many good ones.
pub async fn check_bad_ranges(index: &Index, position: usize) {
    let backwards = Range { start: 5, end: 4 };
    for (name, offsets, kind, words) in [
        ("d9\x1b", 0..1, ErrorKind::NotFound, "the index has no document named \"d9\\x1b\""),
        ("d4", 8..9, ErrorKind::OutOfRange, "offset 8 is past the end of \"d4\""),
        ("d0", backwards, ErrorKind::InvalidInput, "the range 5..4 runs backwards"),
    ] {
        let mut ranges = Vec::from_iter((0..position + 2).map(|at| (document_name(at % 8), 0..2)));
        ranges[position] = (name.to_owned(), offsets);
        assert_error(read(index, &ranges).await, kind, &format!("ranges[{position}]: {words}"));
    }
}

async fn every_kind_reads_any_ranges() {
    let documents = documents();
    for &kind in Kind::ALL {
        let server = Fixture::with(&documents, kind, &fixture::options()).await;
        check_ranges(&server.index(), &documents, 300).await;
    }
}

async fn a_batch_may_be_empty_or_need_several_calls() {
    let documents = documents();
    let server = Fixture::of(&documents).await;
    for count in [0, 1, MAX_BATCH_RANGES, 2 * MAX_BATCH_RANGES + 1] {
        check_ranges(&server.index(), &documents, count).await;
    }
}

async fn a_bad_range_is_named() {
    let server = Fixture::of(&documents()).await;
    for position in [0, 3, MAX_BATCH_RANGES + 5] {
        check_bad_ranges(&server.index(), position).await;
    }
}

#[tokio::test]
async fn an_older_server_is_asked_for_one_range_at_a_time() {
    let documents = documents();
    let server = Fixture::of(&documents).await;
    let index = older_index(&server).await;
    check_ranges(&index, &documents, 50).await;
    server.until_calls("Extract", "OK", 50).await;
    check_bad_ranges(&index, 3).await;
}

#[tokio::test]
async fn a_batch_is_made_as_it_is_read_in_small_messages_and_its_ranges_are_limited() {
    let server = Fixture::of(&[corpora::fibonacci(1 << 20)]).await;
    let request = |count| {
        let range = v1::DocumentRange { document: "d0".to_owned(), start: 0, end: u64::MAX };
        v1::ExtractBatchRequest { ranges: vec![range; count], ..Default::default() }
    };
    // In full, this is 8 GiB.
    let mut parts =
        server.stub().extract_batch(request(MAX_BATCH_RANGES)).await.unwrap().into_inner();
    assert_eq!(parts.try_next().await.unwrap().unwrap().lengths, [1 << 20; MAX_BATCH_RANGES]);
    for _ in 0..20 {
        let part = parts.try_next().await.unwrap().unwrap();
        assert!(part.lengths.is_empty() && part.encoded_len() < 1 << 20);
    }
    let refused = server.stub().extract_batch(request(MAX_BATCH_RANGES + 1)).await;
    assert_status(refused, Code::ResourceExhausted, "more than 8192 ranges");
}

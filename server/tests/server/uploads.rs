//! An upload adds all of its documents or none, however it ends.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::FutureExt;
use h2::Reason;
use lzseek::{ConnectOptions, ErrorKind};
use lzseek_proto::v1;
use lzseek_testkit::{corpora, rng};
use prost::Message;
use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};
use tonic::Code;

use crate::fixture::{self, Fixture, assert_error, assert_status};
use crate::raw::{self, RawCall};

crate::fixture::on_both_backends!(a_document_larger_than_any_request_or_buffer_arrives_whole,);

fn piece(index: &str, document: &str, data: &str) -> Vec<u8> {
    let (index, document, data) = (index.into(), document.into(), data.to_owned().into());
    raw::message(0, &v1::AddDocumentsRequest { index, document, data }.encode_to_vec())
}

async fn start(server: &Fixture) -> RawCall {
    RawCall::start_at(server.address(), "IndexService/AddDocuments", &[]).await
}

/// An upload of which the server has read one whole document.
async fn half_way(server: &Fixture) -> RawCall {
    let mut call = start(server).await;
    call.send(piece("main", "new", "moon"), false);
    until_received(server).await;
    call
}

async fn until_received(server: &Fixture) {
    let holds = async || server.metric("lzseek_change_memory_bytes").await > Some(0);
    fixture::eventually("the upload has begun", holds).await;
}

/// A commit holds its place and its memory until it is done, so none can be still to come.
async fn assert_nothing_added(server: &Fixture) {
    server.until("lzseek_changes", 0).await;
    server.until("lzseek_change_memory_bytes", 0).await;
    assert_eq!(server.client.list_indexes().await.unwrap()[0].documents, 1);
}

struct Broken;

impl AsyncRead for Broken {
    fn poll_read(self: Pin<&mut Self>, _: &mut Context, _: &mut ReadBuf) -> Poll<io::Result<()>> {
        Poll::Ready(Err(io::Error::other("a bad sector")))
    }
}

async fn a_document_larger_than_any_request_or_buffer_arrives_whole() {
    let server = Fixture::writable(|options| options.limits.request_bytes = 100_000).await;
    let text = corpora::random_text(&mut rng(1), b"acgt", 1_200_000);
    server.index().add(&[("long", &text[..]), ("short", b"moon")]).await.unwrap();
    let read = server.index().extract("long", ..).await.unwrap().read_all().await.unwrap();
    assert!(read == text && server.count("", "moon").await == 1);
}

#[tokio::test]
async fn a_stream_that_is_reset_or_cut_between_messages_adds_nothing() {
    let server = Fixture::writable(|_| {}).await;
    for reason in [Reason::CANCEL, Reason::NO_ERROR, Reason::INTERNAL_ERROR] {
        let mut call = half_way(&server).await;
        call.reset(reason);
        assert_nothing_added(&server).await;
    }
    let call = half_way(&server).await;
    call.cut();
    assert_nothing_added(&server).await;
    server.until_calls("AddDocuments", "ABORTED", 4).await;

    let mut call = half_way(&server).await;
    call.send(piece("", "", "light"), true);
    call.outcome().await.unwrap();
    assert_eq!(server.count("", "moonlight").await, 1);
}

#[tokio::test]
async fn a_malformed_stream_adds_nothing() {
    let server = Fixture::writable(|_| {}).await;
    let (invalid, exhausted) = (Code::InvalidArgument, Code::ResourceExhausted);
    let endings = [
        (raw::announcement(10), invalid, "within a message"),
        (vec![0, 0], invalid, "within a message"),
        (raw::message(0, &[0xff; 3]), invalid, "malformed"),
        (raw::message(1, b"packed"), invalid, "compression flag"),
        (piece("other", "more", "moon"), invalid, "different indexes"),
        (raw::announcement(u32::MAX), exhausted, "--max-request-size"),
        (piece("", &"n".repeat((64 << 10) + 1), ""), exhausted, "a document's name"),
    ];
    for (ending, code, words) in endings {
        let mut call = half_way(&server).await;
        call.send(ending, true);
        assert_status(call.outcome().await, code, words);
        assert_nothing_added(&server).await;
    }
    let mut call = start(&server).await;
    call.send(piece("main", "", "moon"), true);
    assert_status(call.outcome().await, invalid, "before a document's name");
}

#[tokio::test]
async fn a_stream_that_stalls_or_passes_its_deadline_adds_nothing() {
    let patience = Duration::from_millis(200);
    let server = Fixture::writable(|options| options.limits.receive_timeout = patience).await;
    let mut call = start(&server).await;
    call.send(piece("main", "new", "moon"), false);
    assert_status(call.outcome().await, Code::DeadlineExceeded, "--receive-timeout");
    assert_nothing_added(&server).await;

    let (server, mut hurried) = (Fixture::writable(|_| {}).await, ConnectOptions::default());
    hurried.timeout = Some(patience);
    let mut upload = server.connect(&hurried).await.unwrap().upload();
    let _ = upload.add("new", "moon".as_bytes()).await;
    tokio::time::sleep(2 * patience).await;
    assert_error(upload.commit().await, ErrorKind::DeadlineExceeded, "deadline");
    assert_nothing_added(&server).await;
}

#[tokio::test]
async fn an_upload_that_is_dropped_or_fails_in_the_client_adds_nothing() {
    let server = Fixture::writable(|_| {}).await;
    let begun = async || {
        let mut upload = server.index().upload();
        upload.add("new", "moon".as_bytes()).await.unwrap();
        until_received(&server).await;
        upload
    };
    let invalid = ErrorKind::InvalidInput;
    drop(begun().await);
    assert_nothing_added(&server).await;

    let mut upload = begun().await;
    assert_error(upload.add("torn", b"half".chain(Broken)).await, invalid, "a bad sector");
    assert_error(upload.commit().await, invalid, "a bad sector");
    assert_nothing_added(&server).await;

    let (mut upload, (_silent, stalled)) = (begun().await, tokio::io::duplex(1));
    assert!(upload.add("torn", b"half".chain(stalled)).now_or_never().is_none());
    assert_error(upload.commit().await, invalid, "in the middle of a document");
    assert_nothing_added(&server).await;

    let unnamed = server.index().add(&[("new", "moon"), ("", "light")]).await;
    assert_error(unnamed, invalid, "name cannot be empty");
    assert_nothing_added(&server).await;
}

#[tokio::test]
async fn the_upload_size_counts_names_and_documents_and_holds_to_the_byte() {
    let server = Fixture::writable(|options| options.limits.upload_bytes = 2 * (256 + 1) + 4).await;
    let (index, exceeded, words) = (server.index(), ErrorKind::LimitExceeded, "--max-upload-size");
    for documents in [[("a", "moons"), ("b", "")], [("a", "moon"), ("bb", "")]] {
        assert_error(index.add(&documents).await, exceeded, words);
    }
    assert_error(index.upload().add("endless", tokio::io::repeat(0)).await, exceeded, words);
    assert_nothing_added(&server).await;
    assert_eq!(index.add(&[("a", "moon"), ("b", "")]).await.unwrap().documents, 2);
}

#[tokio::test]
async fn names_that_could_never_fit_in_the_memory_are_refused_for_good() {
    let server = Fixture::writable(|options| options.memory = Some(160 << 20)).await;
    let documents = Vec::from_iter((0..400).map(|number| (format!("{number:60000}"), "")));
    assert_error(server.index().add(&documents).await, ErrorKind::LimitExceeded, "(--memory)");
    assert_nothing_added(&server).await;
}

#[tokio::test]
async fn a_change_past_the_limit_is_tried_again_and_searches_go_on() {
    let server = Fixture::writable(|options| options.limits.changes = 1).await;
    let mut open = half_way(&server).await;
    assert_error(server.index().delete(&["d0"]).await, ErrorKind::Busy, "(--max-changes)");
    assert_eq!(server.count("", "sun").await, 1);

    let mut patient = ConnectOptions::default();
    patient.retries = 20;
    let index = server.connect(&patient).await.unwrap();
    let make_room = async {
        let refusals = r#"lzseek_calls_total{code="RESOURCE_EXHAUSTED",method="AddDocuments"}"#;
        let is_refused = async || server.metric(refusals).await.is_some();
        fixture::eventually("it is refused", is_refused).await;
        open.reset(Reason::CANCEL);
    };
    let (added, ()) = tokio::join!(index.add(&[("a", "star")]), make_room);
    assert_eq!(added.unwrap().documents, 1);
}

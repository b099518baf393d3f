//! Each bad request gets its status code, and a message that names the cause.

use futures_util::stream;
use lzseek::{ErrorKind, LocateOptions};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_proto::v1::index_service_client::IndexServiceClient;
use lzseek_proto::v1::pattern::Encoding as Wire;
use lzseek_server::ServeOptions;
use tonic::{Code, Request};

use crate::fixture::{self, Fixture, assert_error, assert_status, lz77, pattern, text, wire};
use crate::raw::{self, RawCall};

crate::fixture::on_both_backends!(
    what_is_not_there_is_named,
    a_damaged_index_says_why_and_the_others_are_served,
);

#[tokio::test]
async fn every_search_refuses_a_malformed_pattern() {
    let server = Fixture::of(&["aaaa"]).await;
    let self_referring = v1::Lz78 { prefixes: vec![0, 2], letters: b"ab"[..].into() };
    let malformed = [
        (None, "no pattern"),
        (Some(v1::Pattern::default()), "no pattern"),
        (Some(text("")), "empty"),
        (Some(lz77(b"~", &[0, 9], &[1, 1])), "LZ77 step 1"),
        (Some(wire(Wire::Lz78(self_referring))), "LZ78 phrase 2"),
        (Some(wire(Wire::Lz4Block(b"\x10a\0\0\x50aaaaa"[..].into()))), "LZ4"),
    ];
    for (pattern, words) in malformed {
        let (mut stub, code) = (server.stub(), Code::InvalidArgument);
        let request = v1::ExistsRequest { pattern: pattern.clone(), ..Default::default() };
        assert_status(stub.exists(request).await, code, words);
        let request = v1::CountRequest { pattern: pattern.clone(), ..Default::default() };
        assert_status(stub.count(request).await, code, words);
        let request = v1::LocateRequest { pattern: pattern.clone(), ..Default::default() };
        assert_status(stub.locate(request).await, code, words);
        let request = v1::LongestPrefixRequest { pattern, ..Default::default() };
        assert_status(stub.longest_prefix(request).await, code, words);
    }
}

#[tokio::test]
async fn a_bad_pattern_in_a_batch_is_named_by_its_position() {
    let server = Fixture::of(&["aaaa"]).await;
    for position in [0, 3, 20_000] {
        let mut patterns = vec![text("a"); position + 2];
        patterns[position] = text("");
        let request =
            v1::CountBatchRequest { patterns: patterns.iter().collect(), ..Default::default() };
        let words = format!("patterns[{position}]: the pattern is empty");
        assert_status(server.stub().count_batch(request).await, Code::InvalidArgument, &words);
    }
}

async fn what_is_not_there_is_named() {
    let server = Fixture::of(&["sun"]).await;
    let index = server.index();
    let absent = server.client.index("absent");
    assert_error(absent.count(&pattern("a")).await, ErrorKind::NotFound, "\"absent\"");
    assert_error(index.extract("d7", ..).await, ErrorKind::NotFound, "\"d7\"");
    assert_error(index.extract("d0", 4..).await, ErrorKind::OutOfRange, "has 3 bytes");
    assert_error(index.extract("d0", 4..4).await, ErrorKind::OutOfRange, "has 3 bytes");
}

#[tokio::test]
async fn a_name_in_a_message_is_escaped_and_shortened() {
    let server = Fixture::of(&["sun"]).await;
    let index = format!("\x1b[2J\n{}", "é".repeat(100_000));
    let request = v1::ExistsRequest { index, pattern: Some(text("a")) };
    let status = server.stub().exists(request).await.unwrap_err();
    assert!(status.message().contains(r#""\x1b[2J\néé"#) && status.message().len() < 200);
}

#[tokio::test]
async fn an_empty_index_name_needs_exactly_one_index() {
    let server = Fixture::serve(fixture::data_dir(), &ServeOptions::default()).await;
    assert_error(server.index().count(&pattern("a")).await, ErrorKind::NotFound, "no indexes");

    let data_dir = fixture::data_dir();
    for name in ["sun", "moon"] {
        fixture::build(&data_dir.path().join(name), Kind::default(), &[name]);
    }
    let server = Fixture::serve(data_dir, &ServeOptions::default()).await;
    let outcome = server.index().count(&pattern("a")).await;
    assert_error(outcome, ErrorKind::InvalidInput, r#"name one: "moon", "sun""#);
}

async fn a_damaged_index_says_why_and_the_others_are_served() {
    let data_dir = fixture::data_dir();
    for name in ["good", "bad"] {
        fixture::build(&data_dir.path().join(name), Kind::default(), &["sun".repeat(1000)]);
    }
    let file = fixture::damage(&data_dir.path().join("bad"), |bytes| fixture::flip_a_bit(bytes));
    let server = Fixture::serve(data_dir, &ServeOptions::default()).await;

    let (client, sun) = (&server.client, pattern("sun"));
    assert_error(client.index("bad").count(&sun).await, ErrorKind::Unavailable, &file);
    assert_eq!(client.index("good").count(&sun).await.unwrap(), 1000);
    assert_eq!(client.list_indexes().await.unwrap().len(), 1);
    assert_error(client.only_index().count(&sun).await, ErrorKind::InvalidInput, "2 indexes");
}

#[tokio::test]
async fn a_request_past_a_limit_is_told_the_limit() {
    let server = Fixture::of(&["sun"]).await;
    let (index, exceeded) = (server.index(), ErrorKind::LimitExceeded);

    let huge = pattern(vec![0; 17 << 20]);
    assert_error(index.count(&huge).await, exceeded, "16842752 bytes");
    assert_error(index.count_batch(&[huge]).await, exceeded, "16842752 bytes");

    let options = LocateOptions::default().context((64 << 10) + 1);
    assert_error(index.locate(&pattern("s"), &options).await, exceeded, "65536");

    let request = v1::CountBatchRequest {
        patterns: std::iter::repeat_n(&text("s"), 100_001).collect(),
        ..Default::default()
    };
    assert_status(server.stub().count_batch(request).await, Code::ResourceExhausted, "100000");

    assert_eq!(index.count(&pattern("s")).await.unwrap(), 1);
}

#[tokio::test]
async fn an_unknown_compression_is_named() {
    let server = Fixture::of(&["sun"]).await;
    let mut request = Request::new(v1::CountRequest::default());
    request.metadata_mut().insert("grpc-encoding", "snappy".parse().unwrap());
    assert_status(server.stub().count(request).await, Code::Unimplemented, "snappy");
}

#[tokio::test]
async fn changes_are_refused_as_the_server_is_read_only() {
    let server = Fixture::of(&["sun"]).await;
    let (mut stub, code) =
        (IndexServiceClient::new(server.channel.clone()), Code::FailedPrecondition);
    let documents = stream::iter([v1::AddDocumentsRequest::default()]);
    assert_status(stub.add_documents(documents).await, code, "read-only");
    assert_status(stub.create_index(v1::CreateIndexRequest::default()).await, code, "read-only");
    let request = v1::DeleteDocumentsRequest::default();
    assert_status(stub.delete_documents(request).await, code, "read-only");
}

#[tokio::test]
async fn bytes_that_are_no_request_are_the_callers_fault() {
    let server = Fixture::of(&["sun"]).await;
    let gzip = [("grpc-encoding", "gzip")];
    let cases: [(&[_], Vec<u8>, _); 8] = [
        (&[], raw::message(0, b"\x12\x7f"), "failed to decode"),
        (&[], raw::message(0, b"\x0a\x01\xff"), "UTF-8"),
        (&[], Vec::new(), "exactly one"),
        (&[], raw::message(0, b"").repeat(2), "exactly one"),
        (&[], raw::message(0, b"abc")[..6].to_vec(), "ends within"),
        (&[], raw::message(1, b""), "compression flag"),
        (&gzip, raw::message(1, b"no gzip at all"), "does not decompress"),
        (&[("grpc-timeout", "soon")], raw::message(0, b""), "grpc-timeout"),
    ];
    for (headers, body, words) in cases {
        let mut call = RawCall::start(server.address(), "Count", headers).await;
        call.send(body, true);
        assert_status(call.outcome().await, Code::InvalidArgument, words);
    }
    let unknown = RawCall::start(server.address(), "Guess", &[]).await;
    assert_status(unknown.outcome().await, Code::Unimplemented, "Guess");
}

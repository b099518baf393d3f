//! What Prometheus sees.

use lzseek::{Encoding, Pattern};

use crate::fixture::{Fixture, pattern};
use crate::raw::RawCall;

#[tokio::test]
async fn calls_patterns_and_indexes_are_counted() {
    let server = Fixture::of(&["sun", "moon"]).await;
    let patterns = [pattern("sun"), Pattern::new("a".repeat(9000), Encoding::Lz77).unwrap()];
    for pattern in &patterns {
        server.index().count(pattern).await.unwrap();
    }
    server.index().count_batch(&patterns).await.unwrap();
    server.client.index("absent").count(&patterns[0]).await.unwrap_err();

    let index_bytes = server.client.list_indexes().await.unwrap()[0].index_bytes;
    let wire_bytes = patterns.iter().map(|pattern| pattern.wire_bytes() as u64).sum::<u64>();
    let expected = [
        (r#"lzseek_calls_total{code="OK",method="Count"}"#, 2),
        (r#"lzseek_calls_total{code="NOT_FOUND",method="Count"}"#, 1),
        (r#"lzseek_call_seconds_count{method="Count"}"#, 3),
        ("lzseek_patterns_total", 4),
        ("lzseek_pattern_wire_bytes_total", 2 * wire_bytes),
        ("lzseek_pattern_expanded_bytes_total", 2 * 9003),
        (r#"lzseek_index_bytes{index="main"}"#, index_bytes),
        (r#"lzseek_index_text_bytes{index="main"}"#, 7),
        (r#"lzseek_index_documents{index="main"}"#, 2),
    ];
    for (series, value) in expected {
        assert_eq!(server.metric(series).await, Some(value), "{series}");
    }
}

#[tokio::test]
async fn no_label_takes_its_value_from_a_caller() {
    let server = Fixture::of(&["sun"]).await;
    RawCall::start(server.address(), "invented", &[]).await.outcome().await.unwrap_err();
    server.client.index("invented").count(&pattern("invented")).await.unwrap_err();
    server.until_calls("other", "UNIMPLEMENTED", 1).await;
    assert!(!server.get("/metrics").await.contains("invented"));
    assert!(server.get("/").await.starts_with("HTTP/1.1 404"));
}

//! Spans, documents, and the choices in locating.

use futures_util::TryStreamExt;
use lzseek::{
    DocumentQuery, Encoding, ErrorKind, Hit, LocateOptions, Pattern, SpansOptions, Strand,
};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_testkit::{corpora, rng, scan};
use tonic::Code;

use crate::fixture::{self, Fixture, RUN, assert_error, assert_status, lz77, pattern, text};

crate::fixture::on_both_backends!(
    spans_are_those_of_a_scan_on_every_kind_and_in_every_encoding,
    documents_are_chosen_by_and_or_not_and_name,
    pages_list_every_document_once_and_any_name_is_a_token,
    long_names_make_more_messages_and_not_larger_ones,
    ordered_hits_come_by_name_and_offset_from_the_documents_that_pass,
    a_hit_has_its_line_its_column_in_bytes_and_whole_lines,
    a_very_long_line_is_cut_and_says_so,
    a_hit_on_the_reverse_strand_is_marked,
    both_strands_are_merged_in_order_under_one_limit,
);

async fn locate(server: &Fixture, bytes: &str, options: LocateOptions) -> lzseek::Result<Vec<Hit>> {
    server.index().locate(&pattern(bytes), &options).await?.read_all().await
}

async fn documents(server: &Fixture, query: DocumentQuery) -> (Vec<String>, bool) {
    let mut stream = server.index().documents(&query).await.unwrap();
    let found = stream.read_all().await.unwrap().into_iter();
    (
        found.map(|it| format!("{} {} {:?}", it.name, it.size, it.counts)).collect(),
        stream.truncated(),
    )
}

async fn both_strands(
    server: &Fixture,
    bytes: &str,
    limit: u64,
) -> (Vec<(String, u64, Strand)>, bool) {
    let options = LocateOptions::default().both_strands(true).limit(limit);
    let mut stream = server.index().locate(&pattern(bytes), &options).await.unwrap();
    let hits = stream.read_all().await.unwrap().into_iter();
    (hits.map(|hit| (hit.document, hit.offset, hit.strand)).collect(), stream.truncated())
}

fn ordered() -> LocateOptions {
    LocateOptions::default().ordered(true)
}

async fn spans_are_those_of_a_scan_on_every_kind_and_in_every_encoding() {
    let mut rng = rng(1);
    let texts = corpora::versions(&mut rng, 60, 6);
    let asked = corpora::patterns(&mut rng, &texts, 12).concat();
    let mut expected = scan::spans(&texts, &asked);
    expected.retain(|(range, _)| range.len() >= 12);
    assert!(expected.len() > 2);
    let options = SpansOptions::default().min_length(12).max_hits(2).line_numbers(true);
    for (&kind, &encoding) in Kind::ALL.iter().zip(Encoding::ALL.iter().cycle()) {
        let server = Fixture::with(&texts, kind, &fixture::options()).await;
        let encoded = Pattern::new(&asked, encoding).unwrap();
        let spans =
            server.index().spans(&encoded, &options).await.unwrap().read_all().await.unwrap();
        assert_eq!(spans.len(), expected.len(), "{kind}");
        for (span, (range, count)) in spans.iter().zip(&expected) {
            let whole = (range.start as u64, range.len() as u64, *count, 2.min(*count as usize));
            assert_eq!((span.start, span.length, span.count, span.hits.len()), whole, "{kind}");
            for hit in &span.hits {
                let text = &texts[hit.document[1..].parse::<usize>().unwrap()];
                let (before, rest) = text.split_at(hit.offset as usize);
                assert!(rest.starts_with(&asked[range.clone()]), "{kind}");
                assert_eq!(hit.line, before.split(|&byte| byte == b'\n').count() as u64, "{kind}");
            }
        }
    }
}

#[tokio::test]
async fn a_text_that_expands_past_the_limit_is_refused() {
    let server = Fixture::limited(|limits| limits.spans_text_bytes = RUN + 9).await;
    let ask = async |copied: u32, max_hits| {
        let text = Some(lz77(b"a", &[0, 1], &[1, copied]));
        let request = v1::SpansRequest { text, max_hits, ..Default::default() };
        server
            .stub()
            .spans(request)
            .await?
            .into_inner()
            .map_ok(|part| part.spans)
            .try_concat()
            .await
    };
    assert_eq!(ask(RUN as u32 + 8, 100).await.unwrap().len(), 10);
    for copied in [RUN as u32 + 9, u32::MAX] {
        assert_status(ask(copied, 0).await, Code::ResourceExhausted, "--max-spans-text");
    }
    assert_status(ask(1, 101).await, Code::ResourceExhausted, "more than 100 hits");
}

async fn documents_are_chosen_by_and_or_not_and_name() {
    let server = Fixture::of(&["sun and sun", "", "sun or moon", "moon", "rain"]).await;
    let query = DocumentQuery::default;
    let [sun, moon, or] = ["sun", "moon", "or"].map(|word| move || pattern(word));
    let cases: [(DocumentQuery, &[&str], bool); 8] = [
        (query().all_of([sun()]), &["d0 11 [2]", "d2 11 [1]"], false),
        (query().all_of([sun(), moon()]), &["d2 11 [1, 1]"], false),
        (query().any_of([sun(), moon()]).none_of([or()]), &["d0 11 [2, 0]", "d3 4 [0, 1]"], false),
        (query().none_of([sun(), moon()]), &["d1 0 []", "d4 4 []"], false),
        (query().all_of([moon()]).glob("!d2"), &["d3 4 [1]"], false),
        (query().glob("d[14]").limit(2), &["d1 0 []", "d4 4 []"], false),
        (query().all_of([moon()]).limit(1), &["d2 11 [1]"], true),
        (query().all_of([pattern("snow")]), &[], false),
    ];
    for (query, expected, truncated) in cases {
        let found = documents(&server, query).await;
        assert!(found.0 == expected && found.1 == truncated, "{found:?}, not {expected:?}");
    }
}

#[tokio::test]
async fn a_bad_query_is_refused_with_its_cause() {
    let server = Fixture::of(&["sun"]).await;
    let ask = async |any_of: Vec<v1::Pattern>, globs: &[&str]| {
        let globs = globs.iter().map(ToString::to_string).collect();
        server.stub().documents(v1::DocumentsRequest { any_of, globs, ..Default::default() }).await
    };
    assert_status(ask(vec![text("a"), text("")], &[]).await, Code::InvalidArgument, "any_of[1]: ");
    assert_status(ask(vec![], &["*", "[a"]).await, Code::InvalidArgument, "globs[1] is malformed");
    assert_status(ask(vec![], &["*"; 101]).await, Code::ResourceExhausted, "than 100 globs");
    assert_status(ask(vec![text("a"); 1001], &[]).await, Code::ResourceExhausted, "1000 patterns");
    assert_status(ask(vec![], &[""; 20_000]).await, Code::ResourceExhausted, "10000 fields");
    assert!(ask(vec![text("a"); 1000], &["*"; 100]).await.is_ok());

    let too_long = ordered().lines(0, 0).max_line_bytes(1 << 20);
    assert_error(locate(&server, "s", too_long).await, ErrorKind::LimitExceeded, "--max-context");
    assert_error(
        locate(&server, "s", ordered().glob("{")).await,
        ErrorKind::InvalidInput,
        "globs[0]",
    );
}

async fn pages_list_every_document_once_and_any_name_is_a_token() {
    let index = Fixture::of(&Vec::from_iter((0..12).map(|len| "x".repeat(len)))).await;
    let page = async |from: &str, size| {
        let page = index.index().list_documents(from, size).await.unwrap();
        assert!(page.documents.iter().all(|it| it.name == format!("d{}", it.size)));
        (Vec::from_iter(page.documents.iter().map(|it| it.size)), page.next)
    };
    assert_eq!(page("", 6).await, (vec![0, 1, 10, 11, 2, 3], Some("d4".to_owned())));
    assert_eq!(page("d4", 6).await, (vec![4, 5, 6, 7, 8, 9], None));
    assert_eq!(page("d7 has gone", 0).await, (vec![8, 9], None));
    assert_eq!(page("e", 1).await, (vec![], None));
}

async fn long_names_make_more_messages_and_not_larger_ones() {
    let names = Vec::from_iter((10..60).map(|number| format!("{number}{}", "n".repeat(100_000))));
    let server = Fixture::named(names.iter().map(|name| (name, "sun"))).await;
    assert_eq!(documents(&server, DocumentQuery::default()).await.0.len(), names.len());

    let (mut listed, mut from) = (Vec::new(), Some(String::new()));
    while let Some(name) = from {
        let page = server.index().list_documents(&name, u32::MAX).await.unwrap();
        listed.extend(page.documents.into_iter().map(|it| it.name));
        from = page.next;
    }
    assert!(listed == names);

    let options = SpansOptions::default().min_length(3).max_hits(50);
    let spans = async { server.index().spans(&pattern("sun"), &options).await?.read_all().await };
    assert_error(spans.await, ErrorKind::LimitExceeded, "does not fit in a message");
}

async fn ordered_hits_come_by_name_and_offset_from_the_documents_that_pass() {
    let texts = Vec::from_iter((0..12).map(|_| corpora::fibonacci(3000)));
    let server = Fixture::of(&texts).await;
    let hits = locate(&server, "ab", ordered().glob("d1*").glob("d9").glob("!d11")).await.unwrap();
    let offsets = scan::hits(&texts[..1], b"ab");
    let expected = ["d1", "d10", "d9"].map(|name| offsets.iter().map(move |it| (name, it.1)));
    assert!(
        hits.iter().map(|hit| (&hit.document[..], hit.offset)).eq(expected.into_iter().flatten())
    );
}

async fn a_hit_has_its_line_its_column_in_bytes_and_whole_lines() {
    let server = Fixture::of(&["one\r\ntwo\néé key\nfour\nfive"]).await;
    let hit = async |bytes, options| locate(&server, bytes, options).await.unwrap().remove(0);
    let numbered = hit("key", ordered().line_numbers(true)).await;
    assert_eq!((numbered.line, numbered.column, numbered.lines), (3, 6, None));

    let cases = [
        ("key", (0, 0), "éé key\n", (9, 3)),
        ("key\n", (1, 1), "two\néé key\nfour\n", (5, 2)),
        ("y\nf", (0, 0), "éé key\nfour\n", (9, 3)),
        ("key", (u32::MAX, u32::MAX), "one\r\ntwo\néé key\nfour\nfive", (0, 1)),
    ];
    for (bytes, (before, after), text, start) in cases {
        let lines = hit(bytes, ordered().lines(before, after)).await.lines.unwrap();
        assert_eq!((&lines.text[..], (lines.offset, lines.first_line)), (text.as_bytes(), start));
        assert!(!lines.cut_start && !lines.cut_end);
    }
}

async fn a_very_long_line_is_cut_and_says_so() {
    let side = "ACGT".repeat(25_000);
    let server = Fixture::of(&[format!("{side}NN{side}")]).await;
    let hit = locate(&server, "NN", ordered().lines(2, 2)).await.unwrap().remove(0);
    let lines = hit.lines.unwrap();
    assert_eq!((hit.line, hit.column, lines.offset), (1, 100_001, 100_000 - 4096));
    assert!(lines.cut_start && lines.cut_end && lines.text.len() == 2 * 4096 + 2);
}

async fn a_hit_on_the_reverse_strand_is_marked() {
    let server = Fixture::named([("s", "TTACGG")]).await;
    let expected = vec![("s".to_owned(), 2, Strand::Reverse)];
    assert_eq!(both_strands(&server, "CCGT", 0).await, (expected, false));
    let refused = locate(&server, "CCGX", ordered().both_strands(true)).await;
    assert_error(refused, ErrorKind::InvalidInput, "'X' at offset 3");
}

async fn both_strands_are_merged_in_order_under_one_limit() {
    let server = Fixture::of(&["GTTAACGTT", "AAC"]).await;
    let (plus, minus) = (Strand::Forward, Strand::Reverse);
    let hits = |hits: &[(&str, u64, Strand)]| {
        Vec::from_iter(hits.iter().map(|it| (it.0.to_owned(), it.1, it.2)))
    };
    let all = hits(&[("d0", 0, minus), ("d0", 3, plus), ("d0", 6, minus), ("d1", 0, plus)]);
    assert_eq!(both_strands(&server, "AAC", 4).await, (all.clone(), false));
    assert_eq!(both_strands(&server, "AAC", 3).await, (all[..3].to_vec(), true));
    assert_eq!(
        both_strands(&server, "ACGT", 0).await.0,
        hits(&[("d0", 4, plus), ("d0", 4, minus)])
    );
}

#[tokio::test]
async fn a_search_that_outgrows_the_memory_is_refused_and_a_small_one_is_not() {
    let mut options = fixture::options();
    options.limits.search_memory_bytes = 1000;
    let server = Fixture::with(&["sun"; 3000], Kind::default(), &options).await;
    let (kind, flag) = (ErrorKind::LimitExceeded, "--max-search-memory");
    assert_error(locate(&server, "sun", ordered()).await, kind, flag);
    let query = DocumentQuery::default().all_of([pattern("sun")]);
    assert_error(server.index().documents(&query).await.unwrap().read_all().await, kind, flag);
    let long_text = pattern([0; 100_000]);
    assert_error(server.index().spans(&long_text, &SpansOptions::default()).await, kind, flag);
    assert_eq!(locate(&server, "sun", ordered().limit(100)).await.unwrap().len(), 100);
}

#[tokio::test]
async fn a_search_gives_back_its_memory_when_its_caller_goes() {
    let server = Fixture::limited(|limits| limits.search_memory_bytes = 3 << 20).await;
    let run = Pattern::new(vec![b'a'; 2 << 20], Encoding::Lz4).unwrap();
    let options = SpansOptions::default();
    let unread = server.index().spans(&run, &options).await.unwrap();
    assert_error(
        server.index().spans(&run, &options).await,
        ErrorKind::Busy,
        "--max-search-memory",
    );
    drop(unread);
    server.until("lzseek_search_memory_bytes", 0).await;
}

#[tokio::test]
async fn a_search_that_sends_nothing_for_long_stops_when_its_caller_goes() {
    let server = Fixture::limited(|_| {}).await;
    // A thousand times every hit in the index, and all filtered out.
    let (any_of, globs) = (vec![text("a"); 1000], vec!["nothing".to_owned()]);
    let request = v1::DocumentsRequest { any_of, globs, ..Default::default() };
    let silent = server.stub().documents(request).await.unwrap();
    assert_eq!(server.index().count(&pattern([b'a'; RUN])).await.unwrap(), 1);
    drop(silent);
    server.until_calls("Documents", "CANCELLED", 1).await;
    server.until("lzseek_streams", 0).await;
}

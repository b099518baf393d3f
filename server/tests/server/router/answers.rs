//! Through a router over three shards, every call gives the answer of one index.

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use lzseek::ErrorKind;
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_proto::v1::pattern::Encoding;
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::rng;

use super::{build, part, route, serve_with};
use crate::answers::check_searches;
use crate::fixture::{self, Fixture, assert_error, pattern, text, wire};

struct Cluster {
    router: Fixture,
    whole: Fixture,
    shards: Vec<Fixture>,
}

impl Cluster {
    async fn of(kind: Kind, documents: &[impl AsRef<[u8]>]) -> Self {
        let serve = async |shard| {
            let mut options = part(shard);
            (options.kind, options.sample_rate) = (kind, (kind != Kind::Phrase).then_some(2));
            serve_with(&options, documents, &fixture::options()).await
        };
        let shards = join_all(["0/3", "1/3", "2/3"].map(serve)).await;
        Self { router: route(&Vec::from_iter(&shards)).await, whole: serve("whole").await, shards }
    }

    /// The router's answer, and then the one index's.
    async fn both<T>(&self, ask: impl AsyncFn(&Fixture) -> T) -> (T, T) {
        (ask(&self.router).await, ask(&self.whole).await)
    }

    async fn check_locate(&self, bytes: &[u8], about: &str) {
        let request = v1::LocateRequest {
            pattern: Some(raw(bytes)),
            globs: vec!["!d1?".to_owned()],
            ordered: true,
            lines: Some(v1::LineContext { before: 1, after: 1, max_bytes: 8 }),
            ..Default::default()
        };
        let (routed, (all, _)) = self.both(async |server| locate(server, &request).await).await;
        assert!(routed.0 == all && !routed.1, "{about}");

        let count = all.len() as u64;
        let limits = [1, count / 2, count.saturating_sub(1), count].map(|limit| limit.max(1));
        for (limit, ordered) in limits.into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let request = v1::LocateRequest { limit, ordered, ..request.clone() };
            let (mut hits, truncated) = locate(&self.router, &request).await;
            assert_eq!(
                (hits.len() as u64, truncated),
                (limit.min(count), limit < count),
                "{about}"
            );
            if !ordered {
                hits.sort_by(|a, b| (&a.document, a.offset).cmp(&(&b.document, b.offset)));
            }
            let mut unseen = all.iter();
            assert!(hits.iter().all(|hit| unseen.any(|it| it == hit)), "{about}");
        }
    }

    async fn check_spans(&self, documents: &[Vec<u8>], bytes: &[u8], min_length: u32, about: &str) {
        let request = v1::SpansRequest {
            text: Some(raw(bytes)),
            min_length,
            max_hits: 3,
            ..Default::default()
        };
        let (routed, whole) = self.both(async |server| spans(server, &request).await).await;
        let outline = |span: &v1::Span| (span.start, span.length, span.count, span.hits.len());
        assert!(routed.iter().map(outline).eq(whole.iter().map(outline)), "{about}");
        for span in routed {
            let spelled = &bytes[span.start as usize..][..span.length as usize];
            for (number, hit) in span.hits.iter().enumerate() {
                let document = &documents[hit.document[1..].parse::<usize>().unwrap()];
                assert!(document[hit.offset as usize..].starts_with(spelled), "{about}");
                assert!(!span.hits[..number].contains(hit), "{about}");
            }
        }
    }

    async fn check_documents(&self, patterns: &[Vec<u8>], about: &str) {
        let starts = Vec::from_iter(patterns.iter().map(|bytes| raw(&bytes[..bytes.len().min(2)])));
        let any = v1::DocumentsRequest { any_of: starts[..2].to_vec(), ..Default::default() };
        let (all_of, none_of) = (starts[2..3].to_vec(), vec![raw(&patterns[3])]);
        for query in [any, v1::DocumentsRequest { all_of, none_of, ..Default::default() }] {
            let count = documents(&self.whole, &query).await.0.len() as u64;
            for limit in [0, 1, count / 2, count.saturating_sub(1), count] {
                let query = v1::DocumentsRequest { limit, ..query.clone() };
                let (routed, whole) = self.both(async |it| documents(it, &query).await).await;
                assert_eq!(routed, whole, "{about}");
            }
        }
    }

    async fn check_pages(&self, page_size: u32, about: &str) {
        let mut request = v1::ListDocumentsRequest { page_size, ..Default::default() };
        loop {
            let page =
                async |it: &Fixture| it.stub().list_documents(request.clone()).await.unwrap();
            let (routed, whole) = self.both(page).await;
            assert_eq!(routed.get_ref(), whole.get_ref(), "{about}");
            request.page_token = whole.into_inner().next_page_token;
            if request.page_token.is_empty() {
                return;
            }
        }
    }
}

fn raw(bytes: &[u8]) -> v1::Pattern {
    wire(Encoding::Raw(bytes.to_vec().into()))
}

async fn locate(server: &Fixture, request: &v1::LocateRequest) -> (Vec<v1::Hit>, bool) {
    let stream = server.stub().locate(request.clone()).await.unwrap().into_inner();
    let parts: Vec<_> = stream.try_collect().await.unwrap();
    let truncated = parts.last().unwrap().truncated;
    (parts.into_iter().flat_map(|part| part.hits).collect(), truncated)
}

async fn spans(server: &Fixture, request: &v1::SpansRequest) -> Vec<v1::Span> {
    let stream = server.stub().spans(request.clone()).await.unwrap().into_inner();
    stream.map_ok(|part| part.spans).try_concat().await.unwrap()
}

async fn documents(
    server: &Fixture,
    query: &v1::DocumentsRequest,
) -> (Vec<v1::DocumentMatch>, bool) {
    let stream = server.stub().documents(query.clone()).await.unwrap().into_inner();
    let parts: Vec<_> = stream.try_collect().await.unwrap();
    let truncated = parts.last().unwrap().truncated;
    (parts.into_iter().flat_map(|part| part.documents).collect(), truncated)
}

#[tokio::test]
async fn three_shards_answer_every_call_on_every_corpus_as_one_index_does() {
    let mut rng = rng(9);
    // A router cannot tell the kinds apart, so they take turns.
    for (corpus, &kind) in corpora::all(&mut rng).into_iter().zip(Kind::ALL.iter().cycle()) {
        let (documents, about) = (&corpus.documents, &format!("{kind} on {}", corpus.name));
        let cluster = Cluster::of(kind, documents).await;
        let (index, patterns) = (cluster.router.index(), corpora::patterns(&mut rng, documents, 8));
        check_searches(&index, documents, &patterns, about).await;
        for bytes in &patterns[..2] {
            cluster.check_locate(bytes, about).await;
        }
        let pieces = patterns.iter().flat_map(|bytes| bytes.iter().copied().take(60));
        let joined = Vec::from_iter(pieces);
        for min_length in [0, 6] {
            cluster.check_spans(documents, &joined, min_length, about).await;
        }
        cluster.check_documents(&patterns, about).await;
        for page_size in [0, 1 + documents.len() as u32 / 7] {
            cluster.check_pages(page_size, about).await;
        }
        for (name, document) in (0..8).map(document_name).zip(documents) {
            let from = document.len() / 3;
            let mut text = index.extract(&name, from as u64..).await.unwrap();
            assert!(text.read_all().await.unwrap() == document[from..], "{about}");
        }
    }
}

#[tokio::test]
async fn pages_that_the_shards_cut_short_leave_no_document_out() {
    let names = Vec::from_iter((10..40).map(|it| format!("{it}{}", "n".repeat(it % 4 * 60_000))));
    let mut shards = Vec::new();
    for options in ["0/2", "1/2"].map(part) {
        let data_dir = fixture::data_dir();
        let named = names.iter().map(|name| (name.clone(), ""));
        build(&data_dir.path().join("main"), &options, named);
        shards.push(Fixture::serve(data_dir, &fixture::options()).await);
    }
    let router = route(&[&shards[0], &shards[1]]).await;
    let (mut listed, mut from) = (Vec::new(), Some(String::new()));
    while let Some(name) = from {
        let page = router.index().list_documents(&name, 0).await.unwrap();
        listed.extend(page.documents.into_iter().map(|document| document.name));
        from = page.next;
    }
    assert!(listed == names);
}

#[tokio::test]
async fn an_index_is_listed_and_explained_as_the_sum_of_its_shards() {
    let cluster = Cluster::of(Kind::default(), &["sunset"; 9]).await;
    let list = async |server: &Fixture| server.client.list_indexes().await.unwrap().remove(0);
    let (routed, mut whole) = cluster.both(list).await;
    let parts = join_all(cluster.shards.iter().map(list)).await;
    whole.index_bytes = parts.iter().map(|part| part.index_bytes).sum();
    whole.segments = 3;
    assert_eq!(routed, whole);

    let steps = async |server: &Fixture| {
        let request =
            v1::CountRequest { pattern: Some(text("s")), explain: true, index: "".into() };
        server.stub().count(request).await.unwrap().into_inner().stats.unwrap().suffix_array_steps
    };
    let each = join_all(cluster.shards.iter().map(steps)).await;
    assert!(each[0] > 0 && steps(&cluster.router).await == each.iter().sum::<u64>());
}

#[tokio::test]
async fn a_bad_request_is_refused_in_the_words_of_one_server() {
    let cluster = Cluster::of(Kind::default(), &["sun"; 9]).await;
    let refusals = async |server: &Fixture| {
        let patterns = [text("a"), text("")].iter().collect();
        let extract = |document: &str, offset| v1::ExtractRequest {
            document: document.to_owned(),
            offset,
            ..Default::default()
        };
        let unknown = v1::ExistsRequest { index: "other".into(), pattern: Some(text("a")) };
        let mut stub = server.stub();
        let refusals = [
            stub.count(v1::CountRequest::default()).await.err(),
            stub.count_batch(v1::CountBatchRequest { index: String::new(), patterns }).await.err(),
            stub.exists(unknown).await.err(),
            stub.extract(extract("nothing", 0)).await.err(),
            stub.extract(extract("d4", 4)).await.err(),
        ];
        refusals.map(Option::unwrap).map(|status| (status.code(), status.message().to_owned()))
    };
    let (routed, whole) = cluster.both(refusals).await;
    assert_eq!(routed, whole);
}

#[tokio::test]
async fn a_router_refuses_changes() {
    let writable = Fixture::writable(|_| {}).await;
    let router = route(&[&writable]).await;
    let (index, kind) = (router.index(), ErrorKind::NotWritable);
    assert_error(index.add(&[("new", "text")]).await, kind, "router");
    assert_error(index.delete(&["d0"]).await, kind, "router");
    assert_error(router.client.create_index("new", &Default::default()).await, kind, "router");
    assert_eq!(index.count(&pattern("sun")).await.unwrap(), 1);
}

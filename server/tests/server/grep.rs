//! Grep through a server and a client. The core's own tests try random expressions.

use std::time::Duration;

use futures_util::TryStreamExt;
use lzseek::{Case, ErrorKind, GrepItem, GrepLine, GrepQuery, GrepReport, Index};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::grep::{Entry, Flags, PlainGrep};
use lzseek_testkit::rng;
use prost::Message;
use tonic::Code;

use crate::fixture::{self, Fixture, assert_error, assert_status, pattern};
use crate::older::older_index;
use crate::raw::{self, RawCall};

crate::fixture::on_both_backends!(
    every_kind_selects_the_lines_that_a_scan_does,
    a_malformed_or_huge_expression_is_refused_with_its_place,
);

/// It has no literal to look up, and matches nothing in [`documents`].
const NEEDS_A_SCAN: &str = r"\w{40}\s\w{40}";

/// Lines of a few words. One document is empty, and most lack a last line feed.
pub fn documents() -> Vec<Vec<u8>> {
    let words = ["sun", "Sun", "sunset", "été", "ÉTÉ", "moon", "42", " ", " ", " ", "\n", "\n"];
    let mut rng = rng(18);
    let document = |number: usize| corpora::draw(&mut rng, &words.map(str::as_bytes), 12 * number);
    (0..12).map(document).collect()
}

/// A line with so many bytes between two of `sunset`, and a short line on each side.
pub fn long_line(bytes: usize) -> Vec<u8> {
    [&b"first\nsunset"[..], &corpora::periodic(b"0123456789.", bytes), b"sunset\nlast\n"].concat()
}

/// Everything that a search finds, and whether the limit left anything out.
pub async fn grep(index: &Index, query: &GrepQuery) -> lzseek::Result<(Vec<GrepItem>, bool)> {
    let mut stream = index.grep(query).await?;
    Ok((stream.read_all().await?, stream.truncated()))
}

/// `regex` is the query's patterns and flags as one expression.
async fn check_against_a_scan(index: &Index, query: GrepQuery, regex: &str, invert: bool) {
    let query = query.invert(invert).find_matches(true);
    let flags = Flags { invert, before: 1, after: 2, ..Flags::default() };
    let scan = PlainGrep::new(&[regex.to_owned()], flags).unwrap();
    let mut named = Vec::from_iter((0..).map(document_name).zip(documents()));
    named.sort();
    let scanned = Vec::from_iter(named.iter().map(|(_, text)| scan.entries(text)));

    let expected = named.iter().zip(&scanned).flat_map(|((name, text), entries)| {
        entries
            .iter()
            .map(|entry| (name.clone(), text[entry.bytes.clone()].to_vec(), entry.clone()))
    });
    let (found, _) = grep(index, &query.clone().context(1, 2)).await.unwrap();
    assert!(!found.is_empty(), "{query:?}");
    let found = found.into_iter().map(|item| match item {
        GrepItem::Line(GrepLine { document, line, offset, text, is_context, matches, .. }) => {
            let bytes = offset as usize..offset as usize + text.len();
            (document, text, Entry { line, bytes, is_context, matches })
        }
        _ => panic!("{item:?} is no line"),
    });
    assert!(found.eq(expected), "{query:?}");

    for report in [GrepReport::Counts, GrepReport::WithMatch, GrepReport::WithoutMatch] {
        let expected = named.iter().zip(&scanned).filter_map(|((name, text), lines)| {
            let selected = lines.iter().filter(|line| !line.is_context).count() as u64;
            let count = if report == GrepReport::Counts { selected } else { 0 };
            let is_listed = lines.is_empty() == (report == GrepReport::WithoutMatch);
            is_listed.then(|| (name.clone(), text.len() as u64, count))
        });
        let (found, _) = grep(index, &query.clone().report(report)).await.unwrap();
        let found = found.into_iter().map(|item| match item {
            GrepItem::Document(it) => (it.name, it.size, it.line_count),
            _ => panic!("{item:?} is no document"),
        });
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "{report:?} of {query:?}");
    }
}

async fn every_kind_selects_the_lines_that_a_scan_does() {
    let of = |pattern| GrepQuery::new([pattern]);
    for &kind in Kind::ALL {
        let server = Fixture::with(&documents(), kind, &fixture::options()).await;
        for (query, regex, invert) in [
            (of("sunset 42"), "sunset 42", false),
            (of(r"^\w+ +\d+$"), r"^\w+ +\d+$", false),
            (of("étésun").case(Case::Insensitive), "(?i)étésun", false),
            (of("sun").word(true), r"\bsun\b", false),
            (GrepQuery::new(["moon42", "(", "4242"]).fixed_strings(true), "moon42|4242", false),
            (of("[sS]un| "), "[sS]un| ", true),
        ] {
            check_against_a_scan(&server.index(), query, regex, invert).await;
        }
    }
}

#[tokio::test]
async fn a_line_longer_than_a_message_comes_whole_or_cut_around_its_match() {
    let (text, query) = (long_line(5_000_000), GrepQuery::new(["sunset"]).find_matches(true));
    let server = Fixture::with(&[&text], Kind::Fm, &fixture::options()).await;
    let (found, truncated) = grep(&server.index(), &query.clone().limit(1)).await.unwrap();
    let [GrepItem::Line(line)] = &found[..] else { panic!("{} items", found.len()) };
    assert!(!truncated && line.text == text[6..text.len() - 5]);
    assert_eq!(line.matches, [0..6, 5_000_006..5_000_012]);

    let (found, _) = grep(&server.index(), &query.max_line_bytes(10)).await.unwrap();
    let [GrepItem::Line(line)] = &found[..] else { panic!("{} items", found.len()) };
    assert_eq!((&line.text[..], line.bytes_after), (&b"sunset0123"[..], 5_000_003));
}

pub async fn check_refusals(index: &Index) {
    let refusal = async |pattern| index.grep(&GrepQuery::new(["sun", pattern])).await;
    assert_error(refusal("sun(set").await, ErrorKind::InvalidInput, "unclosed group");
    assert_error(
        refusal("sun(set").await,
        ErrorKind::InvalidInput,
        "character 4 of pattern 2, `sun▶(set`",
    );
    assert_error(refusal(r"(\w{999}){999}").await, ErrorKind::InvalidInput, "too large");
    let bad_glob = index.grep(&GrepQuery::new(["sun"]).glob("[a")).await;
    assert_error(bad_glob, ErrorKind::InvalidInput, "glob");
}

async fn a_malformed_or_huge_expression_is_refused_with_its_place() {
    check_refusals(&Fixture::of(&["sun"]).await.index()).await;
}

#[tokio::test]
async fn an_older_server_is_said_to_be_too_old() {
    let server = Fixture::of(&["sun"]).await;
    let refused = older_index(&server).await.grep(&GrepQuery::new(["sun"])).await;
    assert_error(refused, ErrorKind::Unsupported, "too old");
}

/// With one thread for blocking work, the count can begin only once the search has stopped.
#[test]
fn the_server_stops_a_slow_search_at_its_deadline() {
    fixture::with_one_blocking_thread(async {
        // The expression has too many states for a DFA, and never matches.
        let text = corpora::random_text(&mut rng(1), b"ab", 1 << 20);
        let server = Fixture::of(&[text]).await;
        let patterns = vec![r"[ab]*a[ab]{3000}[^ab]".to_owned()];
        let slow = v1::GrepRequest { patterns, invert: true, ..Default::default() };
        let mut call = RawCall::start(server.address(), "Grep", &[("grpc-timeout", "300m")]).await;
        call.send(raw::message(0, &slow.encode_to_vec()), true);
        server.until_calls("Grep", "DEADLINE_EXCEEDED", 1).await;
        for gauge in ["streams", "heavy_searches", "search_memory_bytes"] {
            server.until(&format!("lzseek_{gauge}"), 0).await;
        }
        let mut patient = fixture::no_retries();
        patient.timeout = Some(Duration::from_secs(60));
        let index = server.connect(&patient).await.unwrap();
        assert!(!index.exists(&pattern("c".repeat(9000))).await.unwrap());
    });
}

/// Too little to read all of [`filler`].
pub fn reading_little() -> lzseek_server::ServeOptions {
    let mut options = fixture::options();
    options.limits.grep_read_bytes = 20_000;
    options
}

/// The first few have a `needle`.
pub fn filler() -> Vec<String> {
    let needle = |number| if number < 3 { "a needle\n" } else { "" };
    (0..12).map(|number| "some hay\n".repeat(3000) + needle(number)).collect()
}

/// The stream has one notice, and then fails. A search that reads little still works.
pub async fn check_read_limit(server: &Fixture) {
    let request = v1::GrepRequest { patterns: vec![NEEDS_A_SCAN.into()], ..Default::default() };
    let mut replies = server.stub().grep(request).await.unwrap().into_inner();
    assert!(replies.message().await.unwrap().unwrap().notice.contains("text"));
    let rest = replies.inspect_ok(|reply| assert_eq!(reply.notice, ""));
    assert_status(rest.try_collect::<Vec<_>>().await, Code::ResourceExhausted, "--max-grep-read");

    let mut stream = server.index().grep(&GrepQuery::new(["ne+dle"])).await.unwrap();
    assert_eq!((stream.read_all().await.unwrap().len(), stream.notice()), (3, None));
}

#[tokio::test]
async fn only_an_index_that_stores_no_text_has_a_limit_on_reading_it() {
    check_read_limit(&Fixture::with(&filler(), Kind::Fm, &reading_little()).await).await;

    let server = Fixture::with(&filler(), Kind::Phrase, &reading_little()).await;
    let mut stream = server.index().grep(&GrepQuery::new([NEEDS_A_SCAN])).await.unwrap();
    assert_eq!((stream.read_all().await.unwrap(), stream.notice()), (Vec::new(), None));
}

//! How jobs stop, and how they keep to their cost. The servers' and clients' tests check answers.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use lzseek_core::{BuildOptions, IndexBuilder, Kind};
use lzseek_proto::{Request, v1};
use prost::Message;
use tempfile::TempDir;

use super::*;

const PAIRS: u64 = 300_000;

#[derive(Default)]
struct Searched(Mutex<u64>);

impl Observer for Searched {
    fn searched(&self, totals: &PatternTotals) {
        *lock(&self.0) += totals.patterns;
    }
}

/// Over one document, `d`, which repeats `ab`.
fn engine(kind: Kind) -> (Engine, Arc<Searched>, TempDir) {
    let (data_dir, mut options) = (tempfile::tempdir().unwrap(), BuildOptions::default());
    options.kind = kind;
    let mut builder = IndexBuilder::create(data_dir.path().join("main"), &options).unwrap();
    builder.add("d", "ab".repeat(PAIRS as usize).as_bytes()).unwrap();
    builder.finish().unwrap();
    let searched = Arc::<Searched>::default();
    let (writes, limits, observer) = (Writes::Never, Limits::default(), Arc::clone(&searched) as _);
    let engine = Engine::new(&data_dir, Options { mmap: false, writes, limits, observer });
    engine.catalog().load().unwrap();
    (engine, searched, data_dir)
}

fn text(text: impl Into<String>) -> Option<v1::Pattern> {
    Some(v1::Pattern { encoding: Some(v1::pattern::Encoding::Text(text.into())) })
}

fn start<R: Request>(engine: &Engine, request: R) -> Job {
    engine.start(R::METHOD, request.encode_to_vec().into()).unwrap()
}

#[test]
fn long_work_on_every_kind_stops_at_the_first_poll_and_stays_stopped() {
    let long = "ab".repeat(100_000);
    for &kind in Kind::ALL {
        let (engine, ..) = engine(kind);
        let patterns = std::iter::repeat_n(&text("abab").unwrap(), 50_000).collect();
        let (index, ordered) = (String::new, true);
        let jobs = [
            start(&engine, v1::CountBatchRequest { index: index(), patterns }),
            start(&engine, v1::LocateRequest { pattern: text("a"), ordered, ..Default::default() }),
            start(
                &engine,
                v1::SpansRequest { text: text(long.clone() + "b"), ..Default::default() },
            ),
        ];
        let grep = |pattern: &str| {
            start(&engine, v1::GrepRequest { patterns: vec![pattern.into()], ..Default::default() })
        };
        for mut job in jobs.into_iter().chain([grep("a.*b$"), grep("^..*$")]) {
            let (polls, mut out) = (Rc::new(Cell::new(0)), Vec::new());
            let error = loop {
                let polls = Rc::clone(&polls);
                match job.step(&mut out, move || polls.replace(polls.get() + 1) == 0) {
                    Ok(step) => assert_ne!(step, Step::Done, "{kind} was never polled"),
                    Err(error) => break error,
                }
            };
            assert_eq!((error.kind(), polls.get()), (ErrorKind::Stopped, 1), "{kind}");
            assert_eq!(job.step(&mut out, || false).unwrap_err().kind(), ErrorKind::Stopped);
        }
    }
}

#[test]
fn a_short_pattern_with_many_hits_to_count_starts_again_as_heavy_work_and_is_reported_once() {
    let (engine, searched, _folder) = engine(Kind::Attractor);
    let mut job = start(&engine, v1::CountRequest { pattern: text("ab"), ..Default::default() });
    let mut out = Vec::new();
    assert!(job.cost() < Cost::Heavy);
    assert_eq!(job.step_within_cost(&mut out, || false).unwrap(), Step::Working);
    assert!(job.cost() == Cost::Heavy && !job.has_begun() && out.is_empty());

    while job.step_within_cost(&mut out, || false).unwrap() != Step::Done {}
    assert_eq!(v1::CountResponse::decode(&out[..]).unwrap().count, PAIRS);
    assert_eq!(*lock(&searched.0), 1);
}

#[test]
fn an_ordinary_count_is_one_tiny_step() {
    for kind in [Kind::Phrase, Kind::Fm] {
        let (engine, ..) = engine(kind);
        let mut job =
            start(&engine, v1::CountRequest { pattern: text("ab"), ..Default::default() });
        assert_eq!(job.cost(), Cost::Tiny);
        assert_eq!(job.step_within_cost(&mut Vec::new(), || true).unwrap(), Step::Done);
    }
}

#[test]
fn a_few_kilobytes_are_extracted_in_tiny_steps_only_where_they_are_copied() {
    for (kind, length, cost) in [
        (Kind::Phrase, 4096, Cost::Tiny),
        (Kind::Phrase, 100_000, Cost::Heavy),
        (Kind::Fm, 4096, Cost::Heavy),
    ] {
        let (engine, ..) = engine(kind);
        let request = v1::ExtractRequest { document: "d".into(), length, ..Default::default() };
        let mut job = start(&engine, request);
        assert_eq!(job.step_within_cost(&mut Vec::new(), || false).unwrap(), Step::Working);
        assert_eq!(job.cost(), cost);
        assert_eq!(job.step_within_cost(&mut Vec::new(), || false).unwrap(), Step::Done);
    }
}

#[test]
fn a_job_takes_only_the_steps_that_are_asked_of_it() {
    let (engine, searched, _folder) = engine(Kind::Phrase);
    let mut job = start(&engine, v1::LocateRequest { pattern: text("a"), ..Default::default() });
    assert_eq!(*lock(&searched.0), 0);
    let mut out = Vec::new();
    while job.step(&mut out, || false).unwrap() == Step::Working {}
    let hits = v1::LocateResponse::decode(&out[..]).unwrap().hits.len();
    assert!((1..20_000).contains(&hits) && job.cost() == Cost::Heavy, "{hits}");
    assert_eq!(*lock(&searched.0), 1);
}

#[test]
fn a_small_batch_of_slow_patterns_takes_turns_once_it_has_started_again() {
    let (engine, searched, _folder) = engine(Kind::Attractor);
    let patterns = std::iter::repeat_n(&text("ab").unwrap(), 90).collect();
    let mut job = start(&engine, v1::CountBatchRequest { index: String::new(), patterns });
    assert!(job.cost() < Cost::Heavy);
    while !job.has_begun() {
        assert_eq!(job.step_within_cost(&mut Vec::new(), || false).unwrap(), Step::Working);
    }
    assert!((1..90).contains(&*lock(&searched.0)));
}

#[test]
fn a_load_counts_every_byte_of_every_index_with_or_without_writers() {
    let data_dir = tempfile::tempdir().unwrap();
    let build = |name: &str| {
        let folder = data_dir.path().join(name);
        let mut builder = IndexBuilder::create(folder, &BuildOptions::default()).unwrap();
        builder.add("d", name.repeat(100).as_bytes()).unwrap();
        builder.finish().unwrap().index_bytes
    };
    let total = build("one") + build("another");
    for writes in [Writes::Never, Writes::Exclusive { memory: 1 << 30 }] {
        let (limits, observer) = (Limits::default(), Arc::new(()));
        let engine = Engine::new(&data_dir, Options { mmap: false, writes, limits, observer });
        assert_eq!(engine.catalog().progress().bytes(), (0, 0));
        engine.catalog().load().unwrap();
        // One byte more keeps a count that is too high from being cut to the total.
        engine.catalog().progress().expect(1);
        assert_eq!(engine.catalog().progress().bytes(), (total, total + 1));
    }
}

#[test]
fn a_server_takes_the_index_of_a_tree_under_the_trees_name() {
    let folder = tempfile::tempdir().unwrap();
    let index_dir = folder.path().join("linux/.lzseek");
    IndexBuilder::create(&index_dir, &BuildOptions::default()).unwrap().finish().unwrap();
    let (writes, limits, observer) = (Writes::Never, Limits::default(), Arc::new(()));
    let engine = Engine::new(&index_dir, Options { mmap: false, writes, limits, observer });
    engine.catalog().load().unwrap();
    let (mut job, mut reply) = (start(&engine, v1::ListIndexesRequest::default()), Vec::new());
    while job.step(&mut reply, || false).unwrap() != Step::Done {}
    let listed = v1::ListIndexesResponse::decode(&reply[..]).unwrap().indexes;
    assert!(listed.iter().map(|index| &index.name).eq(["linux"]));
}

//! Ordinary callers among callers that stall, give up and upload. The ordinary ones always get the
//! right answer, and are never starved.
//!
//! It runs for a few seconds. For longer, set `LZSEEK_SOAK_SECONDS`, and `LZSEEK_SOAK_SEED` for
//! other choices.

use std::cell::Cell;
use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use futures_util::future::{join, join_all};
use lzseek::{
    Client, ErrorKind, GrepQuery, GrepReport, Index, LocateOptions, Pattern, SpansOptions,
};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::{rng, scan};
use prost::Message;
use rand::Rng;
use rand::seq::IndexedRandom;
use tokio::time::{sleep, timeout};

use crate::fixture::{self, Fixture, pattern, text};
use crate::raw::{self, RawConnection};
use crate::router;

/// An ordinary call that takes this long has been starved, however busy the machine is.
const STARVED: Duration = Duration::from_secs(60);

/// On a busy machine it goes on until there have been this many ordinary calls.
const LEAST_CALLS: u64 = 100;

/// The streams that one caller leaves unread at a time.
const UNREAD: usize = 6;

/// A fast kind and two slow ones, each an index of that name.
const KINDS: [Kind; 3] = [Kind::Phrase, Kind::Lz78, Kind::Attractor];

struct Soak {
    server: Fixture,
    router: Fixture,
    documents: Vec<Vec<u8>>,
    patterns: Vec<Vec<u8>>,
    seed: u64,
    end: Instant,
    ordinary_calls: Cell<u64>,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

impl Soak {
    async fn start() -> Self {
        let seed = setting("LZSEEK_SOAK_SEED", 1);
        let (mut rng, data_dir) = (rng(seed), fixture::data_dir());
        let documents =
            Vec::from_iter((0..8).map(|_| corpora::random_text(&mut rng, b"acgt", 20_000)));
        let piece = |_| {
            let start = rng.random_range(0..19_000);
            documents.choose(&mut rng).unwrap()[start..][..rng.random_range(6..12)].to_vec()
        };
        let patterns = Vec::from_iter((0..200).map(piece));
        for kind in KINDS {
            fixture::build(&data_dir.path().join(kind.name()), kind, &documents);
        }
        fixture::build(&data_dir.path().join("live"), Kind::Fm, &["sun"]);

        let mut options = fixture::writable();
        options.limits.heavy_searches = NonZeroUsize::MIN;
        let server = Fixture::serve(data_dir, &options).await;
        let url = format!("http://{}", server.address());
        let router = router::route_to(&[url], &router::options()).await;
        let end = Instant::now() + Duration::from_secs(setting("LZSEEK_SOAK_SECONDS", 5));
        Self { router, server, documents, patterns, seed, end, ordinary_calls: Cell::new(0) }
    }

    fn is_on(&self) -> bool {
        Instant::now() < self.end || self.ordinary_calls.get() < LEAST_CALLS
    }

    /// Callers go to the server and to the router, on connections that they all use.
    fn front(&self, rng: &mut impl Rng) -> &Fixture {
        if rng.random() { &self.server } else { &self.router }
    }

    fn index(client: &Client, rng: &mut impl Rng) -> Index {
        client.index(KINDS.choose(rng).unwrap().name())
    }

    /// Returns how many calls it made, and the longest that one took.
    async fn ask_ordinarily(&self, caller: u64) -> (u64, Duration) {
        let mut rng = rng(self.seed + 100 * caller);
        let counts = self.patterns.iter().map(|it| scan::hits(&self.documents, it).len() as u64);
        let (counts, batch) =
            (Vec::from_iter(counts), Vec::from_iter(self.patterns.iter().map(pattern)));
        let (mut calls, mut longest) = (0, Duration::ZERO);
        while self.is_on() {
            let index = Self::index(&self.front(&mut rng).client, &mut rng);
            let (choice, number) = (rng.random_range(0..5), rng.random_range(0..batch.len()));
            let asking = async {
                match choice {
                    0 => assert_eq!(index.count(&batch[number]).await?, counts[number]),
                    1 => assert_eq!(index.count_batch(&batch).await?, counts),
                    2 => {
                        let mut hits = index.locate(&batch[number], &Default::default()).await?;
                        assert_eq!(hits.read_all().await?.len() as u64, counts[number]);
                    }
                    3 => {
                        let bases = String::from_utf8_lossy(&self.patterns[number]);
                        let query = GrepQuery::new([bases]).report(GrepReport::WithMatch);
                        let mut holders = scan::hits(&self.documents, &self.patterns[number]);
                        holders.dedup_by_key(|(document, _)| *document);
                        assert_eq!(
                            index.grep(&query).await?.read_all().await?.len(),
                            holders.len()
                        );
                    }
                    _ => {
                        let mut text = index.extract(&document_name(number % 8), ..).await?;
                        assert!(text.read_all().await? == self.documents[number % 8]);
                    }
                }
                Ok::<_, lzseek::Error>(())
            };
            let started = Instant::now();
            timeout(STARVED, asking).await.expect("an ordinary call was starved").unwrap();
            self.ordinary_calls.update(|calls| calls + 1);
            (calls, longest) = (calls + 1, longest.max(started.elapsed()));
        }
        (calls, longest)
    }

    /// Each stream's window is full after a few of its bytes, or after a few of its messages.
    async fn leave_streams_unread(&self) {
        let (mut rng, mut unread) = (rng(self.seed + 1), VecDeque::new());
        while self.is_on() {
            let (address, window) = (self.front(&mut rng).address(), 1 << rng.random_range(0..19));
            let connection = RawConnection::with_window(address, window).await;
            let mut call = connection.call("SearchService/Locate", &[]).await;
            let request = v1::LocateRequest {
                index: KINDS.choose(&mut rng).unwrap().name().to_owned(),
                pattern: Some(text("a")),
                context: rng.random_range(0..40),
                ..Default::default()
            };
            call.send(raw::message(0, &request.encode_to_vec()), true);
            unread.push_back(call.reply().await);
            if unread.len() > UNREAD {
                unread.pop_front();
            }
            sleep(Duration::from_millis(rng.random_range(0..80))).await;
        }
    }

    /// Makes slow calls, and ends them by a deadline or else by hanging up.
    async fn give_up(&self, has_deadline: bool) {
        let mut rng = rng(self.seed + 2 + u64::from(has_deadline));
        let (frequent, copy) = (vec![pattern("a"); 5000], pattern(self.documents.concat()));
        while self.is_on() {
            let (patience, mut options) = (rng.random_range(1..60), fixture::no_retries());
            let patience = Duration::from_millis(patience);
            options.timeout = has_deadline.then_some(patience);
            let url = format!("http://{}", self.front(&mut rng).address());
            let index = Self::index(&Client::connect_with(&url, &options).await.unwrap(), &mut rng);
            let asking = ask_slowly(&index, rng.random_range(0..4), &frequent, &copy);
            let outcome = timeout(if has_deadline { STARVED } else { patience }, asking).await;
            assert!(outcome.is_ok() || !has_deadline, "a deadline was not kept");
            if let Ok(Err(error)) = outcome {
                assert_eq!(error.kind(), ErrorKind::DeadlineExceeded, "{error}");
            }
            sleep(Duration::from_millis(rng.random_range(0..20))).await;
        }
    }

    /// Some uploads are committed and some are abandoned. Only the former may ever show.
    async fn upload(&self) {
        let (mut rng, live) = (rng(self.seed + 4), self.server.client.index("live"));
        let mut committed = 0;
        while self.is_on() {
            let (is_kept, mut upload) = (rng.random(), live.upload());
            let word = if is_kept { format!("<{}>", committed + 1) } else { "<lost>".to_owned() };
            let text = word.clone() + &".".repeat(rng.random_range(0..300_000));
            let uploading = async {
                upload.add(&(committed % 4).to_string(), text.as_bytes()).await.unwrap();
                if is_kept {
                    upload.commit().await.unwrap();
                    committed += 1;
                } else {
                    sleep(Duration::from_millis(rng.random_range(0..50))).await;
                }
            };
            timeout(STARVED, uploading).await.expect("an upload was starved");
            assert_eq!(self.server.count("live", &word).await, u64::from(is_kept));
        }
    }
}

async fn ask_slowly(
    index: &Index,
    choice: u32,
    frequent: &[Pattern],
    copy: &Pattern,
) -> lzseek::Result<()> {
    let ordered = LocateOptions::default().ordered(true).lines(1, 1);
    let every_letter = GrepQuery::new([r"\w"]).find_matches(true);
    match choice {
        0 => index.count_batch(frequent).await.map(drop),
        1 => index.spans(copy, &SpansOptions::default()).await?.read_all().await.map(drop),
        2 => index.grep(&every_letter).await?.read_all().await.map(drop),
        _ => index.locate(&frequent[0], &ordered).await?.read_all().await.map(drop),
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn ordinary_callers_are_never_starved_and_everything_is_given_back() {
    let soak = Soak::start().await;
    let ordinary = join_all((1..=3).map(|caller| soak.ask_ordinarily(caller)));
    let others = async {
        tokio::join!(
            soak.leave_streams_unread(),
            soak.give_up(false),
            soak.give_up(true),
            soak.upload()
        )
    };
    for (calls, longest) in join(ordinary, others).await.0 {
        println!("an ordinary caller made {calls} calls, of which the longest took {longest:?}");
    }
    let held = ["streams", "heavy_searches", "light_searches", "changes"];
    let memory = ["request_memory_bytes", "search_memory_bytes", "change_memory_bytes"];
    for gauge in held.into_iter().chain(memory) {
        soak.server.until(&format!("lzseek_{gauge}"), 0).await;
        soak.router.until(&format!("lzseek_{gauge}"), 0).await;
    }
}

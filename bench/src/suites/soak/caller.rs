//! One caller, who makes calls of every sort at a steady pace and checks each reply.

use std::cell::Cell;
use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use lzseek::{Client, ConnectOptions, Hit, Index, LocateOptions, Pattern};
use lzseek_proto::v1::pattern::Encoding;
use lzseek_proto::v1::search_service_client::SearchServiceClient;
use lzseek_proto::v1::{self, Lz77, Lz78};
use rand::Rng;
use rand::seq::IndexedRandom;
use tokio::time::sleep;
use tonic::Code;
use tonic::transport::{Channel, Endpoint};

use super::subject::{Answer, Subject, Version};

const PAUSE: Duration = Duration::from_millis(10);
const CALL_TIME_LIMIT: Duration = Duration::from_secs(30);
const CALLS_A_CONNECTION: usize = 200;
const BATCH_PATTERNS: usize = 100;
const HIT_LIMIT: usize = 200;
const CONTEXT: usize = 16;
const EXTRACT_BYTES: usize = 50_000;

#[derive(Default)]
pub struct Tally {
    pub calls: Cell<usize>,
    pub cancelled: Cell<usize>,
    pub malformed: Cell<usize>,
}

/// With no retries, which would hide a failed call.
pub async fn connect(address: &str) -> Result<Index> {
    let mut options = ConnectOptions::default();
    options.retries = 0;
    options.timeout = Some(CALL_TIME_LIMIT);
    Ok(Client::connect_with(address, &options).await?.only_index())
}

pub async fn run(
    address: &str,
    subject: &Subject,
    tally: &Tally,
    seed: u64,
    end: Instant,
) -> Result<()> {
    let mut rng = lzseek_testkit::rng(seed);
    let endpoint = Endpoint::from_shared(format!("http://{address}"))?.timeout(CALL_TIME_LIMIT);
    while Instant::now() < end {
        let (index, channel) = (connect(address).await?, endpoint.connect().await?);
        let caller = Caller { index, channel, subject, tally };
        for _ in (0..CALLS_A_CONNECTION).take_while(|_| Instant::now() < end) {
            caller.call(&mut rng).await?;
            tally.calls.update(|calls| calls + 1);
            sleep(PAUSE).await;
        }
    }
    Ok(())
}

struct Caller<'a> {
    index: Index,
    /// For what the client library would refuse to send.
    channel: Channel,
    subject: &'a Subject,
    tally: &'a Tally,
}

impl Caller<'_> {
    async fn call(&self, rng: &mut impl Rng) -> Result<()> {
        let Self { index, subject, .. } = self;
        let (number, pattern) = self.pick(rng);
        match rng.random_range(0..100) {
            ..40 => {
                let is_right = |&count: &u64, version: &Version| count == version.count(number);
                subject.check("Count", index.count(pattern), is_right).await
            }
            40..50 => {
                let is_right =
                    |&found: &bool, version: &Version| found == (version.count(number) > 0);
                subject.check("Exists", index.exists(pattern), is_right).await
            }
            50..60 => {
                let call = index.longest_prefix(pattern);
                let check = subject.check("LongestPrefix", call, |found, version| {
                    (found.length, found.count) == version.answers[number].longest_prefix
                });
                check.await
            }
            60..68 => self.batch(rng).await,
            68..83 => self.locate(number, pattern).await,
            83..88 => self.extract(rng).await,
            88..90 => self.cancelled_stream(rng).await,
            _ => self.malformed_pattern(rng).await,
        }
    }

    fn pick(&self, rng: &mut impl Rng) -> (usize, &Pattern) {
        let number = rng.random_range(0..self.subject.patterns.len());
        (number, self.subject.patterns[number].choose(rng).expect("there are encodings"))
    }

    async fn batch(&self, rng: &mut impl Rng) -> Result<()> {
        let picks = (0..BATCH_PATTERNS).map(|_| self.pick(rng));
        let (numbers, patterns): (Vec<_>, Vec<_>) = picks.map(|(n, p)| (n, p.clone())).unzip();
        let is_right = |counts: &Vec<u64>, version: &Version| version.has_counts(&numbers, counts);
        self.subject.check("CountBatch", self.index.count_batch(&patterns), is_right).await
    }

    async fn locate(&self, number: usize, pattern: &Pattern) -> Result<()> {
        let options = LocateOptions::default().limit(HIT_LIMIT as u64).context(CONTEXT as u32);
        let call = async { self.index.locate(pattern, &options).await?.read_all().await };
        let is_right = |hits: &Vec<Hit>, version: &Version| {
            let answer = &version.answers[number];
            hits.len() == answer.offsets.len().min(HIT_LIMIT) && are_real(hits, answer, version)
        };
        self.subject.check("Locate", call, is_right).await
    }

    async fn extract(&self, rng: &mut impl Rng) -> Result<()> {
        let start = rng.random_range(0..self.subject.versions[0].text.len() - EXTRACT_BYTES);
        let range = start as u64..(start + EXTRACT_BYTES) as u64;
        let document = self.subject.document();
        let call = async { self.index.extract(&document, range).await?.read_all().await };
        let is_right =
            |text: &Vec<u8>, version: &Version| *text == version.text[start..][..EXTRACT_BYTES];
        self.subject.check("Extract", call, is_right).await
    }

    /// Asks for megabytes of hits, reads a few, and leaves.
    async fn cancelled_stream(&self, rng: &mut impl Rng) -> Result<()> {
        let wanted = rng.random_range(0..100);
        let call = async {
            let options = LocateOptions::default().context(CONTEXT as u32);
            let pattern = &self.subject.patterns[Subject::FREQUENT][0];
            let (mut stream, mut hits) = (self.index.locate(pattern, &options).await?, Vec::new());
            for _ in 0..wanted {
                hits.extend(stream.try_next().await?);
            }
            Ok(hits)
        };
        let is_right = |hits: &Vec<Hit>, version: &Version| {
            hits.len() == wanted && are_real(hits, &version.answers[Subject::FREQUENT], version)
        };
        self.tally.cancelled.update(|streams| streams + 1);
        self.subject.check("a cancelled Locate", call, is_right).await
    }

    async fn malformed_pattern(&self, rng: &mut impl Rng) -> Result<()> {
        let too_far = rng.random_range(2..=u32::MAX);
        let (distances, lengths) = (vec![0, too_far], vec![1, too_far]);
        let encodings = [
            None,
            Some(Encoding::Raw("".into())),
            Some(Encoding::Lz77(Lz77 { literals: "a".into(), distances, lengths })),
            Some(Encoding::Lz78(Lz78 { prefixes: vec![0, too_far], letters: "ab".into() })),
            Some(Encoding::Lz4Block("\x50cut".into())),
        ];
        let pattern = encodings.choose(rng).cloned().map(|encoding| v1::Pattern { encoding });
        let request = v1::CountRequest { pattern, ..Default::default() };
        let reply = SearchServiceClient::new(self.channel.clone()).count(request).await;
        let refused = reply.as_ref().is_err_and(|status| status.code() == Code::InvalidArgument);
        ensure!(refused, "a malformed pattern got {reply:?}");
        self.tally.malformed.update(|patterns| patterns + 1);
        Ok(())
    }
}

/// Whether the hits are distinct occurrences, each with the text around it.
fn are_real(hits: &[Hit], answer: &Answer, Version { text, .. }: &Version) -> bool {
    let mut seen = HashSet::new();
    hits.iter().all(|hit| {
        let (start, end) = (hit.offset as usize, hit.offset as usize + answer.pattern_len);
        seen.insert(start)
            && answer.offsets.binary_search(&hit.offset).is_ok()
            && hit.before == text[start.saturating_sub(CONTEXT)..start]
            && hit.after == text[end..text.len().min(end + CONTEXT)]
    })
}

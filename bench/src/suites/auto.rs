//! What `auto` costs beside the best fixed encoding: the CPU time of client and server together, to
//! encode one pattern and count it on loopback.

use std::path::Path;

use anyhow::{Result, ensure};
use lzseek::{Encoding, ErrorKind, Pattern};
use lzseek_core::Kind;
use lzseek_testkit::corpora::{fibonacci, periodic};
use memchr::memmem;
use nix::time::ClockId;
use rand::{Rng, RngCore};

use crate::server::{self, Server};
use crate::table;
use crate::workload::Corpus;

const LONGEST: usize = 16 << 20;
const LENGTHS: [usize; 9] =
    [16, 256, 1 << 10, 4 << 10, 16 << 10, 64 << 10, 256 << 10, 1 << 20, LONGEST];

/// Each encoding's quickest round counts, since the worst of a hundred medians would be mostly noise.
const ROUNDS: usize = 15;

/// A round sends about this much, in at most so many calls.
const ROUND_BYTES: usize = 2 << 20;
const ROUND_CALLS: usize = 30;

/// Makes a pattern of a length.
type Shape<'a> = Box<dyn Fn(usize) -> Vec<u8> + 'a>;

/// The server has a `phrase` index of the first text.
pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    let (data, indexed) = (tempfile::tempdir()?, &corpora[0]);
    server::build(binary, &data.path().join("main"), &indexed.path, Kind::Phrase, &[])?;
    let server = Server::start(binary, data.path())?;

    let labels = LENGTHS.map(table::size_label);
    let columns = Vec::from_iter(["Pattern"].into_iter().chain(labels.iter().map(String::as_str)));
    table::begin("`auto` ÷ the best fixed encoding, to encode and count a pattern", &columns);
    let mut worst = 0.0_f64;
    for (name, shape) in shapes(corpora) {
        let ratio = |len| ratio(&server, &indexed.text, &shape(len));
        let ratios = LENGTHS.into_iter().map(ratio).collect::<Result<Vec<_>>>()?;
        table::row(&[name], &ratios);
        worst = ratios.into_iter().fold(worst, f64::max);
    }
    println!("\nThe worst ratio is {worst:.2}.");
    Ok(())
}

fn shapes(corpora: &[Corpus]) -> Vec<(&str, Shape<'_>)> {
    let text = |len| periodic(&corpora[0].text, len);
    let run = |len| vec![b'a'; len];
    let mut shapes: Vec<(&str, Shape)> = vec![
        ("random", Box::new(random)),
        ("one run", Box::new(run)),
        ("period 7", Box::new(|len| periodic(b"GATTACA", len))),
        ("5 copies of text", Box::new(move |len| periodic(&text(len / 5), len))),
        ("Fibonacci word", Box::new(fibonacci)),
        ("half text, half run", Box::new(move |len| [text(len / 2), run(len / 2)].concat())),
        ("half run, half random", Box::new(move |len| [run(len / 2), random(len / 2)].concat())),
        ("runs of 200 bytes", Box::new(runs)),
        ("versions of 2 KB", Box::new(move |len| versions(text(len.min(2000)), len))),
    ];
    for corpus in corpora {
        shapes.push((&corpus.name, Box::new(|len| periodic(&corpus.text, len))));
    }
    shapes
}

fn random(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    lzseek_testkit::rng(1).fill_bytes(&mut bytes);
    bytes
}

/// Short periods, each with a unit of its own.
fn runs(len: usize) -> Vec<u8> {
    random(len).chunks(200).flat_map(|chunk| periodic(&chunk[..4], chunk.len())).collect()
}

/// Each version differs from the one before in about one byte of 500.
fn versions(mut text: Vec<u8>, len: usize) -> Vec<u8> {
    let (mut rng, distance) = (lzseek_testkit::rng(2), text.len());
    for at in distance..len {
        text.push(if rng.random_ratio(1, 500) { rng.random() } else { text[at - distance] });
    }
    text
}

fn ratio(server: &Server, text: &[u8], bytes: &[u8]) -> Result<f64> {
    let next = |&at: &usize| Some(at + 1 + memmem::find(&text[at + 1..], bytes)?);
    let expected = std::iter::successors(memmem::find(text, bytes), next).count() as u64;
    let calls = (ROUND_BYTES / bytes.len()).clamp(1, ROUND_CALLS);
    let (mut auto, mut best) = (f64::INFINITY, f64::INFINITY);
    let fixed = Encoding::ALL.iter().filter(|&&encoding| encoding != Encoding::Auto);
    let mut fixed = Vec::from_iter(fixed.map(|&encoding| (encoding, f64::INFINITY)));
    let is_too_large = |error: &anyhow::Error| {
        error.downcast_ref().map(lzseek::Error::kind) == Some(ErrorKind::LimitExceeded)
    };
    for _ in 0..ROUNDS {
        auto = auto.min(round(server, bytes, Encoding::Auto, calls, expected)?);
        for (encoding, least) in &mut fixed {
            match round(server, bytes, *encoding, calls, expected) {
                // A parse may outgrow the request that the raw bytes fit in.
                Err(error) if is_too_large(&error) => {}
                time => *least = least.min(time?),
            }
            best = best.min(*least);
        }
        // One that is far behind cannot be the best, and may take seconds.
        fixed.retain(|&(_, least)| least < 4.0 * best);
    }
    Ok(auto / best)
}

/// The seconds of CPU time that so many calls take.
fn round(
    server: &Server,
    bytes: &[u8],
    encoding: Encoding,
    calls: usize,
    count: u64,
) -> Result<f64> {
    let own_time = || ClockId::CLOCK_PROCESS_CPUTIME_ID.now().map(std::time::Duration::from);
    let (index, before) = (server.client.only_index(), own_time()?);
    let (is_right, served) = server.charge(async {
        let mut is_right = true;
        for _ in 0..calls {
            is_right &= index.count(&Pattern::new(bytes, encoding)?).await? == count;
        }
        Ok(is_right)
    })?;
    ensure!(is_right, "a pattern of {} bytes has the wrong count as {encoding}", bytes.len());
    Ok((own_time()? - before + served).as_secs_f64())
}

//! The server's CPU time to read 4 KiB back from `phrase`: in a call of its own, and in a batch.

use std::path::Path;

use anyhow::{Result, ensure};
use lzseek::{Encoding, Pattern};
use lzseek_core::Kind;
use rand::Rng;

use crate::peers::SuffixArray;
use crate::server::{self, Server};
use crate::table;
use crate::timing::{ROUNDS, median};
use crate::workload::{self, Corpus};

const RANGE_BYTES: usize = 4096;
const CALLS: usize = 2000;
const BATCH_RANGES: usize = 8000;

/// Extract is also measured on an `earlier` server, if there is one.
pub fn run(corpora: &[Corpus], binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let times = ["Count, µs", "Extract, µs", "In a batch, µs", "Earlier Extract, µs"];
    table::begin(
        "The server's CPU time for 4 KiB of `phrase`, beside a Count of 20 bytes",
        &[&["Text"], &times[..], &["Extract ÷ Count", "Earlier Extract ÷ in a batch"]].concat(),
    );
    for corpus in corpora {
        // Each builds its own index, since the earlier may not read the later's format.
        let serve = |binary| {
            let data = tempfile::tempdir()?;
            server::build(binary, &data.path().join("main"), &corpus.path, Kind::Phrase, &[])?;
            anyhow::Ok((Server::start(binary, data.path())?, data))
        };
        let ((server, _data), earlier) = (serve(binary)?, earlier.map(serve).transpose()?);
        let (text, peer) = (&corpus.text, SuffixArray::build(&corpus.text)?);
        let patterns = workload::substrings(text, 20, CALLS);
        let counts = Vec::from_iter(patterns.iter().map(|bytes| peer.count(bytes)));
        let mut rng = lzseek_testkit::rng(1);
        let mut times = [const { Vec::new() }; 4];
        for _ in 0..ROUNDS {
            let start = |_| rng.random_range(0..text.len() - RANGE_BYTES);
            let starts = Vec::from_iter((0..CALLS + BATCH_RANGES).map(start));
            let (single, batched) = starts.split_at(CALLS);
            times[0].push(count(&server, &patterns, &counts)?);
            times[1].push(extract(&server, text, single, false)?);
            times[2].push(extract(&server, text, batched, true)?);
            if let Some((earlier, _)) = &earlier {
                times[3].push(extract(earlier, text, single, false)?);
            }
        }
        let [count, alone, batched, before] =
            times.map(|mut times| (!times.is_empty()).then(|| median(&mut times)));
        let ratio = |a: Option<f64>, b: Option<f64>| Some(a? / b?);
        let figures = [count, alone, batched, before, ratio(alone, count), ratio(before, batched)];
        table::row_with_gaps(&[&corpus.name], figures.into_iter());
    }
    Ok(())
}

/// Microseconds for each call.
fn count(server: &Server, patterns: &[&[u8]], expected: &[u64]) -> Result<f64> {
    let index = server.client.only_index();
    let (counts, time) = server.charge(async {
        let mut counts = Vec::new();
        for bytes in patterns {
            counts.push(index.count(&Pattern::new(bytes, Encoding::Raw)?).await?);
        }
        Ok(counts)
    })?;
    ensure!(counts == expected, "a count is wrong");
    Ok(time.as_secs_f64() * 1e6 / patterns.len() as f64)
}

/// Microseconds for each range.
fn extract(server: &Server, text: &[u8], starts: &[usize], is_batch: bool) -> Result<f64> {
    let index = server.client.only_index();
    let name = &server.runtime.block_on(index.list_documents("", 1))?.documents[0].name;
    let ranges = starts.iter().map(|&start| (name, start as u64..(start + RANGE_BYTES) as u64));
    let (texts, time) = server.charge(async {
        if is_batch {
            return index.extract_batch(ranges).await?.read_all().await;
        }
        let mut texts = Vec::new();
        for (name, offsets) in ranges {
            texts.push(index.extract(name, offsets).await?.read_all().await?);
        }
        Ok(texts)
    })?;
    let expected = starts.iter().map(|&start| &text[start..][..RANGE_BYTES]);
    ensure!(texts.iter().eq(expected), "a range has the wrong bytes");
    Ok(time.as_secs_f64() * 1e6 / starts.len() as f64)
}

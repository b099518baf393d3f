//! What a router adds to the CPU time of a CountBatch over two shards.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use lzseek::{Encoding, Pattern};
use lzseek_core::{BuildOptions, IndexBuilder, Shard};

use crate::peers::SuffixArray;
use crate::server::Server;
use crate::table;
use crate::timing::{ROUNDS, median};
use crate::workload::{self, Corpus};

const SHARDS: u32 = 2;
const PATTERNS: usize = 100_000;

/// The text is cut into this many documents, so that the shards come out about even.
const DOCUMENTS: usize = 256;

/// No text holds it, so no pattern matches across it.
const BORDER: u8 = 0;

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin(
        "CountBatch of 100,000 20-byte patterns through a router over two shards",
        &["Text", "Encoding", "Both shards' CPU, ms", "Router's CPU, ms", "Router ÷ shards, %"],
    );
    for corpus in corpora.iter().filter(|corpus| corpus.name == "english") {
        ensure!(!corpus.text.contains(&BORDER), "{} holds the byte {BORDER}", corpus.name);
        let documents = Vec::from_iter(corpus.text.chunks(corpus.text.len().div_ceil(DOCUMENTS)));
        let raw = workload::substrings(&corpus.text, 20, PATTERNS);
        let joined = documents.join(&BORDER);
        let peer = SuffixArray::build(&joined)?;
        let expected = Vec::from_iter(raw.iter().map(|bytes| peer.count(bytes)));

        let data = tempfile::tempdir()?;
        let shards = (0..SHARDS).map(|number| serve(binary, data.path(), number, &documents));
        let shards = shards.collect::<Result<Vec<_>>>()?;
        let router = Server::route(binary, &shards)?;
        for encoding in [Encoding::Lz77, Encoding::Lz78, Encoding::Raw] {
            let patterns = raw.iter().map(|bytes| Pattern::new(bytes, encoding));
            let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
            let rounds = (0..ROUNDS).map(|_| measure(&router, &shards, &patterns, &expected));
            let rounds = rounds.collect::<Result<Vec<_>>>()?;
            let figures = [0, 1, 2]
                .map(|column| median(&mut Vec::from_iter(rounds.iter().map(|it| it[column]))));
            table::row(&[&corpus.name, encoding.name()], &figures);
        }
    }
    Ok(())
}

fn serve(binary: &Path, folder: &Path, number: u32, documents: &[&[u8]]) -> Result<Server> {
    let (data_dir, shard) = (folder.join(number.to_string()), Shard::new(number, SHARDS)?);
    fs::create_dir(&data_dir)?;
    let mut options = BuildOptions::default();
    options.shard = Some(shard);
    let mut builder = IndexBuilder::create(data_dir.join("main"), &options)?;
    for (name, &document) in (0..).map(|number: u32| number.to_string()).zip(documents) {
        if shard.holds(&name) {
            builder.add(&name, document)?;
        }
    }
    builder.finish()?;
    Server::start(binary, &data_dir)
}

/// One batch's row of figures.
fn measure(
    router: &Server,
    shards: &[Server],
    patterns: &[Pattern],
    expected: &[u64],
) -> Result<[f64; 3]> {
    let shards_time = || shards.iter().map(Server::cpu_time).sum::<Result<Duration>>();
    let before = shards_time()?;
    let (counts, routing) = router.charge(router.client.only_index().count_batch(patterns))?;
    let searching = shards_time()? - before;
    ensure!(counts == expected, "the router's counts are not the suffix array's");
    let [searching, routing] = [searching, routing].map(|time| time.as_secs_f64() * 1e3);
    Ok([searching, routing, 100.0 * routing / searching])
}

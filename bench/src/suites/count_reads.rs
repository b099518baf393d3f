//! Counts reads of DNA through CountBatch, beside the server of an earlier release.
//!
//! Each server is charged all of its CPU time, and builds the indexes that it serves. Every count
//! is checked against a suffix array.

use std::path::Path;

use anyhow::{Result, ensure};
use lzseek::{Encoding, Pattern};
use lzseek_core::Kind;

use crate::peers::SuffixArray;
use crate::server::{self, Server};
use crate::table;
use crate::timing::{Rival, race};
use crate::workload::{self, Corpus};

const READS: usize = 100_000;

pub fn run(corpora: &[Corpus], binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let Some(corpus) = corpora.iter().find(|corpus| corpus.name == "dna") else { return Ok(()) };
    let (data, earlier_data) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let build = |binary: &Path, data: &Path, name: &str, flags: &[&str]| {
        server::build(binary, &data.join(name), &corpus.path, Kind::Fm, flags)
    };
    build(binary, data.path(), "bare", &[])?;
    build(binary, data.path(), "stored", &["--store-text"])?;
    let server = Server::start(binary, data.path())?;
    let earlier = earlier.map(|binary| {
        build(binary, earlier_data.path(), "bare", &[])?;
        Server::start(binary, earlier_data.path())
    });
    let (earlier, peer) = (earlier.transpose()?, SuffixArray::build(&corpus.text)?);

    table::begin(
        "CountBatch of reads on dna, the server alone",
        &[
            "Bases",
            "Earlier `fm`, µs",
            "`fm`, µs",
            "× earlier",
            "`fm --store-text`, µs",
            "× earlier",
        ],
    );
    for len in [20, 150] {
        let reads = workload::substrings(&corpus.text, len, READS);
        let expected = Vec::from_iter(reads.iter().map(|read| peer.count(read)));
        let patterns = reads.iter().map(|read| Pattern::new(read, Encoding::Raw));
        let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
        let rival = |server, name| checked(server, name, &patterns, &expected);
        let (before, [bare, stored]) = match &earlier {
            Some(earlier) => {
                let [before, now @ ..] = race([
                    rival(earlier, "bare"),
                    rival(&server, "bare"),
                    rival(&server, "stored"),
                ])?;
                (Some(before), now)
            }
            None => (None, race([rival(&server, "bare"), rival(&server, "stored")])?),
        };
        let gain = |now: f64| before.map(|before| before / now);
        let figures = [before, Some(bare), gain(bare), Some(stored), gain(stored)];
        table::row_with_gaps(&[&len.to_string()], figures.into_iter());
    }
    Ok(())
}

fn checked<'a>(
    server: &'a Server,
    name: &str,
    patterns: &'a [Pattern],
    expected: &'a [u64],
) -> Rival<'a> {
    let index = server.client.index(name);
    Box::new(move || {
        let (counts, time) = server.charge(index.count_batch(patterns))?;
        ensure!(counts == expected, "a count differs from the suffix array's");
        Ok((counts, time))
    })
}

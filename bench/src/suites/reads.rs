//! Placing a file of reads beside bowtie, and the price of a hit that has no line.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use lzseek::{Encoding, LocateOptions, Pattern};
use lzseek_core::Kind;
use memchr::memmem;
use rand::Rng;

use crate::server::{self, Server};
use crate::timing::{ROUNDS, median};
use crate::workload::{self, Corpus};
use crate::{command, table};

const READS: usize = 100_000;

/// A read's name, where it starts, and its strand.
type Placed = Vec<(String, u64, String)>;

/// A pattern's position, and an offset.
type Hit = (usize, u64);

/// `dna` is one record, and the reads are random substrings of either strand.
pub fn beside_bowtie(corpora: &[Corpus], binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let Some(dna) = corpora.iter().find(|corpus| corpus.name == "dna") else { return Ok(()) };
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    fs::write(folder.join("dna.fa"), [b">dna\n", &dna.text[..], b"\n"].concat())?;
    command::run(Command::new("bowtie-build").args(["dna.fa", "bowtie"]), folder)?;

    let mut rivals = Vec::new();
    let programs = [("`fm`", binary, &[][..]), ("`fm --store-text`", binary, &["--store-text"])];
    for (label, program, flags) in
        programs.into_iter().chain(earlier.map(|it| ("earlier `fm`", it, &[][..])))
    {
        let (data_dir, flags) =
            (folder.join(rivals.len().to_string()), [flags, &["--format", "fasta"]].concat());
        server::build(program, &data_dir.join("dna"), &folder.join("dna.fa"), Kind::Fm, &flags)?;
        rivals.push((label, program, Server::start(program, &data_dir)?));
    }
    let columns = ["Index", "Bases", "CPU, µs a read", "bowtie's", "bowtie ÷ this"];
    table::begin("100,000 reads on both strands, as BED: client and server together", &columns);
    for len in [32, 150] {
        fs::write(folder.join("reads.fa"), reads(&dna.text, len)?)?;
        for (label, program, server) in &rivals {
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            // The earlier release takes many seconds a round.
            for _ in 0..if Some(*program) == earlier { 1 } else { 3 } {
                let arguments = ["locate", "-f", "reads.fa", "--both-strands", "--bed"];
                let mut locate = command::client(program, server, &arguments)?;
                let ran = command::run_client(&mut locate, server, folder)?;
                let flags = ["-p1", "-f", "-v", "0", "-a", "-x", "bowtie", "reads.fa"];
                let peer = command::run(Command::new("bowtie").args(flags), folder)?;
                let (found, expected) =
                    (placed(&ran.output, [3, 1, 5])?, placed(&peer.output, [0, 3, 1])?);
                ensure!(found.len() >= READS && found == expected, "bowtie has other hits");
                ours.push(ran.cpu.as_secs_f64() * 1e6 / READS as f64);
                theirs.push(peer.cpu.as_secs_f64() * 1e6 / READS as f64);
            }
            let [ours, theirs] = [ours, theirs].map(|mut times| median(&mut times));
            table::row(&[label, &len.to_string()], &[ours, theirs, theirs / ours]);
        }
    }
    Ok(())
}

/// As FASTA.
fn reads(text: &[u8], len: usize) -> Result<Vec<u8>> {
    let (mut rng, mut file) = (lzseek_testkit::rng(1), Vec::new());
    for (number, read) in workload::substrings(text, len, READS).into_iter().enumerate() {
        writeln!(file, ">r{number}")?;
        if rng.random() {
            file.extend(read);
        } else {
            lzseek_core::strands::reverse_complement(read, &mut file);
        }
        writeln!(file)?;
    }
    Ok(file)
}

/// The rows in order, given the columns of the read's name, its start and its strand.
fn placed(output: &str, columns: [usize; 3]) -> Result<Placed> {
    let place = |row: &str| {
        let [name, start, strand] = columns.map(|column| row.split('\t').nth(column));
        Some((name?.to_owned(), start?.parse().ok()?, strand?.to_owned()))
    };
    let mut rows: Placed =
        output.lines().map(place).collect::<Option<_>>().context("a row is malformed")?;
    rows.sort_unstable();
    Ok(rows)
}

/// The server's CPU time for each hit on `phrase`, of patterns that have thousands.
pub fn bare_hits(corpora: &[Corpus], binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let columns = ["Text", "Hits", "LocateBatch, ns", "Locate, ns", "Earlier Locate, ns"];
    table::begin(
        "The server's CPU time for a hit with no line, on `phrase`",
        &[&columns[..], &["Earlier Locate ÷ LocateBatch"]].concat(),
    );
    for corpus in corpora {
        let serve = |binary| {
            let data = tempfile::tempdir()?;
            server::build(binary, &data.path().join("main"), &corpus.path, Kind::Phrase, &[])?;
            anyhow::Ok((Server::start(binary, data.path())?, data))
        };
        let ((server, _data), earlier) = (serve(binary)?, earlier.map(serve).transpose()?);
        let (patterns, expected) = frequent_patterns(&corpus.text)?;
        let mut times = [const { Vec::new() }; 3];
        for _ in 0..ROUNDS {
            let rivals = [
                (Some(&server), true),
                (Some(&server), false),
                (earlier.as_ref().map(|it| &it.0), false),
            ];
            for ((server, is_batch), times) in rivals.into_iter().zip(&mut times) {
                let Some(server) = server else { continue };
                let (mut hits, time) = server.charge(locate(server, &patterns, is_batch))?;
                hits.sort_unstable();
                ensure!(hits == expected, "a scan has other hits");
                times.push(time.as_secs_f64() * 1e9 / hits.len() as f64);
            }
        }
        let [batch, alone, before] = times.map(|mut it| (!it.is_empty()).then(|| median(&mut it)));
        let figures = [batch, alone, before, before.zip(batch).map(|(before, now)| before / now)];
        table::row_with_gaps(&[&corpus.name, &expected.len().to_string()], figures.into_iter());
    }
    Ok(())
}

/// Random substrings with 1,000 to 100,000 hits each, and a million in all; and those hits by a scan.
fn frequent_patterns(text: &[u8]) -> Result<(Vec<Pattern>, Vec<Hit>)> {
    let (mut patterns, mut hits) = (Vec::new(), Vec::new());
    for bytes in workload::substrings(text, 6, 10_000) {
        let finder = memmem::Finder::new(bytes);
        let next = |from: usize| Some(from + finder.find(&text[from..])?);
        let starts =
            Vec::from_iter(std::iter::successors(next(0), |at| next(at + 1)).take(100_001));
        if (1000..=100_000).contains(&starts.len()) {
            hits.extend(starts.into_iter().map(|start| (patterns.len(), start as u64)));
            patterns.push(Pattern::new(bytes, Encoding::Raw)?);
        }
        if hits.len() >= 1_000_000 {
            break;
        }
    }
    Ok((patterns, hits))
}

async fn locate(server: &Server, patterns: &[Pattern], is_batch: bool) -> lzseek::Result<Vec<Hit>> {
    let (index, options, mut found) =
        (server.client.only_index(), LocateOptions::default(), Vec::new());
    if is_batch {
        for block in index.locate_batch(patterns, &options).await?.read_all().await? {
            found.extend(block.hits().map(|hit| (hit.pattern, hit.offset)));
        }
        return Ok(found);
    }
    for (position, pattern) in patterns.iter().enumerate() {
        let hits = index.locate(pattern, &options).await?.read_all().await?;
        found.extend(hits.iter().map(|hit| (position, hit.offset)));
    }
    Ok(found)
}

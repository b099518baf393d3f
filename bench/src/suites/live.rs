//! Adds and deletes documents through a writable server, and compares with building afresh.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Result, ensure};
use lzseek::{Encoding, Pattern};
use lzseek_core::Kind;
use rand::seq::SliceRandom;

use crate::server::{self, Server};
use crate::table;
use crate::timing::{Rival, median, race, timed};
use crate::workload::{self, Corpus};

const DOCUMENT_BYTES: usize = 10_000;
const ADDITIONS: usize = 21;

pub fn run(corpus: &Corpus, binary: &Path) -> Result<()> {
    add_one(corpus, binary)?;
    search_after_changes(corpus, binary)
}

fn add_one(corpus: &Corpus, binary: &Path) -> Result<()> {
    table::begin(
        &format!("A 10 KB document added to {}, until a count finds it", corpus.name),
        &["Kind", "Rebuild, s", "Median, ms", "Slowest, ms", "Rebuild ÷ median"],
    );
    for kind in [Kind::Phrase, Kind::Fm] {
        let data = tempfile::tempdir()?;
        let rebuild = server::build(binary, &data.path().join("live"), &corpus.path, kind, &[])?;
        let server = Server::start_with(binary, data.path(), &["--writable"])?;
        let index = server.client.only_index();
        let mut millis = Vec::new();
        for (number, text) in corpus.text.chunks(DOCUMENT_BYTES).take(ADDITIONS).enumerate() {
            let name = format!("<added {number}>");
            let text = [name.as_bytes(), &text[name.len()..]].concat();
            let pattern = Pattern::new(&name, Encoding::Raw)?;
            let (count, time) = timed(|| {
                server.runtime.block_on(async {
                    index.add(&[(&name, &text)]).await?;
                    index.count(&pattern).await
                })
            });
            ensure!(count? == 1, "{name} is not found");
            millis.push(time.as_secs_f64() * 1e3);
        }
        let (usual, slowest) = (median(&mut millis), millis[ADDITIONS - 1]);
        table::row(
            &[kind.name()],
            &[rebuild.seconds, usual, slowest, rebuild.seconds * 1e3 / usual],
        );
    }
    Ok(())
}

/// Builds three quarters of the text, adds the rest a document at a time, and deletes a tenth of
/// those one at a time.
fn search_after_changes(corpus: &Corpus, binary: &Path) -> Result<()> {
    let (data, compacted) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let (built, added) = corpus.text.split_at(corpus.text.len() * 3 / 4);
    let (file, folder) = (data.path().join("built"), data.path().join("live"));
    std::fs::write(&file, built)?;
    server::build(binary, &folder, &file, Kind::Fm, &[])?;

    let live = Server::start_with(binary, data.path(), &["--writable"])?;
    let mut documents =
        Vec::from_iter((0..).map(|n: u32| n.to_string()).zip(added.chunks(DOCUMENT_BYTES)));
    let index = live.client.only_index();
    for document in &documents {
        live.runtime.block_on(index.add(std::slice::from_ref(document)))?;
    }
    documents.shuffle(&mut lzseek_testkit::rng(1));
    for (name, _) in documents.split_off(documents.len() - documents.len() / 10) {
        ensure!(live.runtime.block_on(index.delete(&[name]))? == 1, "a document is missing");
    }
    wait_for_merges(&live)?;

    let copy = compacted.path().join("live");
    ensure!(Command::new("cp").arg("-r").args([&folder, &copy]).status()?.success(), "no copy");
    let mut compact = Command::new(binary);
    ensure!(compact.arg("compact").arg(&copy).stdout(Stdio::null()).status()?.success(), "compact");
    let compacted = Server::start(binary, compacted.path())?;

    // An index built afresh from the documents that are left gives the right answers.
    let texts = Vec::from_iter([built].into_iter().chain(documents.iter().map(|it| it.1)));
    let mut options = lzseek_core::BuildOptions::default();
    options.kind = Kind::Fm;
    let fresh = workload::index(&texts, &options)?;
    let raw = workload::substrings(&corpus.text, 20, 100_000);
    let checks = raw.iter().map(|bytes| lzseek_core::pattern::Pattern::raw(bytes));
    let expected = fresh.count_batch(&checks.collect::<Result<Vec<_>, _>>()?);

    table::begin(
        &format!("CountBatch of 20-byte patterns on `fm` after changes to {}", corpus.name),
        &["Encoding", "Segments", "Live, µs", "Compacted, µs", "Live ÷ compacted"],
    );
    let segments = live.runtime.block_on(live.client.list_indexes())?[0].segments.to_string();
    for encoding in [Encoding::Raw, Encoding::Lz77] {
        let patterns = raw.iter().map(|bytes| Pattern::new(bytes, encoding));
        let patterns = &patterns.collect::<Result<Vec<_>, _>>()?;
        let [ours, best, _] = race([
            counting(&live, patterns),
            counting(&compacted, patterns),
            Box::new(|| Ok((expected.clone(), Duration::ZERO))),
        ])?;
        table::row(&[encoding.name(), &segments], &[ours, best, ours / best]);
    }
    Ok(())
}

fn counting<'a>(server: &'a Server, patterns: &'a [Pattern]) -> Rival<'a> {
    let index = server.client.only_index();
    Box::new(move || server.charge(index.count_batch(patterns)))
}

/// They have settled when the server sits idle for a second.
fn wait_for_merges(server: &Server) -> Result<()> {
    let second = || async {
        std::thread::sleep(Duration::from_secs(1));
        Ok(())
    };
    while server.charge(second())?.1 > Duration::from_millis(10) {}
    Ok(())
}

//! The CPU time that a server spends on a call after its deadline passes, or its caller hangs up.

mod call;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lzseek::Encoding;
use lzseek_core::Kind;
use lzseek_proto::v1;

use crate::server::Server;
use crate::stored::{Collection, DELETED_BYTE};
use crate::table;
use crate::workload::Corpus;
use call::{Call, Ending, LONGEST_WAIT};

/// A call is ended after the first of these that it outlasts.
const PATIENCE_MS: [u64; 3] = [200, 20, 5];

/// Measures `server`, and then the server of an `earlier` release, if one is given.
pub fn run(corpus: &Corpus, server: &Path, earlier: Option<&Path>) -> Result<()> {
    let collection = Collection::mixed(&corpus.name, &corpus.text);
    let calls = calls(&corpus.text);
    let columns = ["Kind", "Ended by"].into_iter().chain(calls.iter().map(|(name, _)| *name));
    let columns = Vec::from_iter(columns);
    for binary in [server].into_iter().chain(earlier) {
        let title = format!("CPU after a call is ended, ms, on {}: {binary:?}", corpus.name);
        table::begin(&title, &columns);
        for &kind in Kind::ALL {
            let folder = collection.index(&corpus.index_cache(), kind)?;
            measure(binary, folder.parent().context("no parent")?, kind, &collection, &calls)?;
        }
    }
    println!("\nA dash is a call that was over first. The wait ends after {LONGEST_WAIT:?}.");
    Ok(())
}

fn measure(
    binary: &Path,
    data_dir: &Path,
    kind: Kind,
    collection: &Collection,
    calls: &[(&str, Call)],
) -> Result<()> {
    let probe = &collection.text[collection.text.len() / 4..][..30];
    let (pattern, expected) =
        (lzseek::Pattern::new(probe, Encoding::Raw)?, collection.count(probe));
    let mut server = Server::start(binary, data_dir)?;
    for (label, ending) in [("deadline", Ending::Deadline), ("hang-up", Ending::HangUp)] {
        let mut millis = Vec::new();
        for (name, call) in calls {
            let cut_short =
                |&ms| call.cut_short(&server, ending, Duration::from_millis(ms)).transpose();
            let after = PATIENCE_MS.iter().find_map(cut_short).transpose();
            let after = after.with_context(|| format!("{name} on {kind}"))?;
            millis.push(after.map(|after| after.cpu.as_secs_f64() * 1e3));
            if after.is_some_and(|after| after.is_still_busy) {
                drop(server);
                server = Server::start(binary, data_dir)?;
            }
            let count = server.runtime.block_on(server.client.only_index().count(&pattern))?;
            ensure!(count == expected, "{kind} gives a wrong count after {name} was stopped");
        }
        table::row_with_gaps(&[kind.name(), label], millis.into_iter());
    }
    Ok(())
}

fn calls(text: &[u8]) -> Vec<(&'static str, Call)> {
    let raw = |bytes: &[u8]| v1::Pattern {
        encoding: Some(v1::pattern::Encoding::Raw(bytes.to_vec().into())),
    };
    let words = text[text.len() / 4..].split(|byte| !byte.is_ascii_alphabetic());
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()).take(8192).map(raw));
    let batch = v1::CountBatchRequest { patterns: words.iter().collect(), ..Default::default() };
    let count = |bytes| v1::CountRequest { pattern: Some(raw(bytes)), ..Default::default() };
    let copy = &text[..2_000_000];
    let spans = v1::SpansRequest { text: Some(raw(copy)), min_length: 50, ..Default::default() };
    let locate = |bytes| v1::LocateRequest { pattern: Some(raw(bytes)), ..Default::default() };
    let deleted = v1::LocateRequest { limit: 1, ..locate(&[DELETED_BYTE]) };
    let ordered = v1::LocateRequest { ordered: true, ..locate(b" ") };
    let documents =
        v1::DocumentsRequest { any_of: vec![raw(b" "), raw(b"e")], ..Default::default() };
    let extract = v1::ExtractRequest { document: "0".into(), ..Default::default() };
    // It has no literal and hardly a match, so it reads all the text and sends little.
    let patterns = vec![r"(?:\w{9}\s){9}".to_owned()];
    let grep = v1::GrepRequest { patterns, text: true, ..Default::default() };
    vec![
        ("8,192 words", Call::new("CountBatch", &batch)),
        ("Count of a space", Call::new("Count", &count(b" "))),
        ("Count of a 2 MB copy", Call::new("Count", &count(copy))),
        ("Spans of that copy", Call::new("Spans", &spans)),
        ("Deleted hits", Call::new("Locate", &deleted)),
        ("Ordered Locate", Call::new("Locate", &ordered)),
        ("Documents", Call::new("Documents", &documents)),
        ("Extract", Call::new("Extract", &extract)),
        ("Grep", Call::new("Grep", &grep)),
    ]
}

//! Times the whole of `lzseek count --dir` against `lzseek --version`.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use lzseek_core::{Index, Kind, OpenOptions};

use crate::stored::Collection;
use crate::table;
use crate::timing::{median, timed};
use crate::workload::{self, Corpus};

const PATTERNS: usize = 20;
const PATTERN_BYTES: usize = 20;
const ROUNDS: usize = 5;

/// Every kind on the first text, and `large_kinds` on a gigabyte of all the texts.
pub fn run(corpora: &[Corpus], server: &Path, large_kinds: &[Kind]) -> Result<()> {
    let (client, cache) = (server.with_file_name("lzseek"), corpora[0].index_cache());
    let sizes = ["Kind", "Documents", "Segments", "Text, MB", "Index, MB"];
    table::begin(
        "The whole of `lzseek count --dir`, on a warm index",
        &[&sizes[..], &["`count`, ms", "`--version`, ms", "Ratio"]].concat(),
    );
    let mut patterns = workload::substrings(&corpora[0].text, PATTERN_BYTES, 10 * PATTERNS);
    // What a person might type: no line ends, and no indentation.
    patterns.retain(|it| {
        it.iter().all(|byte| (b' '..=b'~').contains(byte)) && !it.windows(3).any(|it| it == b"   ")
    });
    patterns.truncate(PATTERNS);
    let measure = |collection: &Collection, kind| {
        let counts = Vec::from_iter(patterns.iter().map(|&it| (it, collection.count(it))));
        measure(&client, &collection.index(&cache, kind)?, &counts)
    };

    let mixed = Collection::mixed(&corpora[0].name, &corpora[0].text);
    Kind::ALL.iter().try_for_each(|&kind| measure(&mixed, kind))?;
    for &kind in large_kinds {
        // A `phrase` index is seven times its text. The others are near their text, or smaller.
        let megabytes = if kind == Kind::Phrase { 160 } else { 1000 };
        let texts = corpora.iter().cycle().flat_map(|corpus| &corpus.text);
        let text = || Vec::from_iter(texts.clone().copied().take(megabytes * 1_000_000));
        let names = Vec::from_iter(corpora.iter().map(|corpus| corpus.name.as_str())).join("+");
        measure(&Collection::one_cut(&names, text()), kind)?;
        measure(&Collection::many(&names, text(), 2_000_000), kind)?;
    }
    Ok(())
}

/// The two commands take turns. The first round only warms the pages that the searches read.
fn measure(client: &Path, folder: &Path, counts: &[(&[u8], u64)]) -> Result<()> {
    let millis = |command: &mut Command| {
        let (output, time) = timed(|| command.output());
        output.map(|output| (output, time.as_secs_f64() * 1e3))
    };
    let (mut counting, mut starting) = (Vec::new(), Vec::new());
    for &(pattern, expected) in counts.iter().cycle().take((1 + ROUNDS) * counts.len()) {
        let (mut count, pattern) = (Command::new(client), str::from_utf8(pattern)?);
        let (output, time) =
            millis(count.arg("count").arg("--dir").arg(folder).args(["--", pattern]))?;
        let answer = String::from_utf8_lossy(&output.stdout);
        ensure!(
            answer.trim() == expected.to_string(),
            "{pattern:?} occurs {expected} times: {output:?}"
        );
        counting.push(time);
        starting.push(millis(Command::new(client).arg("--version"))?.1);
    }
    let [count, start] = [counting, starting].map(|mut times| median(&mut times[counts.len()..]));

    let mut options = OpenOptions::default();
    options.mmap = true;
    let info = Index::open_with(folder, &options)?.info();
    table::row(
        &[info.kind.name(), &info.documents.to_string(), &info.segments.to_string()],
        &[info.text_bytes as f64 / 1e6, info.index_bytes as f64 / 1e6, count, start, count / start],
    );
    Ok(())
}

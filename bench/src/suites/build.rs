//! Builds the `phrase` kind with the real command, beside libsais alone.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, Kind};
use lzseek_testkit::corpora::{fibonacci, periodic};
use rand::seq::SliceRandom;

use crate::peers::SuffixArray;
use crate::timing::{median, timed};
use crate::workload::{self, Corpus};
use crate::{server, table};

const ROUNDS: usize = 3;

/// A text this long takes a minute to build, which is steady enough to do once.
const ONE_ROUND_BYTES: usize = 200_000_000;

/// Parts of the index, each with the start of its sections' names.
const PARTS: [(&str, &str); 6] = [
    ("Suffix array", "suffix_array"),
    ("Text, fingerprints", "text"),
    ("LCE", "lce"),
    ("Suffix tree", "tree"),
    ("Phrase tries", "trie"),
    ("Slice tree", "slices"),
];

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin(
        "Build",
        &[
            "Text",
            "MB",
            "Size ÷ text",
            "libsais, s",
            "lzseek, s",
            "Time ÷ libsais",
            "ns a byte",
            "Memory ÷ text",
        ],
    );
    let mut sizes = Vec::new();
    for corpus in corpora {
        sizes.push(measure(&corpus.name, &corpus.text, binary)?);
    }
    let Corpus { name, text, .. } = &corpora[0];
    measure(&format!("{name} × 10"), &ten_ciphers(text), binary)?;
    measure("one run", &vec![b'a'; text.len()], binary)?;
    measure("many runs", &many_runs(text.len()), binary)?;
    measure("period 7", &periodic(b"GATTACA", text.len()), binary)?;
    measure("Fibonacci", &fibonacci(text.len()), binary)?;

    table::begin("Size ÷ text, by part", &[&["Text"], &PARTS.map(|(title, _)| title)[..]].concat());
    for (corpus, sections) in corpora.iter().zip(sizes) {
        let share = |(_, prefix)| {
            let bytes = sections
                .iter()
                .filter(|(name, _)| name.starts_with(prefix))
                .map(|(_, bytes)| bytes);
            bytes.sum::<u64>() as f64 / corpus.text.len() as f64
        };
        table::row(&[&corpus.name], &PARTS.map(share));
    }
    Ok(())
}

/// Prints one row, and returns the size of each section.
fn measure(name: &str, text: &[u8], binary: &Path) -> Result<BTreeMap<String, u64>> {
    let scratch = tempfile::tempdir()?;
    let (file, folder) = (scratch.path().join("text"), scratch.path().join("index"));
    std::fs::write(&file, text)?;
    let probes = workload::substrings(text, 20, 1000);
    let (mut theirs, mut ours, mut peak_bytes, mut counts) = (vec![], vec![], 0, vec![]);
    for _ in 0..if text.len() < ONE_ROUND_BYTES { ROUNDS } else { 1 } {
        let cost = server::build(binary, &folder, &file, Kind::Phrase, &["--threads", "1"])?;
        ours.push(cost.seconds);
        peak_bytes = cost.peak_bytes.max(peak_bytes);
        let (peer, time) = timed(|| SuffixArray::build(text));
        theirs.push(time.as_secs_f64());
        let peer = peer?;
        counts = probes.iter().map(|bytes| peer.count(bytes)).collect();
    }

    let index = Index::open(&folder)?;
    let patterns = probes.into_iter().map(Pattern::raw).collect::<Result<Vec<_>, _>>()?;
    ensure!(index.count_batch(&patterns) == counts, "the index of {name} counts wrongly");
    let (len, theirs, ours) = (text.len() as f64, median(&mut theirs), median(&mut ours));
    let (size, memory) = (index.info().index_bytes as f64 / len, peak_bytes as f64 / len);
    table::row(&[name], &[len / 1e6, size, theirs, ours, ours / theirs, ours * 1e9 / len, memory]);
    Ok(index.part_sizes())
}

/// Ten times the text, each copy with its byte values shuffled, so that it is no more repetitive.
fn ten_ciphers(text: &[u8]) -> Vec<u8> {
    let (mut rng, mut cipher) = (lzseek_testkit::rng(10), Vec::from_iter(0..=u8::MAX));
    let mut copies = Vec::with_capacity(10 * text.len());
    for _ in 0..10 {
        cipher[1..].shuffle(&mut rng);
        copies.extend(text.iter().map(|&byte| cipher[usize::from(byte)]));
    }
    copies
}

/// Runs of 4,000 bytes that each repeat another pair of letters, so that nearly every string is
/// frequent.
fn many_runs(len: usize) -> Vec<u8> {
    let pairs = (1..128).flat_map(|first| (128..=255).map(move |second| [first, second]));
    pairs.cycle().flat_map(|pair| periodic(&pair, 4000)).take(len).collect()
}

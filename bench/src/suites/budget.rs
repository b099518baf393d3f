//! Builds one long document as `fm` within a limit on memory, and checks its answers by a scan.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, Kind, OpenOptions};
use memchr::memmem;

use crate::workload::{self, Corpus};
use crate::{server, table};

const COLUMNS: [&str; 6] =
    ["Flags", "Text, MiB", "Peak memory, MiB", "Segments", "Size ÷ text", "Build, s"];

const HUGE_BYTES: u64 = 5 << 30;

/// All the texts, joined.
pub fn joined(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin("One long document within a budget", &COLUMNS);
    let text = Vec::from_iter(corpora.iter().map(|corpus| &corpus.text[..])).concat();
    let scratch = tempfile::tempdir()?;
    std::fs::write(scratch.path().join("text"), &text)?;
    let index = build(binary, scratch.path(), 512, 1)?;

    // The long patterns tile the text, so some cross each cut by far more than the overlap.
    let long = text.chunks(text.len() / 200);
    for bytes in workload::substrings(&text, 20, 50).into_iter().chain(long) {
        let mut found = Vec::from_iter(index.locate(&Pattern::raw(bytes)?).map(|hit| hit.offset));
        found.sort();
        ensure!(found == scan(&text, bytes), "a pattern of {} bytes is misplaced", bytes.len());
    }
    Ok(())
}

/// Numbered copies of one text, up to 5 GiB.
pub fn huge(corpus: &Corpus, binary: &Path) -> Result<()> {
    table::begin("A document past 4 GiB", &COLUMNS);
    copies(&corpus.text, HUGE_BYTES, |scratch| build(binary, scratch, 4096, 2))
}

/// About `bytes` of one text or of its copies, within the least budget that is allowed.
pub fn least(corpus: &Corpus, binary: &Path, bytes: u64) -> Result<()> {
    table::begin("The least budget", &COLUMNS);
    let text = &corpus.text[..corpus.text.len().min(bytes as usize)];
    copies(text, bytes, |scratch| build(binary, scratch, 64, 1))
}

/// Has at least `bytes` of numbered copies of `text` indexed, and checks the answers.
fn copies(text: &[u8], bytes: u64, build: impl Fn(&Path) -> Result<Index>) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let mut file = File::create(scratch.path().join("text"))?;
    let (mut marks, mut len) = (Vec::new(), 0);
    while len < bytes {
        let mark = format!("\n<copy {}>\n", marks.len());
        file.write_all(&[mark.as_bytes(), text].concat())?;
        marks.push((len, mark.clone()));
        len += (mark.len() + text.len()) as u64;
    }
    let index = build(scratch.path())?;

    for (offset, mark) in &marks {
        let hits = Vec::from_iter(index.locate(&Pattern::raw(mark.as_bytes())?));
        ensure!(hits.len() == 1 && hits[0].offset == *offset, "{mark:?} is misplaced");
        let mut read = Vec::new();
        hits[0].document.read(*offset..offset + mark.len() as u64, &mut read);
        ensure!(read == mark.as_bytes(), "{mark:?} is not read back");
    }
    for bytes in workload::substrings(text, 20, 50) {
        let expected = scan(text, bytes).len() * marks.len();
        ensure!(index.count(&Pattern::raw(bytes)?) == expected as u64, "a count is wrong");
    }
    println!("\nEvery copy is found at its offset, the last at {}.", marks[marks.len() - 1].0);
    Ok(())
}

/// Indexes the file `text` in `scratch`, and prints a row.
fn build(binary: &Path, scratch: &Path, mebibytes: u64, threads: u32) -> Result<Index> {
    let flags = format!("--memory {mebibytes}M --threads {threads}");
    let (folder, file) = (scratch.join("index"), scratch.join("text"));
    let cost = server::build(binary, &folder, &file, Kind::Fm, &Vec::from_iter(flags.split(' ')))?;
    let mut options = OpenOptions::default();
    options.mmap = true;
    let index = Index::open_with(&folder, &options)?;

    let info = index.info();
    let [text, peak] = [info.text_bytes, cost.peak_bytes].map(|bytes| bytes as f64 / 1_048_576.0);
    let size = info.index_bytes as f64 / info.text_bytes as f64;
    table::row(&[&format!("`{flags}`")], &[text, peak, info.segments.into(), size, cost.seconds]);
    ensure!(peak <= mebibytes as f64, "the build went over its budget");
    Ok(index)
}

/// Overlapping occurrences too.
fn scan(text: &[u8], pattern: &[u8]) -> Vec<u64> {
    let finder = memmem::Finder::new(pattern);
    let next = |from: usize| Some(from + finder.find(&text[from..])?);
    std::iter::successors(next(0), |&last| next(last + 1)).map(|offset| offset as u64).collect()
}

//! Finds the spans of a text that is half copied from the index, and half new text of the same sort.

use anyhow::Result;
use lzseek_core::pattern::Pattern;
use lzseek_core::questions::{Question, SpanOptions, SpanSearch};
use lzseek_core::{BuildOptions, Index};

use crate::table;
use crate::timing::{by_clock, race};
use crate::workload::{self, Corpus};

const TEXT_BYTES: usize = 100_000;
const MIN_LENGTH: usize = 50;

pub fn run(corpora: &[Corpus]) -> Result<()> {
    let columns = ["Text", "Copied pieces", "Spans", "Loop, ms", "Spans, ms", "Times as fast"];
    table::begin("Spans of 50 bytes or more in a text of 100 KB", &columns);
    for corpus in corpora {
        let (indexed, new) = corpus.text.split_at(corpus.text.len() - TEXT_BYTES / 2);
        let index = workload::index(&[indexed], &BuildOptions::default())?;
        for piece in [100, 1000, 10_000] {
            let copied = workload::substrings(indexed, piece, new.len() / piece);
            let pairs = copied.into_iter().zip(new.chunks(piece));
            let text = Vec::from_iter(pairs.flat_map(|(copied, new)| [copied, new].concat()));

            let numbers = by_spans(&index, &text).len();
            let rivals =
                [by_clock(|| by_loop(&index, &text)), by_clock(|| by_spans(&index, &text))];
            let [looped, spans] = race(rivals)?.map(|micros| micros * numbers as f64 / 1000.0);
            let labels = [&corpus.name[..], &format!("{piece} B"), &(numbers / 3).to_string()];
            table::row(&labels, &[looped, spans, looped / spans]);
        }
    }
    Ok(())
}

/// The start, length and count of each span.
fn by_spans(index: &Index, text: &[u8]) -> Vec<u64> {
    let mut options = SpanOptions::default();
    options.min_length = MIN_LENGTH;
    let (spans, _) = SpanSearch::new(index, text.to_vec(), options).finish();
    spans.iter().flat_map(|it| [it.range.start as u64, it.range.len() as u64, it.count]).collect()
}

/// The same, by LongestPrefix from each position.
fn by_loop(index: &Index, text: &[u8]) -> Vec<u64> {
    let (mut numbers, mut last_end) = (Vec::new(), 0);
    for start in 0..text.len() {
        let found = index.longest_prefix(&Pattern::raw(&text[start..]).expect("it is not empty"));
        let end = start as u64 + found.length;
        if end > last_end && found.length >= MIN_LENGTH as u64 {
            numbers.extend([start as u64, found.length, found.count]);
            last_end = end;
        }
    }
    numbers
}

//! Damages a real segment of each kind, then opens it and searches it in every way.
//!
//! The file may be refused, and its answers may be wrong. Nothing may panic, hang or touch memory
//! that it should not.

#![no_main]

mod damage;
mod files;
mod samples;

use std::hint::black_box;
use std::sync::LazyLock;

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, OpenOptions};
use lzseek_testkit::corpora;

use damage::Damage;
use samples::Sample;

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(samples::of_every_kind);

const HITS_READ: usize = 40;

#[derive(Arbitrary, Debug)]
struct Input {
    sample: u8,
    first_query: u8,
    damage: Vec<Damage>,
}

fuzz_target!(|input: Input| {
    let sample = &SAMPLES[usize::from(input.sample) % SAMPLES.len()];
    let mut segment = sample.segment.clone();
    for damage in &input.damage {
        damage.apply(&mut segment, &sample.segment);
    }
    let folder = files::write_index(sample.manifest.clone(), segment);

    // Mapping skips the sections' checksums, so the damage reaches the searches.
    let mut options = OpenOptions::default();
    options.mmap = true;
    if let Ok(index) = Index::open_with(&folder, &options) {
        search(&index, &sample.patterns(input.first_query.into()));
        read_documents(&index, sample.documents);
        black_box((index.info(), index.part_sizes(), index.verify().is_ok()));
    }
});

fn search(index: &Index, patterns: &[Pattern]) {
    black_box(index.count_batch(patterns));
    for pattern in patterns {
        black_box((index.exists(pattern), index.count(pattern), index.longest_prefix(pattern)));
    }
    for pattern in patterns.iter().step_by(5) {
        for hit in index.locate(pattern).take(HITS_READ).step_by(8) {
            black_box(hit.document.name());
            hit.document.read(hit.offset.saturating_sub(8)..hit.offset + 8, &mut Vec::new());
        }
    }
}

fn read_documents(index: &Index, count: usize) {
    for document in (0..count).filter_map(|number| index.document(&corpora::document_name(number)))
    {
        document.read(0..200, &mut Vec::new());
        document.read(document.size().saturating_sub(200)..u64::MAX, &mut Vec::new());
    }
}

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
use lzseek_core::questions::{
    DocumentQuery, DocumentSearch, HitOptions, HitSearch, LineContext, Question,
};
use lzseek_core::{Index, OpenOptions};

use damage::Damage;
use samples::Sample;

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(samples::of_every_kind);

const HITS_READ: u64 = 40;

#[derive(Arbitrary, Debug)]
struct Input {
    sample: u8,
    segment: u8,
    first_query: u8,
    damage: Vec<Damage>,
}

fuzz_target!(|input: Input| {
    let sample = &SAMPLES[usize::from(input.sample) % SAMPLES.len()];
    let (mut segments, target) =
        (sample.segments.clone(), usize::from(input.segment) % sample.segments.len());
    for damage in &input.damage {
        damage.apply(&mut segments[target], &sample.segments[target]);
    }
    let folder = files::write_index(sample.manifest.clone(), segments);

    // Mapping skips the checks that read whole sections, so the damage reaches the searches.
    let mut options = OpenOptions::default();
    options.mmap = true;
    if let Ok(index) = Index::open_with(&folder, &options) {
        search(&index, &sample.patterns(input.first_query.into()));
        read_documents(&index);
        black_box((index.info(), index.part_sizes(), index.verify().is_ok()));
    }
});

fn search(index: &Index, patterns: &[Pattern]) {
    black_box(index.count_batch(patterns));
    for pattern in patterns {
        black_box((index.exists(pattern), index.count(pattern), index.longest_prefix(pattern)));
    }
    for pattern in patterns.iter().step_by(5) {
        let mut options = HitOptions::default();
        (options.limit, options.ordered) = (Some(HITS_READ), true);
        for hit in HitSearch::new(index, pattern, options).finish().0.iter().step_by(8) {
            black_box((hit.document.name(), hit.document.line_at(hit.offset)));
            black_box(LineContext::new(1, 1, 50).read(&hit.document, hit.offset..hit.offset + 1));
            hit.document.read(hit.offset.saturating_sub(8)..hit.offset + 8, &mut Vec::new());
        }
    }
    let mut query = DocumentQuery::default();
    query.none_of = patterns[..1].to_vec();
    black_box(DocumentSearch::new(index, query).finish());
}

fn read_documents(index: &Index) {
    for document in index.documents("") {
        black_box(index.document(document.name()));
        document.read(0..200, &mut Vec::new());
        document.read(document.size().saturating_sub(200)..u64::MAX, &mut Vec::new());
    }
}

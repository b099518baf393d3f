//! genedex's FM-index, built on one thread and asked through its batched calls.

use anyhow::Result;
use genedex::{Alphabet, FmIndex, FmIndexConfig, Hit};

use crate::contest::{Answers, Entrant, Job, Profile, Task};
use crate::timing::timed;

const SAMPLE_RATE: usize = 32;

pub struct Genedex {
    profile: Profile,
    index: FmIndex<i32>,
}

impl Genedex {
    pub fn build(text: &[u8]) -> Result<Self> {
        let letters = Vec::from_iter((0..=u8::MAX).filter(|letter| text.contains(letter)));
        let table_depth = if letters.len() <= 4 { 8 } else { 2 };
        let config = FmIndexConfig::<i32>::new()
            .suffix_array_sampling_rate(SAMPLE_RATE)
            .lookup_table_depth(table_depth);
        let alphabet = Alphabet::from_io_symbols(letters, 0);
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let (index, time) =
            timed(|| one_thread.install(|| config.construct_index([text], alphabet)));
        let mut saved = Vec::new();
        index.save_to_writer(&mut saved)?;
        let profile = Profile {
            name: "genedex".to_owned(),
            bytes: saved.len() as u64,
            build_seconds: time.as_secs_f64(),
            peak_bytes: None,
        };
        Ok(Self { profile, index })
    }
}

impl Entrant for Genedex {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn run(&mut self, job: Job) -> Result<Option<Answers>> {
        let copies = Vec::from_iter(job.pieces().map(<[u8]>::to_vec));
        let (index, pieces) = (&self.index, copies.iter().map(Vec::as_slice));
        Ok(Some(match job.task {
            Task::Count => timed(|| index.count_many(pieces).map(|count| count as u64).collect()),
            Task::CountAlone => timed(|| pieces.map(|piece| index.count(piece) as u64).collect()),
            Task::Locate => timed(|| index.locate_many(pieces).map(sum_of_offsets).collect()),
            Task::Extract => return Ok(None),
        }))
    }
}

fn sum_of_offsets(hits: impl Iterator<Item = Hit>) -> u64 {
    hits.map(|hit| hit.position as u64 + 1).sum()
}

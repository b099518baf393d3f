//! The text and a 32-bit suffix array from libsais, searched by two plain binary searches.

use anyhow::Result;
use libsais::SuffixArrayConstruction;
use lzseek_core::pattern::Pattern;

use crate::contest::{Answers, Entrant, Job, Profile, Task};
use crate::timing::timed;

pub struct SuffixArray<'a> {
    text: &'a [u8],
    starts: Vec<i32>,
}

impl<'a> SuffixArray<'a> {
    pub fn build(text: &'a [u8]) -> Result<Self> {
        let sorted = SuffixArrayConstruction::for_text(text).in_owned_buffer32().single_threaded();
        Ok(Self { text, starts: sorted.run()?.into_vec() })
    }

    pub fn count(&self, pattern: &[u8]) -> u64 {
        self.locate(pattern).len() as u64
    }

    fn locate(&self, pattern: &[u8]) -> &[i32] {
        let first = self.first_row(0, pattern.len(), |prefix| prefix >= pattern);
        &self.starts[first..self.first_row(first, pattern.len(), |prefix| prefix > pattern)]
    }

    /// What a server without the phrase index would do with a compressed pattern.
    pub fn decode_and_count(&self, pattern: &Pattern) -> u64 {
        self.count(&pattern.decode_prefix(usize::MAX))
    }

    /// The first row from `low` on whose leading `len` bytes are `reached`.
    ///
    /// This is faster than `partition_point`, which has no branch for the processor to run ahead on.
    fn first_row(&self, mut low: usize, len: usize, reached: impl Fn(&[u8]) -> bool) -> usize {
        let mut high = self.starts.len();
        while low < high {
            let middle = low.midpoint(high);
            let suffix = &self.text[self.starts[middle] as usize..];
            if reached(&suffix[..len.min(suffix.len())]) {
                high = std::hint::black_box(middle);
            } else {
                low = middle + 1;
            }
        }
        low
    }
}

/// The same, with what it took to build, as an entrant in a contest.
pub struct TimedSuffixArray<'a> {
    profile: Profile,
    index: SuffixArray<'a>,
}

impl<'a> TimedSuffixArray<'a> {
    pub fn build(text: &'a [u8]) -> Result<Self> {
        let (index, time) = timed(|| SuffixArray::build(text));
        let index = index?;
        let profile = Profile {
            name: "suffix array".to_owned(),
            bytes: (text.len() + size_of_val(&*index.starts)) as u64,
            build_seconds: time.as_secs_f64(),
            peak_bytes: None,
        };
        Ok(Self { profile, index })
    }
}

impl Entrant for TimedSuffixArray<'_> {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn run(&mut self, job: Job) -> Result<Option<Answers>> {
        let answer: fn(&[i32]) -> u64 = match job.task {
            Task::Count | Task::CountAlone => |starts| starts.len() as u64,
            Task::Locate => |starts| starts.iter().map(|&start| start as u64 + 1).sum(),
            // It would only be handing out a slice of the text.
            Task::Extract => return Ok(None),
        };
        let copies = Vec::from_iter(job.pieces().map(<[u8]>::to_vec));
        Ok(Some(timed(|| copies.iter().map(|piece| answer(self.index.locate(piece))).collect())))
    }
}

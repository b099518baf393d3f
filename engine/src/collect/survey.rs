//! Finds the files of a plan, stamps them, and reads them.

use std::collections::HashSet;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use lzseek_core::ingest::{self, Found, IngestOptions, InputFile, Inputs, Names, Shortfall};
use prost::Message;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::error::Result;
use super::observer::Warnings;
use super::paths;
use super::plan::{Plan, Step};
use super::provenance::{File, Options};

/// The most by which a file's time can lag behind the clock, if it has fractions of a second. The
/// kernel's tick is up to 16 ms, and exFAT's step is 10.
const FINE_STEP: Duration = Duration::from_millis(30);

/// The same if it has none. FAT's step is 2 s.
const COARSE_STEP: Duration = Duration::from_secs(3);

/// What reading may take at the least. The reserve of a build's budget has room for this much.
pub(super) const LEAST_READER_MEMORY: u64 = 16 << 20;

/// The share of a budget that goes to decompressors' windows, pages of Parquet and the like.
pub(super) fn reader_memory(budget: u64) -> u64 {
    (budget / 8).max(LEAST_READER_MEMORY)
}

pub(super) struct Survey {
    /// In the order of a fresh build.
    pub files: Vec<Surveyed>,
    /// The paths that could not be looked into.
    pub unreadable: HashSet<PathBuf>,
    pub batches: Vec<Inputs>,
    pub names: Names,
    reader_memory: u64,
}

pub(super) struct Surveyed {
    pub root: usize,
    /// As it is to be remembered.
    pub file: File,
    pub is_passed_over: bool,
    /// Whether reading failed, so that it may hold documents that it did not give.
    pub has_failed: bool,
}

impl Survey {
    /// `fixed` has the options that are not remembered.
    pub fn take(plan: &Plan, fixed: &IngestOptions, warnings: &mut Warnings) -> Result<Self> {
        let started = SystemTime::now();
        let mut shared: Vec<(&Options, Arc<IngestOptions>, u64)> = Vec::new();
        // For each root that is walked: the root itself, its number, and the seed of its stamps.
        let (mut walked, mut numbers) = (Vec::new(), Vec::new());
        for (number, (root, step)) in plan.provenance.roots.iter().zip(&plan.steps).enumerate() {
            let only = match step {
                Step::Leave | Step::Empty | Step::Forget => continue,
                Step::WalkTo(paths) => Some(paths.clone()),
                Step::Walk | Step::Try | Step::ReadOnce => None,
            };
            let known = shared.iter().position(|(options, ..)| **options == root.options);
            if known.is_none() {
                let mut options = root.options.laid_over(fixed.clone())?;
                options.base = Some(plan.provenance.base().to_owned());
                shared.push((&root.options, Arc::new(options), seed(&root.options)));
            }
            let (_, options, seed) = shared[known.unwrap_or(shared.len() - 1)].clone();
            walked.push(ingest::Root {
                name: root.name().into(),
                path: root.path().into(),
                options,
                only,
            });
            numbers.push((number, seed));
        }

        let Found { batches, unreadable, names } =
            ingest::find_from(&walked, |it| warnings.add(it))?;
        let surveyed = |found: &InputFile| {
            let (walked, path) = found.path_from_root();
            let (root, seed) = numbers[walked];
            let stamp = found.times().and_then(|times| stamp(found.size(), times, started, seed));
            let file =
                File { name: found.name().into(), path: path.into(), stamp, ..File::default() };
            Surveyed { root, file, is_passed_over: false, has_failed: false }
        };
        let files = Vec::from_iter(batches.iter().flat_map(Inputs::files).map(surveyed));
        if files.is_empty() {
            warnings.add_line(
                "found no files; see --hidden, --no-ignore and --glob for those left out",
            );
        }
        let real = |walked: usize| plan.provenance.roots[numbers[walked].0].real();
        let unreadable =
            unreadable.iter().map(|(root, path)| paths::join(real(*root), path)).collect();
        Ok(Self {
            files,
            unreadable,
            batches,
            names,
            reader_memory: fixed.memory.unwrap_or_default(),
        })
    }

    /// Whether a file is as it was when it was `remembered`, and would be read alike.
    pub fn is_unchanged(&self, file: &File, remembered: &File) -> bool {
        let is_same = |stamp| {
            [stamp, stamp_of_partial(stamp, self.reader_memory)]
                .map(Some)
                .contains(&remembered.stamp)
        };
        file.stamp.is_some_and(is_same)
    }

    /// Whether some file is not empty, or is a pipe.
    pub fn may_hold_text(&self) -> bool {
        self.batches.iter().flat_map(Inputs::files).any(|it| it.size() > 0 || it.times().is_none())
    }

    /// Each with the number of its root.
    pub fn into_files(self) -> impl Iterator<Item = (usize, File)> {
        self.files.into_iter().map(|surveyed| (surveyed.root, surveyed.file))
    }

    /// Leaves the files that are passed over out of the batches, and gives the size of the rest.
    pub fn bytes_to_read(&mut self) -> u64 {
        for inputs in &mut self.batches {
            inputs.retain(|file| !self.files[file.number()].is_passed_over);
        }
        self.batches.iter().map(Inputs::size).sum()
    }

    /// Calls `each` with the source, the name and the content of every document.
    pub fn read(
        &mut self,
        warnings: &mut Warnings,
        mut each: impl FnMut(&str, &str, &mut dyn Read) -> Result<()>,
    ) -> Result<()> {
        for inputs in self.batches.drain(..) {
            let count = |file: &InputFile, name: &str, content: &mut dyn Read| {
                self.files[file.number()].file.documents += 1;
                each(file.name(), name, content)
            };
            for (file, shortfall) in inputs.read_with_shortfalls(count, |it| warnings.add(it))? {
                let Surveyed { file, has_failed, .. } = &mut self.files[file.number()];
                *has_failed = shortfall != Shortfall::RecordsSkipped;
                let stamp = file.stamp.filter(|_| !*has_failed);
                file.stamp = stamp.map(|stamp| stamp_of_partial(stamp, self.reader_memory));
            }
        }
        for (number, surveyed) in
            self.files.iter_mut().enumerate().filter(|it| !it.1.is_passed_over)
        {
            surveyed.file.may_clash = self.names.may_clash(number);
        }
        Ok(())
    }
}

/// Another version of the readers, or other options, may make other documents of the same file.
fn seed(options: &Options) -> u64 {
    xxh3_64(&[env!("CARGO_PKG_VERSION").as_bytes(), &options.reading.encode_to_vec()].concat())
}

/// A file that changed within its clock's step of the walk could change again and keep its times.
/// Git calls that racy. Such a file gets no stamp, so the next update reads it.
fn stamp(size: u64, times: [SystemTime; 2], started: SystemTime, seed: u64) -> Option<u64> {
    let settled = |time: SystemTime| {
        let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_else(|it| it.duration());
        let step = if since.subsec_nanos() == 0 { COARSE_STEP } else { FINE_STEP };
        (started.duration_since(time).ok()? > step).then_some(since.as_nanos() as u64)
    };
    let words = [size, settled(times[0])?, settled(times[1])?].map(u64::to_le_bytes);
    Some(xxh3_64_with_seed(words.as_flattened(), seed))
}

/// For a file of which some records were skipped. With other memory they might be read.
fn stamp_of_partial(stamp: u64, reader_memory: u64) -> u64 {
    xxh3_64_with_seed(&reader_memory.to_le_bytes(), stamp)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changed_within_the_clocks_step_gets_no_stamp() {
        let at = |millis| SystemTime::UNIX_EPOCH + Duration::from_millis(millis);
        let has_stamp = |times: [u64; 2]| stamp(1, times.map(at), at(10_500), 0).is_some();
        assert!(has_stamp([10_400, 10_400]) && has_stamp([7_000, 7_000]));
        for racy in [[10_490, 10_490], [100, 10_490], [9_000, 9_000], [20_001, 100]] {
            assert!(!has_stamp(racy), "{racy:?}");
        }
    }
}

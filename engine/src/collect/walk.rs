//! Finds the files of a plan, and stamps each with its size, its times and how it is read.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use lzseek_core::ingest::{self, Found, IngestOptions, InputFile, Inputs};
use prost::Message;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::error::Result;
use super::follow::Folders;
use super::observer::Warnings;
use super::paths;
use super::plan::{Plan, Step};
use super::provenance::{File, Options};

/// The most by which a file's time can lag behind the clock, if it has fractions of a second. The
/// kernel's tick is up to 16 ms, and exFAT's step is 10.
pub(crate) const FINE_STEP: Duration = Duration::from_millis(30);

/// The same if it has none. FAT's step is 2 s.
const COARSE_STEP: Duration = Duration::from_secs(3);

pub(super) struct Walk {
    pub found: Found,
    pub reader_memory: u64,
    /// For each root that was walked: its number in the plan, and the seed of its stamps.
    roots: Vec<(usize, u64)>,
    started: SystemTime,
}

impl Walk {
    /// `fixed` has the options that are not remembered.
    pub fn new(plan: &Plan, fixed: &IngestOptions, warnings: &mut Warnings) -> Result<Self> {
        let started = SystemTime::now();
        let mut shared: Vec<(&Options, Arc<IngestOptions>, u64)> = Vec::new();
        let (mut walked, mut roots) = (Vec::new(), Vec::new());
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
            roots.push((number, seed));
        }

        let found = ingest::find_from(&walked, |warning| warnings.add(warning))?;
        let walk = Self { found, reader_memory: fixed.memory.unwrap_or_default(), roots, started };
        if walk.files().next().is_none() {
            warnings.add_line(
                "found no files; see --hidden, --no-ignore and --glob for those left out",
            );
        }
        Ok(walk)
    }

    /// Each file with the number of its root and its stamp, in the order of a fresh build.
    pub fn files(&self) -> impl Iterator<Item = (&InputFile, usize, Option<u64>)> {
        self.found.batches.iter().flat_map(Inputs::files).map(|file| {
            let (root, seed) = self.roots[file.path_from_root().0];
            (
                file,
                root,
                file.times().and_then(|times| stamp(file.size(), times, self.started, seed)),
            )
        })
    }

    /// The paths that could not be looked into.
    pub fn unreadable(&self, plan: &Plan) -> HashSet<PathBuf> {
        let real = |walked: usize| plan.provenance.roots[self.roots[walked].0].real();
        self.found.unreadable.iter().map(|(root, path)| paths::join(real(*root), path)).collect()
    }

    /// The folders that were walked, and those that hold the other roots.
    pub fn take_folders(&mut self, plan: &Plan) -> Folders {
        let mut folders = std::mem::take(&mut self.found.folders);
        let others = plan.provenance.roots.iter().filter(|root| !folders.contains(root.real()));
        folders
            .extend(Vec::from_iter(others.filter_map(|root| root.real().parent()).map(Arc::from)));
        folders
    }

    /// Whether it met exactly the files that are remembered, each of them unchanged.
    pub fn is_as_remembered(&self, plan: &Plan) -> bool {
        let mut met = self.files();
        let is_met = |number, old: &File, (file, root, stamp): (&InputFile, _, _)| {
            (root, file.name()) == (number, &old.name)
                && is_unchanged(stamp, old, self.reader_memory)
        };
        let all_are_met = plan.provenance.roots.iter().enumerate().all(|(number, root)| {
            root.files.iter().all(|old| met.next().is_some_and(|new| is_met(number, old, new)))
        });
        all_are_met && met.next().is_none()
    }
}

/// Whether a file with this stamp is as it was when it was `remembered`, and would be read alike.
pub(super) fn is_unchanged(stamp: Option<u64>, remembered: &File, reader_memory: u64) -> bool {
    stamp
        .zip(remembered.stamp)
        .is_some_and(|(now, then)| now == then || stamp_of_partial(now, reader_memory) == then)
}

/// Another version of the readers, or other options, may make other documents of the same file.
fn seed(options: &Options) -> u64 {
    xxh3_64(&[env!("CARGO_PKG_VERSION").as_bytes(), &options.reading.encode_to_vec()].concat())
}

/// A file that changed within its clock's step of a walk could change again and keep its times. Git
/// calls that racy. This gives a time in nanoseconds, unless it is so.
pub(crate) fn settled(time: SystemTime, walk_started: SystemTime) -> Option<u64> {
    let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_else(|it| it.duration());
    let step = if since.subsec_nanos() == 0 { COARSE_STEP } else { FINE_STEP };
    (walk_started.duration_since(time).ok()? > step).then_some(since.as_nanos() as u64)
}

/// A racy file gets none, so the next update reads it.
fn stamp(size: u64, times: [SystemTime; 2], started: SystemTime, seed: u64) -> Option<u64> {
    let words =
        [size, settled(times[0], started)?, settled(times[1], started)?].map(u64::to_le_bytes);
    Some(xxh3_64_with_seed(words.as_flattened(), seed))
}

/// For a file of which some records were skipped. With other memory they might be read.
pub(super) fn stamp_of_partial(stamp: u64, reader_memory: u64) -> u64 {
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

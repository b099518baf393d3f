//! Works out where an index's files are, when the index has moved or does not remember.
//!
//! A wrong guess would drop every document, so each guess needs evidence: a folder that is known to
//! be the same one, or a sample of the files that is found there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use lzseek_core::ingest::InputFile;
use lzseek_core::{Index, IndexFiles, IndexWriter};
use xxhash_rust::xxh3::xxh3_64;

use super::error::{CollectError, Result};
use super::observer::Warnings;
use super::paths::{self, from_bytes, to_bytes};
use super::provenance::{Home, Provenance, Root};

/// How many files are looked for.
const SAMPLE: usize = 64;

/// How much of a file is compared with its document.
const COMPARED_BYTES: u64 = 4096;

impl Home {
    pub fn of(folder: &Path) -> Option<Self> {
        let folder = folder.canonicalize().ok()?;
        Some(Self {
            identities: folder.ancestors().map(identity).collect(),
            folder: to_bytes(&folder),
        })
    }

    fn folder(&self) -> &Path {
        from_bytes(&self.folder)
    }

    /// How many folders above the index the nearest one that holds `path` is.
    fn steps_to(&self, path: &Path) -> Option<usize> {
        self.folder().ancestors().position(|above| path.starts_with(above))
    }

    /// Whether `folder` is the very one that was this many steps above the index.
    fn had(&self, steps: usize, folder: &Path) -> bool {
        self.identities.get(steps).is_some_and(|&was| was != UNKNOWN && was == identity(folder))
    }
}

const UNKNOWN: u64 = 0;

/// A file system gives a freed inode's number out again, so its time of birth goes in too.
fn identity(folder: &Path) -> u64 {
    let Ok(metadata) = folder.metadata() else { return UNKNOWN };
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
    #[cfg(not(unix))]
    let inode = 0;
    metadata.created().map_or(UNKNOWN, |born| xxh3_64(format!("{inode} {born:?}").as_bytes()))
}

/// Has each root point to where it is, now that the index is at `now`.
///
/// A root can have moved along only as part of the nearest folder that held both it and the index.
/// So the roots that share that folder share their fate.
pub(super) fn follow(provenance: &mut Provenance, now: &Home, warnings: &mut Warnings) {
    let Some(then) = provenance.home.take().filter(|then| then.folder != now.folder) else {
        return;
    };
    let mut by_steps: BTreeMap<usize, Vec<&mut Root>> = BTreeMap::new();
    for root in &mut provenance.roots {
        let steps = [root.path(), root.real()].into_iter().filter_map(|it| then.steps_to(it)).min();
        if let Some(steps) = steps.filter(|_| !root.path.is_empty()) {
            by_steps.entry(steps).or_default().push(root);
        }
    }
    let was_renamed = then.had(0, now.folder());
    for (steps, mut roots) in by_steps {
        let Some(old_top) = then.folder().ancestors().nth(steps) else { continue };
        let new_top = now.folder().ancestors().nth(steps);
        if new_top == Some(old_top) {
            continue;
        }
        let moved = |path: &Path| Some(paths::join(new_top?, path.strip_prefix(old_top).ok()?));
        let moved_root = |root: &Root| moved(root.path()).or_else(|| moved(root.real()));
        let stayed = Finds::of(&roots, |root| Some(root.path().to_owned()));
        let came = Finds::of(&roots, moved_root);

        let is_left_behind = was_renamed && stayed.found >= came.found;
        if new_top.is_some_and(|top| then.had(steps, top)) || (came.is_most() && !is_left_behind) {
            for root in &mut roots {
                root.path = moved_root(root).map(|path| to_bytes(&path)).unwrap_or_default();
                root.real = to_bytes(&moved(root.real()).unwrap_or_else(|| root.real().into()));
            }
            if let Some(base) = moved(from_bytes(&provenance.base)) {
                provenance.base = to_bytes(&base);
            }
        } else if stayed.found == 0 && stayed.sought > 0 && !then.had(steps, old_top) {
            // Whatever is at the old place is not what was indexed.
            roots.iter_mut().for_each(|root| root.path.clear());
        } else if came.found > 0 {
            warnings.add_line(format!("the index has moved, but follows the files in {old_top:?}"));
        }
    }
}

/// Whether most of a root's files are at `path`.
pub(super) fn is_at(root: &mut Root, path: &Path) -> bool {
    Finds::of(&[root], |_| Some(path.to_owned())).is_most()
}

/// The roots that are missing because they have become one of the `typed` paths. Their files are
/// about to be added under new names, and must not count twice.
///
/// A path that is typed as a root's own name takes over that root instead, and keeps its names.
pub(super) fn renamed_roots(roots: &[Root], typed: &[PathBuf], index: &Index) -> Vec<PathBuf> {
    let is_renamed_to = |root: &Root, typed: &PathBuf| {
        let Ok(real) = typed.canonicalize() else { return false };
        let sample = root.files.iter().step_by(root.files.len().div_ceil(SAMPLE).max(1));
        let is_same = sample.map(|file| {
            let path = paths::join(&real, from_bytes(&file.path));
            let is_comparable = index.document(&file.name).is_some();
            Evidence::of(&file.name, &path, index, None) == Evidence::Unchanged
                // A file of records has no document of its name, so being there has to do.
                || (!is_comparable && path.is_file())
        });
        let (sought, found) = (is_same.len(), is_same.filter(|&it| it).count());
        Finds { sought, found }.is_most() && !roots.iter().any(|it| real.starts_with(it.real()))
    };
    let is_renamed = |root: &&Root| {
        paths::is_gone(root.path())
            && !root.is_file()
            && !typed.iter().any(|typed| paths::plain(typed) == paths::plain(root.name()))
            && typed.iter().any(|typed| is_renamed_to(root, typed))
    };
    roots.iter().filter(is_renamed).map(|root| root.real().to_owned()).collect()
}

/// How many of a sample of files were found.
struct Finds {
    sought: usize,
    found: usize,
}

impl Finds {
    fn of(roots: &[&mut Root], place: impl Fn(&Root) -> Option<PathBuf>) -> Self {
        let files =
            || roots.iter().flat_map(|root| root.files.iter().map(move |file| (root, file)));
        let sample = files().step_by(files().count().div_ceil(SAMPLE).max(1));
        let finds = Vec::from_iter(sample.map(|(root, file)| {
            place(root).is_some_and(|root| paths::join(&root, from_bytes(&file.path)).is_file())
        }));
        Self { sought: finds.len(), found: finds.iter().filter(|&&is_found| is_found).count() }
    }

    fn is_most(&self) -> bool {
        self.found > 0 && 2 * self.found >= self.sought
    }
}

/// For an index with no provenance: fails unless its names start from the `current` folder.
pub(super) fn expect_folder_of_build(
    writer: &IndexWriter,
    current: &Path,
    home: Option<&Home>,
) -> Result<()> {
    // The sample is those with the least hashes, so a file of many records counts once.
    let mut sample = BTreeSet::new();
    writer.for_each_source(|source| {
        // A name with an escape in it is not the file's own.
        let is_path = source != InputFile::STANDARD_INPUT && !source.contains("\\x");
        if is_path && Path::new(source).is_relative() {
            sample.insert((xxh3_64(source.as_bytes()), source.to_owned()));
            if sample.len() > SAMPLE {
                sample.pop_last();
            }
        }
    });
    let written_at = home
        .and_then(|home| home.folder().join(IndexFiles::MANIFEST).metadata().ok()?.modified().ok());
    let index = writer.index();
    let found = sample
        .iter()
        .map(|(_, name)| (name, Evidence::of(name, &current.join(name), &index, written_at)));
    let found = Vec::from_iter(found);
    let count = |wanted| found.iter().filter(|(_, evidence)| *evidence == wanted).count();
    let (unchanged, absent) = (count(Evidence::Unchanged), count(Evidence::Absent));
    let present = unchanged + count(Evidence::Present);

    let has_its_folder = |name: &String| {
        let folder = Path::new(name).parent().filter(|folder| folder.file_name().is_some());
        folder.is_some_and(|folder| current.join(folder).is_dir())
    };
    let holds_index = home.is_some_and(|home| home.folder().starts_with(current));
    let is_plausible = present > absent
        || (holds_index && (present > 0 || found.iter().all(|(name, _)| has_its_folder(name))));
    if 3 * unchanged >= found.len() || (is_plausible && count(Evidence::NeverHere) == 0) {
        return Ok(());
    }
    let worst = found.iter().max_by_key(|(_, evidence)| evidence);
    Err(CollectError::OtherFolder { example: worst.map(|it| it.0.clone()).unwrap_or_default() })
}

/// What one of an index's files says about whether a folder is that of the build, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// It has some text, and the size and the start of its document.
    Unchanged,
    /// It may have been edited, or it cannot be compared.
    Present,
    /// It may have been deleted.
    Absent,
    /// It differs or is missing, although nothing there has changed since the index was written.
    NeverHere,
}

impl Evidence {
    /// Of the file at `path`, if it is the one that the index knows by this name.
    fn of(name: &str, path: &Path, index: &Index, written_at: Option<SystemTime>) -> Self {
        let is_untouched = |path: &Path| {
            changed_at(path).zip(written_at).is_some_and(|(changed, at)| changed < at)
        };
        if !path.is_file() {
            let is_as_it_was = path.ancestors().find(|it| it.exists()).is_some_and(is_untouched);
            return if is_as_it_was { Self::NeverHere } else { Self::Absent };
        }
        let (Some(document), Ok(file)) = (index.document(name), fs::File::open(path)) else {
            return Self::Present;
        };
        let (mut indexed, mut start) = (Vec::new(), Vec::new());
        document.read(0..COMPARED_BYTES, &mut indexed);
        let has_its_size = file.metadata().is_ok_and(|it| it.len() == document.size());
        let _ = file.take(COMPARED_BYTES).read_to_end(&mut start);
        // Other bytes may have been decompressed or decoded on their way into the index.
        let is_plain = start.iter().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace());
        match start == indexed {
            true if has_its_size && !start.is_empty() => Self::Unchanged,
            false if is_plain && is_untouched(path) => Self::NeverHere,
            _ => Self::Present,
        }
    }
}

/// When anything about a file or a folder last changed. Only Unix has a time that no tool sets back.
fn changed_at(path: &Path) -> Option<SystemTime> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let metadata = path.metadata().ok()?;
        let (seconds, nanos) = (metadata.ctime().try_into().ok()?, metadata.ctime_nsec());
        SystemTime::UNIX_EPOCH.checked_add(std::time::Duration::new(seconds, nanos as u32))
    }
    #[cfg(not(unix))]
    path.metadata().ok()?.modified().ok()
}

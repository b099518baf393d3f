//! Works out where an index's files are, when the index has moved or does not remember.
//!
//! A wrong guess would drop every document, so each guess needs evidence: a folder that is known to
//! be the same one, or a sample of the files that is found there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use lzseek_core::IndexWriter;
use lzseek_core::ingest::InputFile;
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
    let names = sample.iter().map(|(_, name)| name.as_str());
    let (present, absent): (Vec<_>, Vec<_>) = names.partition(|name| current.join(name).is_file());
    let unchanged = present.iter().filter(|name| is_unchanged(writer, current, name)).count();
    let has_its_folder = |name: &&str| {
        let folder = Path::new(name).parent().filter(|folder| folder.file_name().is_some());
        folder.is_some_and(|folder| current.join(folder).is_dir())
    };
    let holds_index = home.is_some_and(|home| home.folder().starts_with(current));
    let is_right = present.len() > absent.len()
        || 10 * unchanged >= sample.len()
        || (holds_index && (!present.is_empty() || absent.iter().all(has_its_folder)));
    match absent.first() {
        Some(&example) if !is_right => Err(CollectError::OtherFolder { example: example.into() }),
        _ => Ok(()),
    }
}

/// Whether a file has some text, and the size and the start of the document of its name.
fn is_unchanged(writer: &IndexWriter, current: &Path, name: &str) -> bool {
    let (Some(document), Ok(file)) =
        (writer.index().document(name), fs::File::open(current.join(name)))
    else {
        return false;
    };
    let (mut indexed, mut start) = (Vec::new(), Vec::new());
    document.read(0..COMPARED_BYTES, &mut indexed);
    file.metadata().is_ok_and(|metadata| metadata.len() == document.size())
        && file.take(COMPARED_BYTES).read_to_end(&mut start).is_ok_and(|len| len > 0)
        && start == indexed
}

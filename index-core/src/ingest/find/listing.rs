//! Lists one folder: which of its entries are taken, and the size and times of each file.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::InputFile;
use super::globs::Globs;
use super::ignores::{Ignores, Matcher, check_ignore_files};
use super::root::{Named, Root};
use crate::ingest::{IngestError, Warning};

/// A folder to list.
pub(super) struct Folder {
    /// Its path from the root, through any links.
    pub relative: PathBuf,
    pub real: Arc<Path>,
    pub is_link: bool,
    /// Whether the walk wants all of it, and is not just on its way to [`Root::only`].
    pub is_whole: bool,
    /// Whether its files are taken even if no glob matches them.
    is_chosen: bool,
    /// The root, or else the nearest folder that a glob includes in spite of an ignore rule.
    rules_start: Arc<Path>,
}

pub(super) struct Listing {
    /// In order of name.
    pub entries: Vec<Entry>,
    pub folders: Vec<Folder>,
}

pub(super) enum Entry {
    File(InputFile),
    /// Its place among the listing's folders.
    Folder(usize),
    Warning(Warning),
    /// Something that may be there still. The path is from the root.
    Unreadable(PathBuf, io::Error),
}

/// What decides which entries below one root are taken.
pub(super) struct Lister<'a> {
    root: &'a Root,
    globs: &'a Globs,
    named: &'a Named<'a>,
    only: HashSet<&'a Path>,
    on_the_way: HashSet<&'a Path>,
}

impl<'a> Lister<'a> {
    pub fn new(root: &'a Root, globs: &'a Globs, named: &'a Named) -> Self {
        let only = HashSet::from_iter(root.only.iter().flatten().map(PathBuf::as_path));
        let on_the_way = only.iter().flat_map(|path| path.ancestors()).collect();
        Self { root, globs, named, only, on_the_way }
    }

    /// The root itself.
    pub fn top(&self, real: &Path) -> Folder {
        Folder {
            relative: PathBuf::new(),
            real: real.into(),
            is_link: false,
            is_whole: self.root.only.is_none(),
            is_chosen: self.globs.includes_all_in(&self.root.name),
            rules_start: Path::new("").into(),
        }
    }

    pub fn list(&self, folder: &Folder, ignores: &mut Ignores) -> Result<Listing, IngestError> {
        let alone = |entry| Ok(Listing { entries: vec![entry], folders: Vec::new() });
        let is_root = folder.relative.as_os_str().is_empty();
        let name =
            if is_root { self.root.name.clone() } else { self.root.name.join(&folder.relative) };
        let entries = match sorted_entries(&folder.real) {
            Ok(entries) => entries,
            Err(cause) if is_root => return Err(IngestError::reading(&name)(cause)),
            Err(cause) => return alone(Entry::Unreadable(folder.relative.clone(), cause)),
        };
        let holds = |name: &OsStr| entries.binary_search_by(|it| (*it.0).cmp(name)).is_ok();
        if is_index(&folder.real, holds, &entries) {
            return alone(Entry::Warning(Warning::OtherIndex { path: name }));
        }
        let mut matcher = Matcher::NONE;
        if !self.root.options.no_ignore {
            check_ignore_files(&folder.real, holds)?;
            matcher = ignores.below(&folder.rules_start);
        }
        let mut visit = Visit {
            lister: self,
            folder,
            name,
            from_rules: folder
                .relative
                .strip_prefix(&folder.rules_start)
                .unwrap_or(&folder.relative),
            holds_roots: self.named.has_any_in(&folder.real),
            matcher,
            listing: Listing { entries: Vec::with_capacity(entries.len()), folders: Vec::new() },
        };
        for (name, entry) in &entries {
            if let Err(cause) = visit.add(name, entry) {
                visit.listing.entries.push(Entry::Unreadable(folder.relative.join(name), cause));
            }
        }
        Ok(visit.listing)
    }
}

/// A listing in the making.
struct Visit<'a> {
    lister: &'a Lister<'a>,
    folder: &'a Folder,
    name: PathBuf,
    /// The folder's path from where `matcher` starts.
    from_rules: &'a Path,
    holds_roots: bool,
    matcher: Matcher<'a>,
    listing: Listing,
}

impl Visit<'_> {
    fn add(&mut self, name: &OsStr, entry: &DirEntry) -> io::Result<()> {
        let (Lister { root, named, .. }, folder) = (self.lister, self.folder);
        if !folder.is_whole && !self.lister.on_the_way.contains(&*folder.relative.join(name)) {
            return Ok(());
        }
        let as_root = self.holds_roots.then(|| named.at(&folder.real.join(name))).flatten();
        if as_root.is_some_and(|other| !Arc::ptr_eq(&other.options, &root.options)) {
            return Ok(());
        }
        let own_type = entry.file_type()?;
        let target =
            (own_type.is_symlink() && root.options.follow).then(|| entry.path().metadata());
        let file_type = target.iter().flatten().next().map_or(own_type, Metadata::file_type);

        let (path, is_folder) = (joined(&self.name, name), file_type.is_dir());
        let by_glob = self.lister.globs.includes(&path, is_folder);
        let warn = &mut |warning| self.listing.entries.push(Entry::Warning(warning));
        let by_rule = self.matcher.includes(&joined(self.from_rules, name), is_folder, warn);
        let is_visible = root.options.hidden || !name.as_encoded_bytes().starts_with(b".");
        let is_candidate = is_folder || folder.is_chosen;
        if !by_glob.unwrap_or(is_candidate && by_rule.unwrap_or(is_visible)) {
            return Ok(());
        }

        let target = target.transpose()?;
        let found = if is_folder {
            let (relative, is_link) = (folder.relative.join(name), own_type.is_symlink());
            let is_ignored = by_rule == Some(false);
            self.listing.folders.push(Folder {
                real: if is_link { entry.path().canonicalize()? } else { entry.path() }.into(),
                is_link,
                is_whole: folder.is_whole || self.lister.only.contains(&*relative),
                is_chosen: folder.is_chosen || by_glob.is_some(),
                rules_start: if is_ignored {
                    (*relative).into()
                } else {
                    Arc::clone(&folder.rules_start)
                },
                relative,
            });
            Entry::Folder(self.listing.folders.len() - 1)
        } else if file_type.is_file() {
            let metadata = target.map_or_else(|| entry.metadata(), Ok)?;
            Entry::File(match as_root {
                Some(_) => InputFile::with_metadata(path, &entry.path(), &metadata),
                None => InputFile::in_folder(path, &folder.real, &metadata),
            })
        } else if as_root.is_some() {
            // A link or a pipe that is also named is taken when its own turn comes.
            return Ok(());
        } else if file_type.is_symlink() {
            Entry::Warning(Warning::SymbolicLink { path })
        } else {
            Entry::Warning(Warning::SpecialFile { path })
        };
        self.listing.entries.push(found);
        Ok(())
    }
}

/// `Path::join`, which would allocate twice.
fn joined(folder: &Path, name: &OsStr) -> PathBuf {
    let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
    path.extend([folder.as_os_str(), name]);
    path
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<(OsString, DirEntry)>> {
    let entries = fs::read_dir(folder)?.map(|entry| entry.map(|it| (it.file_name(), it)));
    let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(entries)
}

/// Whether a folder holds an index, or the start of one that is being built. See `docs/format.md`.
fn is_index(
    folder: &Path,
    holds: impl Fn(&OsStr) -> bool,
    entries: &[(OsString, DirEntry)],
) -> bool {
    const MANIFEST: &str = "manifest.lzseek";
    const LOCK: &str = "writer.lock";
    let has_magic = |path: PathBuf| {
        let mut magic = [0; 6];
        path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
            && magic == *b"LZSEEK"
    };
    let is_draft = |name: &str| name.starts_with("draft-") || name.ends_with(".seg");
    let is_writers = |name: &OsStr| name == LOCK || name.to_str().is_some_and(is_draft);
    (holds(MANIFEST.as_ref()) && has_magic(folder.join(MANIFEST)))
        || (holds(LOCK.as_ref()) && entries.iter().all(|(name, _)| is_writers(name)))
}

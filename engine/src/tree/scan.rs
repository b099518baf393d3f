//! Lists a tree again, for little more than one `fstatat` a file.
//!
//! As in Git's untracked cache, a folder whose stamp and rules are unchanged is not read, and its
//! entries are not matched against the rules.

use std::path::Path;
use std::sync::Mutex;
use std::time::SystemTime;
use std::{fs, io};

use bytes::Bytes;
use lzseek_core::ingest::{Ignores, Warning, map_folders};

use super::disk::{self, OpenFolder, Stamp, UNKNOWN, is_same};
use super::error::{Result, TreeError};
use super::listing::{Entry, Folder, Kind, Listing};
use super::names::{self, is_ambiguous, name_of};
use super::rules;
use crate::catalog::TREE_INDEX;
use crate::collect::paths::from_bytes;
use crate::lock;

pub(super) type Filter<'a> = &'a (dyn Fn(&str, bool) -> Option<bool> + Sync);

/// Steers a scan. By default it looks at everything that the rules take.
pub(super) trait Guide: Sync {
    /// Whether to scan the folder at `path`, which `parent` takes.
    fn enters(&self, _parent: &Folder, _path: &[u8]) -> bool {
        true
    }

    /// A file that this leaves out is not looked at, and keeps any stamp that it had.
    fn filter(&self) -> Option<Filter<'_>> {
        None
    }

    /// Called before anything in a folder is looked at.
    fn arrive(&self, _path: &[u8]) {}
}

pub(super) struct Everything;

impl Guide for Everything {}

pub(super) struct Scan<'a> {
    top: &'a Path,
    open_top: OpenFolder,
    pub started: SystemTime,
    /// The stamp of the rules that the top inherits.
    pub outer_rules: Stamp,
    bad_rules: Mutex<Vec<Warning>>,
}

/// One walk of a scan, from one folder down.
struct Walk<'a> {
    scan: &'a Scan<'a>,
    root: &'a [u8],
    old: &'a Listing,
    guide: &'a dyn Guide,
}

impl<'a> Scan<'a> {
    pub fn start(top: &'a Path) -> Result<Self> {
        let started = SystemTime::now();
        let open_top = OpenFolder::open(top).map_err(TreeError::io("open", top))?;
        let outer_rules = rules::above(top, started)?;
        Ok(Self { top, open_top, started, outer_rules, bad_rules: Mutex::default() })
    }

    /// The folder at `root`, even if the rules leave it out, and those that it takes, as they are now.
    pub fn walk(&self, root: &[u8], old: &Listing, guide: &dyn Guide) -> Result<Vec<Folder>> {
        let walk = Walk { scan: self, root, old, guide };
        let mut ignores = vec![Ignores::new(self.top, self.top)];
        let mut folders = Vec::new();
        let mut level = vec![(Bytes::copy_from_slice(root), self.inherited_by(root)?)];
        while !level.is_empty() {
            let visited = map_folders(&level, &mut ignores, |(path, inherited), ignores| {
                walk.visit(path.clone(), *inherited, ignores)
            });
            level.clear();
            for folder in visited {
                let entered = folder.paths_of(Kind::Folder).filter(|it| guide.enters(&folder, it));
                level.extend(entered.map(|path| (path.into(), folder.rules)));
                folders.push(folder);
            }
        }
        Ok(folders)
    }

    /// The rules that could not be applied, in the folders that were read.
    pub fn into_bad_rules(self) -> Vec<Warning> {
        std::mem::take(&mut lock(&self.bad_rules))
    }

    fn inherited_by(&self, path: &[u8]) -> Result<Stamp> {
        if path.is_empty() {
            return Ok(self.outer_rules);
        }
        let parent = names::split(path).0;
        rules::within(&names::locate(self.top, parent), self.inherited_by(parent)?, self.started)
    }
}

impl Walk<'_> {
    fn visit(&self, path: Bytes, inherited: Stamp, ignores: &mut Ignores) -> Folder {
        self.guide.arrive(&path);
        self.try_visit(&path, inherited, ignores).unwrap_or_else(|error| {
            let problem = (!disk::is_absence(&error)).then(|| error.to_string());
            Folder { path, problem, ..Folder::default() }
        })
    }

    fn try_visit(
        &self,
        path: &Bytes,
        inherited: Stamp,
        ignores: &mut Ignores,
    ) -> io::Result<Folder> {
        let Scan { top, started, .. } = *self.scan;
        // A link is followed only if it is named.
        let open = match path == self.root {
            true => OpenFolder::open(&names::locate(top, path))?,
            false => self.scan.open_top.folder(from_bytes(path))?,
        };
        let stamp = open.status()?.stamp(started);
        let old = self.old.get(path).filter(|old| is_same(old.stamp, stamp));
        let rules = match old {
            Some(old) if !old.has_rules => inherited,
            _ => rules::within(&names::locate(top, path), inherited, started)
                .map_err(io::Error::other)?,
        };
        let mut folder = match old {
            Some(old) if is_same(old.rules, rules) => old.clone(),
            _ => Folder { stamp, rules, ..self.read(path, ignores)? },
        };
        folder.stamps = self.stamp_files(&folder, &open);
        Ok(folder)
    }

    /// A folder's entries, with no stamps.
    fn read(&self, path: &Bytes, ignores: &mut Ignores) -> io::Result<Folder> {
        let entries = fs::read_dir(names::locate(self.scan.top, path))?;
        let entries = entries.map(|entry| entry.map(|it| (it.file_name(), it.file_type().ok())));
        let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));

        let from_root =
            path[self.root.len()..].strip_prefix(b"/").unwrap_or(&path[self.root.len()..]);
        let mut matcher = ignores.below(from_bytes(self.root));
        let warn = &mut |warning| lock(&self.scan.bad_rules).push(warning);
        let mut folder = Folder { path: path.clone(), ..Folder::default() };
        let (mut all_names, mut kinds) = (Vec::new(), Vec::new());
        for (name, file_type) in &entries {
            let (name, Some(file_type)) = (name.as_encoded_bytes(), file_type) else { continue };
            if rules::is_source(name) {
                folder.has_rules = true;
                folder.has_distant_rules |= !file_type.is_file() || name == b".git";
            }
            let is_folder = file_type.is_dir();
            if !(file_type.is_file() || (is_folder && name != TREE_INDEX.as_bytes())) {
                continue;
            }
            let by_rule =
                matcher.includes(from_bytes(&names::join(from_root, name)), is_folder, warn);
            kinds.push(match (by_rule.unwrap_or(!name.starts_with(b".")), is_folder) {
                (true, false) => Kind::File,
                (true, true) => Kind::Folder,
                (false, false) if by_rule.is_none() => Kind::HiddenFile,
                (false, false) => Kind::IgnoredFile,
                (false, true) => Kind::LeftOutFolder,
            } as u8);
            all_names.extend(name.iter().chain(&[0]));
        }
        folder.stamps = vec![UNKNOWN; kinds.len()];
        Ok(Folder { names: all_names.into(), kinds: kinds.into(), ..folder })
    }

    fn stamp_files(&self, folder: &Folder, open: &OpenFolder) -> Vec<Stamp> {
        let start = names::join(&folder.path, b"");
        let (start, entry_names) = (name_of(&start), name_of(&folder.names));
        let may_be_ambiguous = is_ambiguous(&start) || is_ambiguous(&entry_names);
        let (filter, mut name, mut offset) = (self.guide.filter(), String::new(), 0);
        let stamp = |entry: Entry| {
            if filter.is_some() || may_be_ambiguous {
                name.clear();
                name.push_str(&start);
                match may_be_ambiguous {
                    true => name.push_str(&name_of(entry.name)),
                    // No byte was escaped, so the names are where they were.
                    false => name.push_str(&entry_names[offset..offset + entry.name.len()]),
                }
                offset += entry.name.len() + 1;
            }
            if entry.kind != Kind::File || filter.is_some_and(|it| it(&name, false) == Some(false))
            {
                return entry.stamp;
            }
            // The index has one document for a name, so it cannot vouch for two files.
            let status = open.status_of(from_bytes(entry.name)).ok();
            let status = status.filter(|_| !(may_be_ambiguous && is_ambiguous(&name)));
            status.map_or(UNKNOWN, |status| status.stamp(self.scan.started))
        };
        let mut stamps = Vec::with_capacity(folder.stamps.len());
        stamps.extend(folder.entries().map(stamp));
        stamps
    }
}

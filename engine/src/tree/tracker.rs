//! Keeps a listing of the tree as it is now, by scanning only where events point.

use std::collections::HashSet;
use std::ops::Bound;
use std::path::Path;

use bytes::Bytes;

use super::disk::is_same;
use super::error::Result;
use super::listing::{Folder, Kind, Listing};
use super::scan::{Guide, Scan};
use super::{names, rules};
use crate::collect::Watches;

pub(super) struct Tracker<'a> {
    top: &'a Path,
    pub now: Listing,
    /// It grows whenever `now` changes.
    pub version: u64,
    /// The folders to scan again, with all those above them.
    dirty: HashSet<Vec<u8>>,
    is_all_dirty: bool,
    /// The folders whose rules can change with no event.
    with_distant_rules: Vec<Bytes>,
    /// Whether a folder is still watched that the rules now leave out.
    pub has_spare_watch: bool,
}

/// Leads a scan to what may have changed, and watches each folder before it is read.
struct Route<'a> {
    tracker: &'a Tracker<'a>,
    watches: &'a Watches,
}

impl<'a> Tracker<'a> {
    /// `old` only saves reading the folders that are as it says.
    pub fn new(top: &'a Path, old: Listing) -> Self {
        let (version, dirty, with_distant_rules, has_spare_watch) = Default::default();
        Self {
            top,
            now: old,
            version,
            dirty,
            is_all_dirty: true,
            with_distant_rules,
            has_spare_watch,
        }
    }

    pub fn mark_all(&mut self) {
        self.is_all_dirty = true;
    }

    /// Notes an event about the entry at an absolute path.
    pub fn mark(&mut self, entry: &Path) {
        let Ok(path) = entry.strip_prefix(self.top) else { return };
        let path =
            path.iter().fold(Vec::new(), |path, it| names::join(&path, it.as_encoded_bytes()));
        if path.is_empty() {
            return self.mark_all();
        }
        // It may be another folder now, or one that can no longer be read.
        self.remove(&path);
        self.mark_folder(names::split(&path).0);
    }

    /// Marks the folders that were racy, since by now they may have stamps.
    pub fn mark_unsettled(&mut self) {
        let unsettled = self.now.values().filter(|it| !it.is_settled()).map(|it| it.path.clone());
        Vec::from_iter(unsettled).iter().for_each(|path| self.mark_folder(path));
    }

    /// Brings the listing up to the events that have been marked.
    pub fn refresh(&mut self, watches: &Watches) -> Result<()> {
        let scan = Scan::start(self.top)?;
        for path in self.with_distant_rules.clone() {
            if !self.has_same_rules(&path, &scan) {
                self.mark_folder(&path);
            }
        }
        if self.dirty.is_empty() && !self.is_all_dirty {
            return Ok(());
        }
        for folder in scan.walk(b"", &self.now, &Route { tracker: self, watches })? {
            self.replace(folder, watches);
        }
        (self.dirty, self.is_all_dirty) = Default::default();
        let distant = self.now.values().filter(|it| it.has_distant_rules || it.path.is_empty());
        self.with_distant_rules = distant.map(|folder| folder.path.clone()).collect();
        Ok(())
    }

    /// Whether a walk from the top takes this file or folder.
    pub fn takes(&self, path: &[u8]) -> bool {
        let (folder, last) = names::split(path);
        let entry = || self.now.get(folder)?.entry(last);
        self.now.contains_key(path) || entry().is_some_and(|entry| entry.kind == Kind::File)
    }

    fn has_same_rules(&self, path: &[u8], scan: &Scan) -> bool {
        let rules_of = |path: &[u8]| self.now.get(path).map(|folder| folder.rules);
        let inherited =
            if path.is_empty() { Some(scan.outer_rules) } else { rules_of(names::split(path).0) };
        rules_of(path).zip(inherited).is_some_and(|(then, inherited)| {
            let now = rules::within(&names::locate(self.top, path), inherited, scan.started);
            now.is_ok_and(|now| is_same(then, now))
        })
    }

    fn mark_folder(&mut self, mut path: &[u8]) {
        while !self.dirty.contains(path) {
            self.dirty.insert(path.to_vec());
            path = names::split(path).0;
        }
    }

    fn replace(&mut self, new: Folder, watches: &Watches) {
        if self.now.get(&new.path) == Some(&new) {
            return;
        }
        self.version += 1;
        let kept = HashSet::<Vec<u8>>::from_iter(new.paths_of(Kind::Folder));
        let Some(old) = self.now.insert(new.path.clone(), new) else { return };
        for path in old.paths_of(Kind::Folder).filter(|path| !kept.contains(path)) {
            self.remove(&path);
            let folder = names::locate(self.top, &path);
            self.has_spare_watch |= watches.has(&folder) && folder.is_dir();
        }
    }

    /// Removes a folder other than the top, and those below it.
    fn remove(&mut self, path: &[u8]) {
        if self.now.remove(path).is_none() {
            return;
        }
        self.version += 1;
        let start = names::join(path, b"");
        let from = self.now.range::<[u8], _>((Bound::Included(&*start), Bound::Unbounded));
        let below = from.map(|(path, _)| path.clone()).take_while(|path| path.starts_with(&start));
        for path in Vec::from_iter(below) {
            self.now.remove(&path);
        }
    }
}

impl Guide for Route<'_> {
    fn enters(&self, parent: &Folder, path: &[u8]) -> bool {
        let Tracker { now, dirty, is_all_dirty, .. } = self.tracker;
        let has_same_rules =
            || now.get(&parent.path).is_some_and(|it| is_same(it.rules, parent.rules));
        *is_all_dirty || dirty.contains(path) || !now.contains_key(path) || !has_same_rules()
    }

    fn arrive(&self, path: &[u8]) {
        self.watches.add(&names::locate(self.tracker.top, path));
    }
}

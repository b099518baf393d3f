//! Works out which of the chosen files a search must read itself.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::choice::Chooser;
use super::diff::{Diff, LeftOut, Problem, Subtrees};
use super::disk::{self, is_same};
use super::error::Result;
use super::listing::Listing;
use super::names::{self, name_of};
use super::scan::Scan;

#[derive(Default)]
pub(super) struct Findings {
    /// What the index must not answer for.
    pub stale: Subtrees,
    /// The files to read, by name and path, each with whether the index should have had it.
    pub direct: BTreeMap<(String, Vec<u8>), bool>,
    pub problems: BTreeSet<Problem>,
    /// The indexed folders that had to be read again.
    pub folders_read: usize,
}

pub(super) struct Check<'a> {
    top: &'a Path,
    chooser: &'a Chooser<'a>,
    findings: Findings,
    /// The left-out folders that the filter takes, and that are yet to be walked.
    insisted_on: Vec<Vec<u8>>,
}

impl<'a> Check<'a> {
    pub fn new(top: &'a Path, chooser: &'a Chooser) -> Self {
        Self { top, chooser, findings: Findings::default(), insisted_on: Vec::new() }
    }

    /// Compares files and folders that were named with what `indexed` says of them.
    pub fn compare(&mut self, paths: &BTreeSet<&str>, indexed: &Listing) -> Result<()> {
        let (scan, nothing) = (Scan::start(self.top)?, Listing::new());
        for &name in paths {
            // The walk from another path may have found that the rules now leave it out.
            let indexed = if self.findings.stale.hold(name) { &nothing } else { indexed };
            self.compare_one(name, indexed, &scan)?;
        }
        Ok(())
    }

    fn compare_one(&mut self, name: &str, indexed: &Listing, scan: &Scan) -> Result<()> {
        let path = name.as_bytes();
        match disk::status(&names::locate(self.top, path)) {
            Ok(status) if status.is_folder => {
                let folders = scan.walk(path, indexed, self.chooser)?;
                let was_read = folders.iter().filter_map(|new| {
                    indexed
                        .get(&new.path)
                        .filter(|old| (old.stamp, old.rules) != (new.stamp, new.rules))
                });
                self.findings.folders_read += was_read.count();
                let is_expected = indexed.contains_key(path);
                self.add(Diff::between(indexed, &folders), is_expected);
                self.add_left_out(self.chooser.filter.map(|_| LeftOut::of(&folders)));
                if is_expected {
                    return Ok(());
                }
            }
            Ok(status) => {
                let (folder, last) = names::split(path);
                let entry = indexed.get(folder).and_then(|folder| folder.entry(last));
                if entry.is_some_and(|entry| is_same(entry.stamp, status.stamp(scan.started))) {
                    return Ok(());
                }
                self.findings.direct.insert((name.into(), path.into()), false);
            }
            Err(cause) => {
                self.findings
                    .problems
                    .insert(Problem { name: name.into(), message: cause.to_string() });
            }
        }
        self.findings.stale.0.insert(name.into());
        Ok(())
    }

    /// Takes the chosen part of a diff. `is_expected` if an update would index its files.
    pub fn add(&mut self, Diff { stale, fresh, problems }: Diff, is_expected: bool) {
        let chooser = self.chooser;
        self.findings.stale.0.extend(stale);
        self.findings
            .problems
            .extend(problems.into_iter().filter(|it| chooser.reaches(&it.name, true)));
        for path in fresh {
            let name = name_of(&path).into_owned();
            if chooser.reaches(&name, false) {
                let is_expected = is_expected && !names::is_ambiguous(&name);
                self.findings.direct.insert((name, path), is_expected);
            }
        }
    }

    pub fn add_left_out(&mut self, left_out: Option<LeftOut>) {
        let Some(LeftOut { hidden_files, ignored_files, folders }) = left_out else { return };
        let chooser = self.chooser;
        let ignored_files = ignored_files.into_iter().filter(|path| chooser.may_take_ignored(path));
        for path in ignored_files.chain(hidden_files).filter(|it| chooser.insists_on(it, false)) {
            self.findings.direct.insert((name_of(&path).into(), path), false);
        }
        self.insisted_on.extend(folders.into_iter().filter(|path| chooser.insists_on(path, true)));
    }

    pub fn finish(mut self) -> Result<Findings> {
        let scan = (!self.insisted_on.is_empty()).then(|| Scan::start(self.top)).transpose()?;
        while let Some((scan, path)) = scan.as_ref().zip(self.insisted_on.pop()) {
            let folders = scan.walk(&path, &Listing::new(), self.chooser)?;
            self.add(Diff::between(&Listing::new(), &folders), false);
            self.add_left_out(Some(LeftOut::of(&folders)));
        }
        Ok(self.findings)
    }
}

//! A tree's chosen files as they are now: mostly in its index, and the rest on the disk.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;
use std::{iter, thread};

use lzseek_core::Index;

use super::check::{Check, Findings};
use super::choice::{Choice, Chooser};
use super::diff::Problem;
use super::disk;
use super::error::{Result, TreeError};
use super::exchange::{self, Reply, Request};
use super::listing::Listing;
use super::location::Tree;
use super::names;

/// An index is far behind once searches must read this many files, and this share of all.
const MANY_FILES: usize = 100;
const LARGE_SHARE: u64 = 100;
/// Or this much text, or this many folders.
const MANY_BYTES: u64 = 32 << 20;
const MANY_FOLDERS: usize = 1000;

/// How long to wait for a writer's listing before looking again.
const PAUSE: Duration = Duration::from_millis(5);

/// One snapshot of a tree's index, and how the chosen files differ from it.
pub struct View<'a> {
    pub(super) top: PathBuf,
    pub(super) chooser: Chooser<'a>,
    /// `None` if it is not to be trusted.
    pub(super) index: Option<Index>,
    pub(super) findings: Findings,
}

impl Tree {
    /// The index and, if `refresh`, how the chosen files now differ from it.
    pub fn view<'a>(&self, choice: &Choice<'a>, refresh: bool) -> Result<View<'a>> {
        let chooser = Chooser::new(choice)?;
        let mut check = Check::new(self.top(), &chooser);
        let index = if refresh {
            self.check(&chooser, &mut check)?
        } else {
            let index = self.open_index()?;
            let lacking = chooser.paths.iter().copied().filter(|name| !has_path(&index, name));
            let lacking = BTreeSet::from_iter(lacking);
            if !lacking.is_empty() {
                check.compare(&lacking, &Listing::new())?;
            }
            Some(index)
        };
        let findings = check.finish()?;
        Ok(View { top: self.top().to_owned(), chooser, index, findings })
    }

    /// Gives the index that the files were compared with.
    fn check(&self, chooser: &Chooser, check: &mut Check) -> Result<Option<Index>> {
        loop {
            if let Some((index, seal)) = self.open_sealed() {
                if let Some(reply) = self.ask_watcher(chooser).filter(|reply| reply.seal == seal) {
                    // The watcher is about to index these.
                    check.add(reply.diff, false);
                    check.add_left_out(reply.left_out);
                    return Ok(Some(index));
                } else if let Some(listing) = self.read_listing(seal, |path| chooser.needs(path)) {
                    return check.compare(&chooser.paths, &listing).map(|()| Some(index));
                }
            }
            if !self.is_being_sealed() {
                return check.compare(&chooser.paths, &Listing::new()).map(|()| None);
            }
            thread::sleep(PAUSE);
        }
    }

    pub(super) fn ask_watcher(&self, chooser: &Chooser) -> Option<Reply> {
        let request = Request {
            setting: exchange::setting(self.top()),
            paths: chooser.paths.iter().map(|&path| path.to_owned()).collect(),
            wants_left_out: chooser.filter.is_some(),
        };
        exchange::ask(self.top(), &request)
    }
}

fn has_path(index: &Index, name: &str) -> bool {
    let folder = format!("{name}/");
    name.is_empty()
        || index.document(name).is_some()
        || index.documents(&folder).next().is_some_and(|first| first.name().starts_with(&folder))
}

impl View<'_> {
    /// The names of the chosen files, in order.
    pub fn files(&self) -> impl Iterator<Item = String> {
        let documents = self.index.iter().flat_map(|index| index.documents(""));
        let indexed =
            documents.filter(|it| self.answers_for(it.name())).map(|it| it.name().to_owned());
        let direct = self.findings.direct.keys().map(|(name, _)| name.clone());
        merge(indexed, direct, |indexed, direct| direct < indexed)
    }

    /// The folders and the named paths that cannot be read.
    pub fn problems(&self) -> impl Iterator<Item = TreeError> {
        let problems = self.findings.problems.iter().cloned();
        problems.map(|Problem { name, message }| TreeError::Unreadable { name, problem: message })
    }

    /// Whether every file is read, since the index was copied, damaged or changed by other means.
    pub fn distrusts_index(&self) -> bool {
        self.index.is_none()
    }

    /// Whether `lzseek index` would make searches much faster, and no watcher is about to.
    pub fn is_far_behind(&self) -> bool {
        self.differs_much() && !exchange::is_listening(&self.top)
    }

    fn differs_much(&self) -> bool {
        let Some(index) = &self.index else { return true };
        let missed = self.findings.direct.iter().filter(|(_, is_expected)| **is_expected);
        let files = missed.clone().count();
        let statuses =
            missed.filter_map(|((_, path), _)| disk::status(&names::locate(&self.top, path)).ok());
        (files >= MANY_FILES && files as u64 >= index.info().documents / LARGE_SHARE)
            || self.findings.folders_read >= MANY_FOLDERS
            || statuses.map(|status| status.size).sum::<u64>() >= MANY_BYTES
    }

    /// Whether the index's document of this name is a chosen file as it is now.
    pub(super) fn answers_for(&self, name: &str) -> bool {
        self.chooser.reaches(name, false)
            && !self.findings.stale.hold(name)
            && names::is_inside(name)
    }
}

/// Takes from `first`, except while `overtakes` says that the next of `second` comes before its next.
pub(super) fn merge<T>(
    first: impl Iterator<Item = T>,
    second: impl Iterator<Item = T>,
    overtakes: impl Fn(&T, &T) -> bool,
) -> impl Iterator<Item = T> {
    let (mut first, mut second) = (first.peekable(), second.peekable());
    iter::from_fn(move || {
        second
            .next_if(|second| first.peek().is_none_or(|it| overtakes(it, second)))
            .or_else(|| first.next())
    })
}

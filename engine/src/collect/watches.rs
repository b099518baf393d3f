//! The system's watches, one for each folder.

use std::collections::BTreeSet;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::event::{Event, too_few_watches};
#[cfg(target_os = "linux")]
use super::inotify::Source;
#[cfg(not(target_os = "linux"))]
use super::portable::Source;
use crate::lock;

/// The folders that are watched, or else why they cannot all be.
pub(crate) struct Watches {
    state: Mutex<io::Result<(Source, BTreeSet<PathBuf>)>>,
    most: usize,
}

impl Watches {
    /// It takes no folder until it is restarted.
    pub(super) fn new(most: usize) -> Self {
        Self { state: Mutex::new(Err(io::ErrorKind::NotConnected.into())), most }
    }

    /// Drops every watch. The events of later ones go to `report`.
    pub(super) fn restart(&self, report: impl Fn(Event) + Send + 'static) {
        *lock(&self.state) = Source::start(report).map(|it| (it, BTreeSet::new()));
    }

    /// Watches a folder's own entries, and says whether that is new.
    pub fn add(&self, folder: &Path) -> bool {
        let mut state = lock(&self.state);
        let Ok((source, folders)) = &mut *state else { return false };
        let outcome = match folders.len() < self.most {
            _ if folders.contains(folder) => return false,
            true => source.watch(folder),
            false => Err(too_few_watches()),
        };
        match outcome {
            Ok(()) => return folders.insert(folder.to_owned()),
            Err(error) if is_out_of_reach(&error) => {}
            // Other programs can use the watches that this one had.
            Err(error) => *state = Err(error),
        }
        false
    }

    pub fn has(&self, folder: &Path) -> bool {
        lock(&self.state).as_ref().is_ok_and(|(_, folders)| folders.contains(folder))
    }

    /// Whether a watched folder fails `is_wanted`, and still exists.
    pub fn has_spare(&self, is_wanted: impl Fn(&Path) -> bool) -> bool {
        let is_spare = |folder: &PathBuf| !is_wanted(folder) && folder.is_dir();
        lock(&self.state).as_ref().is_ok_and(|(_, folders)| folders.iter().any(is_spare))
    }

    /// Why changes are not being reported, as a warning.
    pub fn failure(&self) -> Option<String> {
        let cause = lock(&self.state).as_ref().err()?.to_string();
        Some(format!("looking for changes only every few seconds, since watching failed: {cause}"))
    }

    /// The system has dropped the watches of a folder that is gone, and of those in it.
    pub(super) fn forget(&self, gone: &Path) {
        let Ok((_, folders)) = &mut *lock(&self.state) else { return };
        let from = folders.range::<Path, _>((Bound::Included(gone), Bound::Unbounded));
        for folder in Vec::from_iter(from.take_while(|it| it.starts_with(gone)).cloned()) {
            folders.remove(&folder);
        }
    }
}

/// The folder's parent will report when that changes.
fn is_out_of_reach(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    matches!(error.kind(), NotFound | NotADirectory | PermissionDenied)
}

//! The system's watches, one for each folder.

use std::collections::BTreeSet;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use notify::{ErrorKind, EventHandler, RecommendedWatcher, RecursiveMode, Watcher};

use crate::lock;

/// The folders that are watched, or else why they cannot all be.
pub(crate) struct Watches {
    state: Mutex<Result<(RecommendedWatcher, BTreeSet<PathBuf>), notify::Error>>,
    most: usize,
}

impl Watches {
    /// It takes no folder until it is restarted.
    pub(super) fn new(most: usize) -> Self {
        Self { state: Mutex::new(Err(notify::Error::generic("not started"))), most }
    }

    /// Drops every watch. The events of later ones go to `handler`.
    pub(super) fn restart(&self, handler: impl EventHandler) {
        *lock(&self.state) = notify::recommended_watcher(handler).map(|it| (it, BTreeSet::new()));
    }

    /// Watches a folder's own entries, and says whether that is new.
    pub fn add(&self, folder: &Path) -> bool {
        let mut state = lock(&self.state);
        let Ok((watcher, folders)) = &mut *state else { return false };
        let outcome = match folders.len() < self.most {
            _ if folders.contains(folder) => return false,
            true => watcher.watch(folder, RecursiveMode::NonRecursive),
            false => Err(notify::Error::new(ErrorKind::MaxFilesWatch)),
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
        let cause = match lock(&self.state).as_ref().err()? {
            notify::Error { kind: ErrorKind::MaxFilesWatch, .. } => {
                "the system has too few watches; raise fs.inotify.max_user_watches".to_owned()
            }
            error => error.to_string(),
        };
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
fn is_out_of_reach(error: &notify::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    match &error.kind {
        ErrorKind::Io(cause) => matches!(cause.kind(), NotFound | NotADirectory | PermissionDenied),
        kind => matches!(kind, ErrorKind::PathNotFound),
    }
}

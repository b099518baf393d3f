//! Notices that a file has changed, without reading it.
//!
//! Change notifications would be quicker, but network file systems and container mounts lose them.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::SystemTime;

/// What can be told of a file's contents without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// Moves with new permissions too, and with a new file that was given the old one's time.
    #[cfg(unix)]
    changed: (i64, i64),
}

impl Stamp {
    /// Follows symbolic links. A file that cannot be reached has none.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        Some(Self {
            len: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        })
    }
}

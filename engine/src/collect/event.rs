//! What the system reports of a watched folder.

use std::io;
use std::path::PathBuf;

/// Each path is that of an entry of the folder, or of the folder itself.
pub(super) enum Event {
    Changed(PathBuf),
    /// From this path, or to it.
    Renamed(PathBuf),
    Removed(PathBuf),
    /// Some events will never come.
    Lost,
}

pub(super) fn too_few_watches() -> io::Error {
    io::Error::other("the system has too few watches; raise fs.inotify.max_user_watches")
}

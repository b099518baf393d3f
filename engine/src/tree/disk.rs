//! What the file system says of a file, and the stamp that stands for it.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::SystemTime;

pub(super) use system::{OpenFolder, is_mine, is_private, make_private, status};
use xxhash_rust::xxh3::xxh3_64;

use crate::collect::settled;

/// A hash that changes whenever its subject does.
pub(super) type Stamp = u64;

/// The stamp of something that could change unseen, or has not been looked at.
pub(super) const UNKNOWN: Stamp = 0;

pub(super) fn is_same(then: Stamp, now: Stamp) -> bool {
    then == now && now != UNKNOWN
}

pub(super) fn hash(words: &[u64]) -> Stamp {
    xxh3_64(&Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())))
}

#[derive(Clone, Copy)]
pub(super) struct Status {
    pub is_file: bool,
    pub is_folder: bool,
    pub size: u64,
    pub inode: u64,
    /// When anything about it last changed. On Unix no program can set this.
    pub changed: SystemTime,
    modified: [u64; 2],
}

impl Status {
    /// [`UNKNOWN`] if it is racy for a scan that `started` then.
    pub fn stamp(&self, started: SystemTime) -> Stamp {
        settled(self.changed, started).map_or(UNKNOWN, |changed| self.hash(changed))
    }

    /// For a file that is never edited, and so is never racy.
    pub fn identity(&self) -> Stamp {
        let changed = self.changed.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        self.hash(changed.as_nanos() as u64)
    }

    fn hash(&self, changed: u64) -> Stamp {
        let [seconds, nanoseconds] = self.modified;
        let words = [self.size, self.inode, changed, seconds, nanoseconds].map(u64::to_le_bytes);
        xxh3_64(words.as_flattened())
    }
}

/// Opens a regular file. Whatever else has taken its place, such as a link or a pipe, is not found.
pub(super) fn open_file(path: &Path) -> io::Result<File> {
    let file = system::open_without_following(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { Err(io::ErrorKind::NotFound.into()) }
}

pub(super) fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

#[cfg(unix)]
mod system {
    use std::fs::{self, Metadata, Permissions};
    use std::os::fd::{AsFd, OwnedFd};
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::time::Duration;

    use rustix::fs::{AtFlags, FileType, Mode, OFlags, Stat};

    use super::*;

    /// A status that is asked of one takes a single step through the file system.
    pub struct OpenFolder(OwnedFd);

    impl OpenFolder {
        pub fn open(path: &Path) -> io::Result<Self> {
            Self::at(rustix::fs::CWD, path, OFlags::empty())
        }

        /// A folder below this one, which must not be a link.
        pub fn folder(&self, path: &Path) -> io::Result<Self> {
            Self::at(&self.0, path, OFlags::NOFOLLOW)
        }

        pub fn status(&self) -> io::Result<Status> {
            Ok(rustix::fs::fstat(&self.0)?.into())
        }

        /// Follows no link.
        pub fn status_of(&self, entry: &Path) -> io::Result<Status> {
            Ok(rustix::fs::statat(&self.0, entry, AtFlags::SYMLINK_NOFOLLOW)?.into())
        }

        fn at(start: impl AsFd, path: &Path, flags: OFlags) -> io::Result<Self> {
            #[cfg(target_os = "linux")]
            let flags = flags | OFlags::PATH;
            let flags = flags | OFlags::DIRECTORY | OFlags::CLOEXEC;
            Ok(Self(rustix::fs::openat(start, path, flags, Mode::empty())?))
        }
    }

    /// Follows links.
    pub fn status(path: &Path) -> io::Result<Status> {
        Ok(rustix::fs::stat(path)?.into())
    }

    impl From<Stat> for Status {
        #[allow(clippy::unnecessary_cast, reason = "the types differ among systems")]
        fn from(stat: Stat) -> Self {
            let kind = FileType::from_raw_mode(stat.st_mode);
            let since = Duration::new(stat.st_ctime.max(0) as u64, stat.st_ctime_nsec as u32);
            Self {
                is_file: kind.is_file(),
                is_folder: kind.is_dir(),
                size: stat.st_size as u64,
                inode: stat.st_ino as u64,
                changed: SystemTime::UNIX_EPOCH.checked_add(since).unwrap_or_else(SystemTime::now),
                modified: [stat.st_mtime as u64, stat.st_mtime_nsec as u64],
            }
        }
    }

    pub fn open_without_following(path: &Path) -> io::Result<File> {
        let flags = OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        match rustix::fs::open(path, flags, Mode::empty()) {
            Err(rustix::io::Errno::LOOP) => Err(io::ErrorKind::NotFound.into()),
            opened => Ok(opened?.into()),
        }
    }

    pub fn is_mine(metadata: &Metadata) -> bool {
        metadata.uid() == rustix::process::geteuid().as_raw()
    }

    /// Whether nobody else may write to it.
    pub fn is_private(metadata: &Metadata) -> bool {
        is_mine(metadata) && metadata.mode() & 0o022 == 0
    }

    pub fn make_private(folder: &Path) -> io::Result<()> {
        fs::set_permissions(folder, Permissions::from_mode(0o700))
    }
}

/// Here a file has no owner, no inode and no time of status change.
#[cfg(not(unix))]
mod system {
    use std::fs::Metadata;
    use std::path::PathBuf;

    use super::*;

    pub struct OpenFolder(PathBuf);

    impl OpenFolder {
        pub fn open(path: &Path) -> io::Result<Self> {
            Ok(Self(path.to_owned()))
        }

        pub fn folder(&self, path: &Path) -> io::Result<Self> {
            Ok(Self(self.0.join(path)))
        }

        pub fn status(&self) -> io::Result<Status> {
            status(&self.0)
        }

        pub fn status_of(&self, entry: &Path) -> io::Result<Status> {
            from_metadata(&self.0.join(entry).symlink_metadata()?)
        }
    }

    pub fn status(path: &Path) -> io::Result<Status> {
        from_metadata(&path.metadata()?)
    }

    fn from_metadata(metadata: &Metadata) -> io::Result<Status> {
        let (is_file, is_folder, size) = (metadata.is_file(), metadata.is_dir(), metadata.len());
        let changed = metadata.modified()?;
        Ok(Status { is_file, is_folder, size, inode: 0, changed, modified: [0; 2] })
    }

    pub fn open_without_following(path: &Path) -> io::Result<File> {
        if path.is_symlink() { Err(io::ErrorKind::NotFound.into()) } else { File::open(path) }
    }

    pub fn is_mine(_: &Metadata) -> bool {
        true
    }

    pub fn is_private(_: &Metadata) -> bool {
        true
    }

    pub fn make_private(_: &Path) -> io::Result<()> {
        Ok(())
    }
}

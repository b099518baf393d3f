//! Makes the folder of a new, empty index, under a name that a caller chose.
//!
//! The index appears in one step, with its manifest. Until then its folder is no index, and the
//! next try takes it over, so a server that is killed half-way leaves the name free.

use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::path::Path;
use std::{fs, io};

use lzseek_core::Error::{ForeignFolder, Io};
use lzseek_core::{BuildOptions, IndexBuilder};

use super::loader::holds_no_index;
use crate::error::ChangeError;

const MAX_NAME_BYTES: usize = 64;

/// A name that is one plain component of a path, on any system, and safe to print.
#[derive(Debug)]
pub struct NewName(String);

impl NewName {
    /// Refuses any other name.
    pub fn check(name: String) -> Result<Self, ChangeError> {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric();
        let is_valid = name.len() <= MAX_NAME_BYTES
            && name.starts_with(is_plain)
            && name.ends_with(is_plain)
            && name.chars().all(|letter| is_plain(letter) || "-_.".contains(letter));
        if is_valid { Ok(Self(name)) } else { Err(ChangeError::BadName { most: MAX_NAME_BYTES }) }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(super) fn check_free(&self, data_dir: &Path) -> Result<(), ChangeError> {
        let folder = data_dir.join(&self.0);
        let is_free = fs::symlink_metadata(&folder)
            .map_or(true, |it| it.is_dir() && holds_only_files(&folder) && holds_no_index(&folder));
        if is_free { Ok(()) } else { Err(self.taken()) }
    }

    /// The name has been [found free](Self::check_free).
    pub(super) fn create(&self, data_dir: &Path, how: &BuildOptions) -> Result<(), ChangeError> {
        let folder = data_dir.join(&self.0);
        let was_there = folder.exists();
        let outcome = self.build(data_dir, &folder, how);
        let is_someone_elses =
            matches!(outcome, Err(ChangeError::Locked | ChangeError::NameTaken { .. }));
        if outcome.is_err() && !was_there && !is_someone_elses && holds_no_index(&folder) {
            let _ = fs::remove_dir_all(&folder);
        }
        outcome
    }

    fn build(&self, data_dir: &Path, folder: &Path, how: &BuildOptions) -> Result<(), ChangeError> {
        let builder = match IndexBuilder::create(folder, how) {
            Err(ForeignFolder { .. }) => return Err(self.taken()),
            other => other?,
        };
        // Again, under the lock: a build may have ended since.
        self.check_free(data_dir)?;
        // Whoever left the folder here may not have made it durable.
        sync(data_dir).map_err(|cause| Io { action: "sync", path: data_dir.into(), cause })?;
        Ok(builder.finish().map(drop)?)
    }

    fn taken(&self) -> ChangeError {
        ChangeError::NameTaken { name: self.0.clone() }
    }
}

/// No symbolic link, through which a write could leave the folder.
fn holds_only_files(folder: &Path) -> bool {
    let is_file =
        |entry: io::Result<fs::DirEntry>| Ok::<_, io::Error>(entry?.file_type()?.is_file());
    fs::read_dir(folder).is_ok_and(|mut entries| entries.all(|it| is_file(it).unwrap_or(false)))
}

/// Only Unix can open a folder to do so, and some of its file systems do not take the request.
fn sync(folder: &Path) -> io::Result<()> {
    match if cfg!(unix) { fs::File::open(folder)?.sync_all() } else { Ok(()) } {
        Err(cause) if matches!(cause.kind(), InvalidInput | Unsupported) => Ok(()),
        outcome => outcome,
    }
}

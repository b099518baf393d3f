//! Where a tree and its index are.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::disk;
use super::error::{Result, TreeError};
use crate::catalog::TREE_INDEX;

/// A folder whose files are indexed in its `.lzseek`.
#[derive(Clone, Debug)]
pub struct Tree {
    top: PathBuf,
}

impl Tree {
    /// The tree of the nearest `.lzseek` at or above `from`. It fails if that is a link, or belongs to
    /// another user.
    pub fn find(from: &Path) -> Result<Option<Self>> {
        // A user may not be let through the folders above the current one, as after `sudo -u`.
        let Ok(from) = from.canonicalize() else { return Ok(None) };
        let mut trees = from.ancestors().map(|top| Self { top: top.to_owned() });
        let nearest = trees.find(|tree| tree.index_dir().symlink_metadata().is_ok());
        nearest.map(|tree| tree.check_index_dir().map(|()| tree)).transpose()
    }

    /// The tree at `top`, which gets an empty `.lzseek` if it has none.
    pub fn create(top: &Path) -> Result<Self> {
        let tree = Self { top: top.canonicalize().map_err(TreeError::io("find", top))? };
        match fs::create_dir(tree.index_dir()) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {
                Err(TreeError::io("create", &tree.index_dir())(cause))
            }
            _ => tree.check_index_dir().map(|()| tree),
        }
    }

    /// Its canonical path.
    pub fn top(&self) -> &Path {
        &self.top
    }

    /// Its `.lzseek`.
    pub fn index_dir(&self) -> PathBuf {
        self.top.join(TREE_INDEX)
    }

    fn check_index_dir(&self) -> Result<()> {
        let path = self.index_dir();
        match path.symlink_metadata().map_err(TreeError::io("find", &path))? {
            metadata if !metadata.is_dir() => Err(TreeError::NotAFolder { path }),
            metadata if !disk::is_mine(&metadata) => Err(TreeError::OtherOwner { path }),
            _ => Ok(()),
        }
    }

    /// Removes the links and pipes that a `.lzseek` may have come with, so that no write leaves it.
    pub(super) fn clear_links(&self) -> Result<()> {
        let folder = self.index_dir();
        let clear = || {
            for entry in fs::read_dir(&folder)? {
                let entry = entry?;
                if entry.file_type().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
                    fs::remove_file(entry.path())?;
                }
            }
            Ok(())
        };
        clear().map_err(TreeError::io("clear", &folder))
    }

    /// Puts a file into `.lzseek` in one step, whatever was there.
    pub(super) fn replace_file(&self, name: &str, parts: &[&[u8]]) -> Result<()> {
        let (path, draft) =
            (self.index_dir().join(name), self.index_dir().join(format!("{name}.tmp")));
        let _ = fs::remove_file(&draft);
        let write = || {
            let mut file = fs::File::create_new(&draft)?;
            parts.iter().try_for_each(|part| file.write_all(part))?;
            file.sync_all()?;
            fs::rename(&draft, &path)
        };
        write().map_err(TreeError::io("write", &path))
    }
}

//! Paths from a tree's top, which are bytes with `/` between them, and the names that they give.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::collect::paths;

/// A byte that is not UTF-8 is written as `\xNN`.
pub(super) fn name_of(path: &[u8]) -> Cow<'_, str> {
    str::from_utf8(path).map_or_else(|_| lzseek_core::ingest::to_utf8(path).into(), Cow::from)
}

/// Whether two files could have this name, since it looks as if a byte of it had been escaped.
pub(super) fn is_ambiguous(name: &str) -> bool {
    name.contains("\\x")
}

/// Whether it stays within the tree. The empty name is the top's.
pub(super) fn is_inside(name: &str) -> bool {
    let is_plain = |part: &str| !matches!(part, "" | "." | "..");
    name.is_empty()
        || (name.split(std::path::is_separator).all(is_plain) && Path::new(name).is_relative())
}

/// The name itself, and then those of the folders that hold it, down to the top's.
pub(super) fn ancestors(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| {
        (!name.is_empty()).then(|| name.rsplit_once('/').map_or("", |(folder, _)| folder))
    })
}

pub(super) fn join(folder: &[u8], entry: &[u8]) -> Vec<u8> {
    if folder.is_empty() { entry.to_vec() } else { [folder, b"/", entry].concat() }
}

/// The folder and the last component.
pub(super) fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let slash = path.iter().rposition(|&byte| byte == b'/');
    slash.map_or((&[], path), |slash| (&path[..slash], &path[slash + 1..]))
}

pub(super) fn locate(top: &Path, path: &[u8]) -> PathBuf {
    paths::join(top, paths::from_bytes(path))
}

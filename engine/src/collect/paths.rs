//! Arithmetic on paths, and paths as the bytes that an index stores.

use std::io;
use std::path::{self, Component, Path, PathBuf};

pub(super) fn to_bytes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().to_vec()
}

#[cfg(unix)]
pub(crate) fn from_bytes(bytes: &[u8]) -> &Path {
    Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes))
}

/// Here a path that is not Unicode comes back empty, and so is never found.
#[cfg(not(unix))]
pub(crate) fn from_bytes(bytes: &[u8]) -> &Path {
    Path::new(str::from_utf8(bytes).unwrap_or_default())
}

/// `Path::join`, but with no separator at the end if `rest` is empty.
pub(crate) fn join(start: &Path, rest: &Path) -> PathBuf {
    if rest.as_os_str().is_empty() { start.to_owned() } else { start.join(rest) }
}

/// An absolute path with no `.` or `..`. Its links stay, so it leads wherever they lead later.
pub(super) fn absolute(path: &Path) -> io::Result<PathBuf> {
    let mut absolute = PathBuf::new();
    for component in path::absolute(path)?.components() {
        absolute.push(component);
        if component == Component::ParentDir {
            absolute = absolute.canonicalize()?;
        }
    }
    Ok(absolute)
}

/// The canonical form of as much of an absolute path as exists, and then the rest.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let resolved =
        |start: &Path| Some(join(&start.canonicalize().ok()?, path.strip_prefix(start).ok()?));
    path.ancestors().find_map(resolved).unwrap_or_else(|| path.to_owned())
}

/// The way from one absolute path to another.
pub(super) fn relative(from: &Path, to: &Path) -> PathBuf {
    let mut above = from.ancestors().enumerate();
    match above.find_map(|(steps, shared)| Some((steps, to.strip_prefix(shared).ok()?))) {
        Some((0, rest)) if rest.as_os_str().is_empty() => ".".into(),
        Some((steps, rest)) => join(&std::iter::repeat_n("..", steps).collect::<PathBuf>(), rest),
        None => to.to_owned(),
    }
}

/// Whether it is certain that nothing is there. A folder that cannot be read leaves that open.
pub(super) fn is_gone(path: &Path) -> bool {
    let is_absence = |kind| matches!(kind, io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
    path.metadata().is_err_and(|error| is_absence(error.kind()))
}

/// Whether it is standard input, a pipe or a device, which no later update can read again.
pub(super) fn is_stream(path: &Path) -> bool {
    let is_descriptor =
        ["/dev/stdin", "/dev/fd", "/proc/self"].iter().any(|it| path.starts_with(it));
    let is_special = || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
    path.as_os_str() == "-" || is_descriptor || is_special()
}

/// Without `./` and a closing `/`.
pub(super) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|&component| component != Component::CurDir).collect()
}

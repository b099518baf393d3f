//! Every step that changes the disk goes through here, so that tests can make each one fail.

use std::io;
use std::path::Path;

use crate::{Error, Result};

/// Runs `step`, which does `action` to `path`.
pub(crate) fn change_disk<T>(
    action: &'static str,
    path: &Path,
    step: impl FnOnce() -> io::Result<T>,
) -> Result<T> {
    #[cfg(test)]
    faults::check(path).map_err(Error::io(action, path))?;
    step().map_err(Error::io(action, path))
}

#[cfg(test)]
pub(crate) mod faults {
    use std::io;
    use std::ops::Range;
    use std::path::{Path, PathBuf};
    use std::sync::Mutex;

    /// For each folder, the steps taken in it and those that fail.
    static PLANS: Mutex<Vec<(PathBuf, usize, Range<usize>)>> = Mutex::new(Vec::new());

    /// Runs `work` on a disk that is full during `steps`, and counts the steps that it takes.
    pub fn inject<T>(folder: &Path, steps: Range<usize>, work: impl FnOnce() -> T) -> (T, usize) {
        PLANS.lock().unwrap().push((folder.to_owned(), 0, steps));
        let outcome = work();
        let mut plans = PLANS.lock().unwrap();
        let at = plans.iter().position(|plan| plan.0 == folder).unwrap();
        (outcome, plans.swap_remove(at).1)
    }

    pub(super) fn check(path: &Path) -> io::Result<()> {
        let mut plans = PLANS.lock().unwrap();
        let Some((_, taken, steps)) = plans.iter_mut().find(|plan| path.starts_with(&plan.0))
        else {
            return Ok(());
        };
        *taken += 1;
        if steps.contains(&(*taken - 1)) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }
}

//! Notices that files have changed, by looking at them now and then.
//!
//! Change notifications would be quicker, but network file systems and container mounts lose them.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use crate::Error;
use crate::state::State;

/// What can be told of a file's contents without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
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

/// On a new thread, calls `look` at once and then after each `interval`, until the server is gone.
///
/// It is not a blocking task, which the runtime would wait for when it shuts down.
pub(crate) fn repeat(
    name: &str,
    interval: Duration,
    state: &Arc<State>,
    mut look: impl FnMut(&State) + Send + 'static,
) -> Result<(), Error> {
    let state: Weak<State> = Arc::downgrade(state);
    let looking = move || {
        while state.upgrade().map(|state| look(&state)).is_some() && !interval.is_zero() {
            thread::sleep(interval);
        }
    };
    thread::Builder::new().name(name.to_owned()).spawn(looking).map(drop).map_err(Error::failed)
}

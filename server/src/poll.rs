//! Does a chore now and then, such as checking whether files have changed.

use std::thread;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::error::Error;

/// On a new thread, calls `chore` at once and then after each `interval`, until `stopping` is
/// cancelled. An interval of zero calls it only once.
///
/// It is not a blocking task, which the runtime would wait for when it shuts down.
pub(crate) fn repeat(
    name: &str,
    interval: Duration,
    stopping: &CancellationToken,
    mut chore: impl FnMut() + Send + 'static,
) -> Result<(), Error> {
    let stopping = stopping.clone();
    let repeating = move || {
        while !stopping.is_cancelled() {
            chore();
            if interval.is_zero() {
                return;
            }
            thread::sleep(interval);
        }
    };
    thread::Builder::new().name(name.to_owned()).spawn(repeating).map(drop).map_err(Error::failed)
}

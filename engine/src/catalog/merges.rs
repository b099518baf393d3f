//! The one thread that merges segments. The indexes take turns, a merge at a time.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;
use std::{io, thread};

use tracing::{error, info};

use super::writers::{Writer, Writers};
use crate::error::ChangeError;
use crate::observer::Observer;

/// The thread ends once the writers are closed. Nobody waits for it, as a merge is safe to kill.
pub(super) fn start(writers: Arc<Writers>, observer: Arc<dyn Observer>) -> io::Result<()> {
    let merging = move || {
        while let Some(writer) = writers.next_to_merge() {
            if writers.is_current(&writer) {
                merge(&writers, &writer, &*observer);
            }
        }
    };
    thread::Builder::new().name("merges".to_owned()).spawn(merging).map(drop)
}

fn merge(writers: &Writers, writer: &Arc<Writer>, observer: &dyn Observer) {
    let (index, started) = (&writer.name, Instant::now());
    observer.merging(true);
    let outcome = match catch_unwind(AssertUnwindSafe(|| writer.core.merge())) {
        Ok(outcome) => outcome.map_err(|cause| ChangeError::from(cause).to_string()),
        Err(_) => Err("it panicked".to_owned()),
    };
    match outcome {
        Ok(false) => {}
        Ok(true) => {
            writers.merge_succeeded(writer);
            writers.publish(writer);
            let (took, segments) = (started.elapsed(), writer.core.index().info().segments);
            observer.merged(took);
            info!(index, segments, millis = took.as_millis() as u64, "merged");
        }
        Err(cause) => {
            let retry_seconds = writers.merge_failed(writer).map(|wait| wait.as_secs());
            observer.merge_failed();
            error!(index, retry_seconds, "a merge failed: {cause}");
        }
    }
    observer.merging(false);
}

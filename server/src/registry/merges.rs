//! The one thread that merges segments. The indexes take turns, a merge at a time.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use tracing::{error, info};

use super::{ChangeError, Writer, Writers};
use crate::Error;
use crate::metrics::Metrics;

/// The thread ends once the writers are closed. Nobody waits for it, as a merge is safe to kill.
pub(crate) fn start_merging(writers: Arc<Writers>, metrics: Arc<Metrics>) -> Result<(), Error> {
    let merging = move || {
        while let Some(writer) = writers.next_to_merge() {
            if writers.is_current(&writer) {
                merge(&writers, &writer, &metrics);
            }
        }
    };
    thread::Builder::new().name("merges".to_owned()).spawn(merging).map(drop).map_err(Error::failed)
}

fn merge(writers: &Writers, writer: &Arc<Writer>, metrics: &Metrics) {
    let (index, started, metrics) = (&writer.name, Instant::now(), &metrics.changes);
    metrics.merging.set(1);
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
            metrics.merge_seconds.observe(took.as_secs_f64());
            info!(index, segments, millis = took.as_millis() as u64, "merged");
        }
        Err(cause) => {
            let retry_seconds = writers.merge_failed(writer).map(|wait| wait.as_secs());
            metrics.failed_merges.inc();
            error!(index, retry_seconds, "a merge failed: {cause}");
        }
    }
    metrics.merging.set(0);
}

//! Writes the log on a thread of its own, so that no call ever waits for it.
//!
//! Standard error may be a pipe that nobody reads. Lines then wait in a bounded queue, and those
//! that do not fit are dropped and counted.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;
use std::{mem, thread};

use lzseek_engine::lock;

const QUEUE_BYTES: usize = 1 << 20;

/// A process has one log, however many servers it runs.
static DROPPED_LINES: AtomicU64 = AtomicU64::new(0);

pub(crate) fn dropped_lines() -> u64 {
    DROPPED_LINES.load(Ordering::Relaxed)
}

/// Takes one whole line at each write, and never blocks.
#[derive(Debug, Default)]
pub struct LogQueue {
    lines: Mutex<Lines>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct Lines {
    waiting: Vec<u8>,
    is_writing: bool,
    /// Dropped since the log last said so.
    dropped: u64,
}

impl LogQueue {
    /// Starts the thread that copies lines to `out`, which lasts as long as the process.
    pub fn start(mut out: impl Write + Send + 'static) -> io::Result<Arc<Self>> {
        let queue = Arc::new(Self::default());
        let emptied = Arc::clone(&queue);
        thread::Builder::new().name("log".to_owned()).spawn(move || {
            loop {
                emptied.write_next(&mut out);
            }
        })?;
        Ok(queue)
    }

    /// Waits until every line is written, but no longer than `patience`.
    pub fn drain(&self, patience: Duration) {
        let is_busy = |lines: &mut Lines| lines.is_writing || !lines.waiting.is_empty();
        drop(self.changed.wait_timeout_while(lock(&self.lines), patience, is_busy));
    }

    fn write_next(&self, out: &mut impl Write) {
        let waited = self.changed.wait_while(lock(&self.lines), |lines| lines.waiting.is_empty());
        let mut lines = waited.unwrap_or_else(PoisonError::into_inner);
        let Lines { waiting, dropped, .. } =
            mem::replace(&mut *lines, Lines { is_writing: true, ..Lines::default() });
        drop(lines);
        if dropped > 0 {
            tracing::warn!(lines = dropped, "dropped from the log, which was not read in time");
        }
        // There is nowhere to report that the log cannot be written.
        let _ = out.write_all(&waiting);
        lock(&self.lines).is_writing = false;
        self.changed.notify_all();
    }
}

impl Write for &LogQueue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut lines = lock(&self.lines);
        if lines.waiting.len() >= QUEUE_BYTES {
            lines.dropped += 1;
            DROPPED_LINES.fetch_add(1, Ordering::Relaxed);
        } else {
            if lines.waiting.is_empty() {
                self.changed.notify_all();
            }
            lines.waiting.extend_from_slice(line);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! What a build or an update tells whoever started it.

use lzseek_core::ingest::{Warning, WarningSummary};
use lzseek_core::{Committed, Error, Progress};

/// Follows a build or an update. By default it ignores everything.
pub trait Observer {
    /// One line on what was passed over, or may not be as the user expects.
    fn warn(&self, _line: &str) {}

    /// About `text_bytes` of text are to be indexed. The result is told how far that has come.
    fn start(&self, _text_bytes: u64) -> Box<dyn FnMut(Progress) + Send> {
        Box::new(|_| {})
    }

    /// The merges that follow an update have stopped early.
    fn merge_failed(&self, cause: &Error) {
        self.warn(&format!("the update is stored, but a merge failed: {cause}"));
    }

    /// A watcher has stored an update.
    fn updated(&self, _committed: Committed) {}
}

/// Gathers warnings, and tells them summed up by cause once it is dropped, even after a failure.
pub(crate) struct Warnings<'a> {
    observer: &'a dyn Observer,
    of_input: WarningSummary,
    others: Vec<String>,
}

impl<'a> Warnings<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self { observer, of_input: WarningSummary::default(), others: Vec::new() }
    }

    pub fn add(&mut self, warning: Warning) {
        self.of_input.add(warning);
    }

    pub fn add_line(&mut self, line: impl Into<String>) {
        self.others.push(line.into());
    }

    pub fn clear(&mut self) {
        (self.of_input, self.others) = Default::default();
    }
}

impl Drop for Warnings<'_> {
    fn drop(&mut self) {
        self.of_input.lines().iter().chain(&self.others).for_each(|line| self.observer.warn(line));
    }
}

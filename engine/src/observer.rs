//! How the engine tells a front end what it does, for its metrics.

use std::time::Duration;

use lzseek_core::Committed;
use lzseek_core::pattern::Pattern;

/// Hears of the engine's work. Each method is called on the thread that did it, and must be quick.
#[allow(unused_variables, reason = "by default nothing is done")]
pub trait Observer: Send + Sync {
    /// Some patterns have been searched for.
    fn searched(&self, patterns: &PatternTotals) {}

    /// A change that added `text_bytes` has been committed.
    fn committed(&self, change: &Committed, text_bytes: u64, took: Duration) {}

    /// A background merge has begun or ended.
    fn merging(&self, is_merging: bool) {}

    /// A background merge has succeeded.
    fn merged(&self, took: Duration) {}

    /// A background merge has failed.
    fn merge_failed(&self) {}
}

/// Hears nothing.
impl Observer for () {}

/// The number and the sizes of some patterns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PatternTotals {
    /// How many there are.
    pub patterns: u64,
    /// Their size as they were sent.
    pub wire_bytes: u64,
    /// Their full length. It is not an integer, which a few enormous patterns would overflow.
    pub expanded_bytes: f64,
}

impl PatternTotals {
    pub(crate) fn add(&mut self, patterns: &[Pattern], wire_bytes: usize) {
        self.patterns += patterns.len() as u64;
        self.wire_bytes += wire_bytes as u64;
        self.expanded_bytes += patterns.iter().map(|it| it.expanded_len() as f64).sum::<f64>();
    }
}

//! Tells a heavy step how many cores no other is using.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lzseek_core::cores;

/// More threads than this gain little on a step of a few milliseconds.
const MOST_THREADS: usize = 8;

/// The threads that an engine's heavy steps are using. Clones share the count.
#[derive(Clone, Default)]
pub(crate) struct BusyCores(Arc<AtomicUsize>);

/// Some of them, until this is dropped.
pub(crate) struct Claim {
    busy: BusyCores,
    threads: usize,
}

impl BusyCores {
    /// The caller's own thread, whether or not a core is idle.
    pub fn claim(&self) -> Claim {
        self.0.fetch_add(1, Ordering::Relaxed);
        Claim { busy: self.clone(), threads: 1 }
    }
}

impl Claim {
    /// Adds the cores that are idle, and gives the number that it then has.
    pub fn widen(&mut self) -> usize {
        let wanted = |busy: usize| cores().saturating_sub(busy).min(MOST_THREADS - self.threads);
        let update = |busy| Some(busy + wanted(busy));
        let before = self.busy.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update);
        self.threads += before.map_or(0, wanted);
        self.threads
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.busy.0.fetch_sub(self.threads, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_idle_cores_are_added_and_all_come_back() {
        let busy = BusyCores::default();
        let threads = || busy.claim().widen();
        let others = Vec::from_iter((1..cores()).map(|_| busy.claim()));
        assert_eq!(threads(), 1);
        drop(others);
        assert_eq!(threads(), cores().min(MOST_THREADS));
    }
}

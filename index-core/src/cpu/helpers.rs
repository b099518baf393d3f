//! Shares one step of a search among several threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::stop;

/// How often a thread that waits for another looks for a stop.
const PATIENCE: Duration = Duration::from_millis(1);

/// Does the first part on this thread and each other on a new one, and gives the results in order.
/// A [`stop`] of this thread stops them all.
pub(crate) fn side_by_side<T: Sync, R: Send>(parts: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let [first, others @ ..] = parts else { return Vec::new() };
    if others.is_empty() {
        return vec![work(first)];
    }
    thread::scope(|scope| {
        let (work, left) = (&work, SetOnDrop(Arc::default()));
        let start = |part| {
            let ((sender, receiver), left) = (mpsc::sync_channel(1), Arc::clone(&left.0));
            let help = move || {
                let result = stop::run(move || left.load(Ordering::Relaxed), || work(part));
                result.is_ok_and(|result| sender.send(result).is_ok())
            };
            // If the system has no thread to give, the channel closes and the part is done here.
            drop(thread::Builder::new().spawn_scoped(scope, help));
            (part, receiver)
        };
        let started = Vec::from_iter(others.iter().map(start));
        let finish = |(part, receiver)| wait(&receiver).unwrap_or_else(|| work(part));
        [work(first)].into_iter().chain(started.into_iter().map(finish)).collect()
    })
}

fn wait<R>(receiver: &Receiver<R>) -> Option<R> {
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => stop::check_steps(stop::STEPS_PER_POLL + 1),
            ended => return ended.ok(),
        }
    }
}

struct SetOnDrop(Arc<AtomicBool>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_has_its_own_thread_and_its_own_place() {
        let results = side_by_side(&[1, 2, 3], |part| (part * 10, thread::current().id()));
        assert!(results.iter().map(|result| result.0).eq([10, 20, 30]));
        assert!(results[0].1 == thread::current().id() && results[1].1 != results[2].1);
    }

    #[test]
    fn a_stop_ends_the_other_threads_too() {
        let endless_unless_first = |&part: &u32| {
            (0..u64::MAX).take_while(|_| part > 0).for_each(|_| stop::check());
        };
        let work = || side_by_side(&[0, 1, 2], endless_unless_first);
        assert_eq!(stop::run(|| true, work), Err(stop::Stopped));
    }
}

//! Shares the folders of one depth among threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{iter, panic, thread};

use super::ignores::Ignores;
use crate::cores::cores;

/// More threads would mostly wait for each other in the kernel.
const MAX_THREADS: usize = 8;

/// A thread takes this many neighbours at a time, since they share their ignore files.
const FOLDERS_AT_ONCE: usize = 8;

/// What `work` makes of each folder, in their order. `ignores` starts with the caller's copy of the
/// rules, and keeps those of the other threads for the next call.
pub fn map_folders<Folder: Sync, Made: Send>(
    folders: &[Folder],
    ignores: &mut Vec<Ignores>,
    work: impl Fn(&Folder, &mut Ignores) -> Made + Sync,
) -> Vec<Made> {
    if let [first] = &ignores[..]
        && folders.len() > FOLDERS_AT_ONCE
    {
        let others = Vec::from_iter((1..cores().min(MAX_THREADS)).map(|_| first.unread()));
        ignores.extend(others);
    }
    let taken = AtomicUsize::new(0);
    let take_turns = |ignores: &mut Ignores| {
        let take = || {
            let turn = taken.fetch_add(1, Ordering::Relaxed);
            let run = folders.chunks(FOLDERS_AT_ONCE).nth(turn)?;
            Some((turn, Vec::from_iter(run.iter().map(|folder| work(folder, ignores)))))
        };
        Vec::from_iter(iter::from_fn(take))
    };
    let mut runs = thread::scope(|scope| {
        let mut ignores = ignores.iter_mut().take(folders.len().div_ceil(FOLDERS_AT_ONCE));
        let first = ignores.next();
        // If no thread can be had, this one does their work.
        let spawn = |it| thread::Builder::new().spawn_scoped(scope, || take_turns(it)).ok();
        let others = Vec::from_iter(ignores.filter_map(spawn));
        let mut runs = first.map(take_turns).unwrap_or_default();
        for other in others {
            runs.extend(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        runs
    });
    runs.sort_unstable_by_key(|&(turn, _)| turn);
    runs.into_iter().flat_map(|(_, run)| run).collect()
}

//! Walks a tree on several threads, with the same result whatever their number.
//!
//! The folders of one depth are listed at once. A link to a folder waits until no other folder is
//! left, and no folder is entered twice. So a file keeps its own name if it has one, and links can
//! neither loop nor multiply the work.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{mem, panic, thread, vec};

use super::ignores::Ignores;
use super::listing::{Entry, Folder, Lister, Listing};
use crate::ingest::IngestError;

/// More threads would mostly wait for each other in the kernel.
const MAX_THREADS: usize = 8;

/// A thread takes this many neighbours at a time, since they share their ignore files.
const FOLDERS_AT_ONCE: usize = 8;

/// The entries of a tree, but for its folders, in order of name within each folder.
pub(super) struct Walk {
    /// For each folder its entries, and the number of the first folder among them.
    listings: Vec<(vec::IntoIter<Entry>, usize)>,
    /// The folders that are being read, outermost first.
    open: Vec<usize>,
}

impl Walk {
    /// Lists the tree at `real`. It stays out of the folders in `closed`, and adds those it lists.
    pub fn new(
        lister: &Lister,
        real: &Path,
        base: &Path,
        closed: &mut HashSet<Arc<Path>>,
    ) -> Result<Self, IngestError> {
        let mut ignores = vec![Ignores::new(real, base)];
        let mut listings = vec![Default::default()];
        let (mut next, mut links) = (vec![(0, lister.top(real))], Vec::new());
        while !next.is_empty() || !links.is_empty() {
            let mut level = mem::take(if next.is_empty() { &mut links } else { &mut next });
            level.retain(|(_, folder): &(usize, Folder)| match folder.is_whole {
                true => closed.insert(Arc::clone(&folder.real)),
                false => !closed.contains(&folder.real),
            });
            if ignores.len() == 1 && level.len() > FOLDERS_AT_ONCE {
                let cores = thread::available_parallelism().map_or(1, usize::from);
                ignores.resize_with(cores.min(MAX_THREADS), || Ignores::new(real, base));
            }
            for (number, listing) in list_all(lister, &level, &mut ignores) {
                let Listing { entries, folders } = listing?;
                listings[number] = (entries.into_iter(), listings.len());
                for folder in folders {
                    let queue = if folder.is_link { &mut links } else { &mut next };
                    queue.push((listings.len(), folder));
                    listings.push(Default::default());
                }
            }
        }
        Ok(Self { listings, open: vec![0] })
    }
}

impl Iterator for Walk {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            let (entries, first_folder) = &mut self.listings[*self.open.last()?];
            match entries.next() {
                Some(Entry::Folder(place)) => self.open.push(*first_folder + place),
                Some(entry) => return Some(entry),
                None => {
                    *entries = vec::IntoIter::default();
                    self.open.pop();
                }
            }
        }
    }
}

/// Lists numbered folders on up to one thread for each of `ignores`, and sorts them by number.
fn list_all(
    lister: &Lister,
    folders: &[(usize, Folder)],
    ignores: &mut [Ignores],
) -> Vec<(usize, Result<Listing, IngestError>)> {
    let taken = AtomicUsize::new(0);
    let work = |ignores: &mut Ignores| {
        let take = || folders.chunks(FOLDERS_AT_ONCE).nth(taken.fetch_add(1, Ordering::Relaxed));
        let own = std::iter::from_fn(take).flatten();
        Vec::from_iter(own.map(|(number, folder)| (*number, lister.list(folder, ignores))))
    };
    let mut listings = thread::scope(|scope| {
        let mut ignores = ignores.iter_mut().take(folders.len().div_ceil(FOLDERS_AT_ONCE));
        let first = ignores.next();
        // If no thread can be had, this one does their work.
        let spawn = |ignores| thread::Builder::new().spawn_scoped(scope, || work(ignores)).ok();
        let others = Vec::from_iter(ignores.filter_map(spawn));
        let mut listings = first.map(work).unwrap_or_default();
        for other in others {
            listings.extend(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        listings
    });
    listings.sort_unstable_by_key(|&(number, _)| number);
    listings
}

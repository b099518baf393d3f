//! Walks a tree on several threads, with the same result whatever their number.
//!
//! The folders of one depth are listed at once. A link to a folder waits until no other folder is
//! left, and no folder is entered twice. So a file keeps its own name if it has one, and links can
//! neither loop nor multiply the work.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::{mem, vec};

use super::ignores::Ignores;
use super::listing::{Entry, Folder, Lister, Listing};
use super::share::map_folders;
use crate::ingest::IngestError;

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
            let listed = map_folders(&level, &mut ignores, |(_, it), rules| lister.list(it, rules));
            for (&(number, _), listing) in level.iter().zip(listed) {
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

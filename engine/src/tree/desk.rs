//! Answers searches for a watcher.
//!
//! Each request makes a marker file. Events come in order, so once the marker's is back, the watcher
//! has heard of every change that came before the request.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::diff::{Diff, LeftOut};
use super::exchange::{self, Caller, Reply, Request};
use super::listing::Listing;
use super::location::Tree;
use super::seal::Sealed;
use super::tracker::Tracker;
use crate::collect::Watches;

/// In `.lzseek`. A watch on that itself would report every search's opening of the index.
const MARKERS: &str = ".markers";

/// The most requests that wait. The oldest has given up long before.
const MOST_WAITING: usize = 256;

pub(super) struct Desk {
    folder: PathBuf,
    setting: u64,
    markers_made: u64,
    /// Each with its marker, oldest first.
    waiting: VecDeque<(PathBuf, Request, Caller)>,
    last: Option<LastReply>,
}

/// It holds for as long as neither the tree nor the index changes.
struct LastReply {
    version: u64,
    indexed: Arc<Listing>,
    reply: Reply,
}

impl Desk {
    pub fn new(tree: &Tree) -> Self {
        let (folder, setting) = (tree.index_dir().join(MARKERS), exchange::setting(tree.top()));
        // It may be anything that the tree came with.
        let _ = fs::remove_dir_all(&folder).or_else(|_| fs::remove_file(&folder));
        Self { folder, setting, markers_made: 0, waiting: VecDeque::new(), last: None }
    }

    /// Starts again after events were lost, which may have been those of markers.
    pub fn reopen(&mut self, watches: &Watches) {
        self.waiting.clear();
        let _ = fs::create_dir(&self.folder);
        watches.add(&self.folder);
    }

    pub fn is_marker(&self, path: &Path) -> bool {
        path.starts_with(&self.folder)
    }

    pub fn take(&mut self, request: Request, caller: Caller, watches: &Watches) {
        self.markers_made += 1;
        let marker = self.folder.join(self.markers_made.to_string());
        if request.setting == self.setting
            && watches.has(&self.folder)
            && File::create_new(&marker).is_ok()
        {
            let _ = fs::remove_file(&marker);
            self.waiting.drain(..self.waiting.len().saturating_sub(MOST_WAITING));
            self.waiting.push_back((marker, request, caller));
        }
    }

    /// The request that has waited for this marker.
    pub fn release(&mut self, marker: &Path) -> Option<(Request, Caller)> {
        let place = self.waiting.iter().position(|(awaited, ..)| awaited == marker)?;
        self.waiting.remove(place).map(|(_, request, caller)| (request, caller))
    }

    /// The tracker has caught up.
    pub fn answer(&mut self, request: &Request, caller: Caller, tracker: &Tracker, sealed: Sealed) {
        if !request.paths.iter().all(|path| tracker.takes(path.as_bytes())) {
            return;
        }
        let Sealed { seal, listing: indexed } = sealed;
        self.last
            .take_if(|it| it.version != tracker.version || !Arc::ptr_eq(&it.indexed, &indexed));
        let LastReply { reply, .. } = self.last.get_or_insert_with(|| {
            let diff = Diff::between(&indexed, tracker.now.values());
            LastReply {
                version: tracker.version,
                indexed,
                reply: Reply { seal, diff, left_out: None },
            }
        });
        reply.seal = seal;
        if request.wants_left_out {
            reply.left_out.get_or_insert_with(|| LeftOut::of(tracker.now.values()));
        }
        let unwanted = reply.left_out.take_if(|_| !request.wants_left_out);
        caller.answer(reply);
        reply.left_out = reply.left_out.take().or(unwanted);
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.folder);
    }
}

//! Keeps a tree's index current. One thread follows events and answers searches, and another commits,
//! so that no search waits for a commit.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::{panic, thread};

use lzseek_core::Error;

use super::desk::Desk;
use super::error::{Result, TreeError};
use super::exchange::{self, Caller, Listener, Request};
use super::indexer::Indexer;
use super::listing::Listing;
use super::location::Tree;
use super::seal::Sealed;
use super::tracker::Tracker;
use crate::collect::{Observer, Wake, WatchOptions, Watcher};
use crate::lock;

impl Tree {
    /// Whether a watcher is there to be asked.
    pub fn is_watched(&self) -> bool {
        exchange::is_listening(self.top())
    }
}

impl Indexer {
    /// Follows the tree until it is told to stop. It fails if the tree or its index is moved, removed
    /// or replaced.
    pub fn watch(mut self, options: &WatchOptions, observer: &(dyn Observer + Sync)) -> Result<()> {
        let (tree, sealed) = (self.tree.clone(), Arc::clone(&self.sealed));
        let (updates, queue) = mpsc::sync_channel(1);
        let has_failed = &AtomicBool::new(false);
        let follower = Follower {
            tree: &tree,
            tracker: Tracker::new(tree.top(), Listing::clone(&self.listing())),
            watcher: Watcher::new(options),
            desk: Desk::new(&tree),
            sealed: &sealed,
            updates,
            version_sent: 0,
            has_failed,
            observer,
        };
        thread::scope(|scope| {
            let commit = || self.commit_each(queue, has_failed, options, observer);
            let committer = thread::Builder::new().spawn_scoped(scope, commit);
            let committer = committer.map_err(TreeError::io("watch", tree.top()))?;
            let followed = follower.run(&|| committer.is_finished());
            committer.join().unwrap_or_else(|cause| panic::resume_unwind(cause)).and(followed)
        })
    }

    fn commit_each(
        &mut self,
        queue: Receiver<Listing>,
        has_failed: &AtomicBool,
        options: &WatchOptions,
        observer: &dyn Observer,
    ) -> Result<()> {
        for now in queue {
            match self.update(now, observer) {
                Ok(committed) => observer.updated(committed),
                // A full disk, say, may have room again later.
                Err(error @ (TreeError::Io { .. } | TreeError::Index(Error::Io { .. }))) => {
                    observer.warn(&format!("the update failed: {error}"));
                    has_failed.store(true, Ordering::Relaxed);
                    continue;
                }
                Err(error) => return Err(error),
            }
            self.merge(observer, &|| options.should_stop())?;
        }
        Ok(())
    }
}

struct Follower<'a> {
    tree: &'a Tree,
    tracker: Tracker<'a>,
    watcher: Watcher<(Request, Caller)>,
    desk: Desk,
    sealed: &'a Mutex<Sealed>,
    updates: SyncSender<Listing>,
    /// The tracker's version when its listing was last sent to be indexed.
    version_sent: u64,
    /// Whether an update has failed since then.
    has_failed: &'a AtomicBool,
    observer: &'a dyn Observer,
}

impl Follower<'_> {
    fn run(mut self, committer_has_ended: &dyn Fn() -> bool) -> Result<()> {
        let listener = Listener::start(self.tree.top(), self.watcher.messenger());
        if let Err(cause) = &listener {
            self.observer.warn(&format!("searches will check the files themselves: {cause}"));
        }
        while let Some(wake) = self.watcher.wait(committer_has_ended) {
            self.on_wake(wake)?;
        }
        Ok(())
    }

    fn on_wake(&mut self, wake: Wake<(Request, Caller)>) -> Result<()> {
        match wake {
            Wake::Message((request, caller)) => {
                self.desk.take(request, caller, self.watcher.watches())
            }
            Wake::Changed(path) if self.desk.is_marker(&path) => {
                if let Some((request, caller)) = self.desk.release(&path)
                    && self.refresh()
                {
                    let sealed = lock(self.sealed).clone();
                    self.desk.answer(&request, caller, &self.tracker, sealed);
                }
            }
            Wake::Changed(path) => {
                self.tracker.mark(&path);
                if path == self.tree.index_dir() {
                    self.expect_index()?;
                }
                self.watcher.schedule();
            }
            Wake::Rescan => {
                self.expect_index()?;
                self.desk.reopen(self.watcher.watches());
                self.tracker.mark_all();
                self.refresh();
            }
            Wake::Tick => {
                self.expect_index()?;
                self.tracker.mark_unsettled();
                self.refresh();
            }
            Wake::Settled => self.send_update(),
        }
        Ok(())
    }

    /// Has the tracker catch up, and says whether events will tell it of every later change.
    fn refresh(&mut self) -> bool {
        let before = self.tracker.version;
        let outcome = self.tracker.refresh(self.watcher.watches());
        if std::mem::take(&mut self.tracker.has_spare_watch) {
            self.watcher.start_afresh();
        }
        if self.tracker.version != before || self.has_failed.load(Ordering::Relaxed) {
            self.watcher.schedule();
        }
        let failure = outcome.err().map(|it| it.to_string()).or(self.watcher.watches().failure());
        failure.inspect(|failure| self.observer.warn(failure)).is_none()
    }

    fn send_update(&mut self) {
        self.tracker.mark_unsettled();
        // A listing with a folder missing would leave that folder's documents in the index.
        if self.tracker.refresh(self.watcher.watches()).is_err() {
            return;
        }
        let is_retry = self.has_failed.swap(false, Ordering::Relaxed);
        if self.tracker.version == self.version_sent && !is_retry {
            return;
        }
        match self.updates.try_send(self.tracker.now.clone()) {
            Ok(()) => self.version_sent = self.tracker.version,
            Err(_) => self.watcher.schedule(),
        }
    }

    fn expect_index(&self) -> Result<()> {
        let folder = self.tree.index_dir();
        if folder.is_dir() { Ok(()) } else { Err(Error::Displaced { folder }.into()) }
    }
}

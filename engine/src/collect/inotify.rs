//! Linux's events, taken from inotify directly. The `notify` crate would also have it report every
//! opening of a file, so that any program that read the tree would keep the watcher busy.

use std::collections::{BTreeSet, HashMap};
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::{io, thread};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;

use super::event::{Event, too_few_watches};
use super::paths;
use crate::lock;

/// Closing a file is the only sign of a write through a mapping.
const CHANGES: WatchFlags = WatchFlags::CREATE
    .union(WatchFlags::DELETE)
    .union(WatchFlags::MODIFY)
    .union(WatchFlags::ATTRIB)
    .union(WatchFlags::CLOSE_WRITE)
    .union(WatchFlags::MOVE)
    .union(WatchFlags::MOVE_SELF);

/// Reports events until it is dropped.
pub(super) struct Source(Arc<Shared>);

struct Shared {
    queue: OwnedFd,
    /// By watch. A folder that is mounted twice has two paths.
    folders: Mutex<HashMap<i32, BTreeSet<PathBuf>>>,
    is_dropped: AtomicBool,
}

impl Source {
    pub fn start(report: impl Fn(Event) + Send + 'static) -> io::Result<Self> {
        let queue = inotify::init(CreateFlags::CLOEXEC)?;
        let shared =
            Arc::new(Shared { queue, folders: Mutex::default(), is_dropped: false.into() });
        let source = Self(Arc::clone(&shared));
        thread::Builder::new().spawn(move || shared.read(&report)).map(|_| source)
    }

    pub fn watch(&mut self, folder: &Path) -> io::Result<()> {
        // It is held meanwhile, so that the watch's first event finds its path.
        let mut folders = lock(&self.0.folders);
        let flags = CHANGES | WatchFlags::ONLYDIR | WatchFlags::EXCL_UNLINK;
        match inotify::add_watch(&self.0.queue, folder, flags) {
            Ok(watch) => _ = folders.entry(watch).or_default().insert(folder.to_owned()),
            Err(Errno::NOSPC) => return Err(too_few_watches()),
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

impl Drop for Source {
    /// Removing a watch is an event, which ends the reader's wait. There must be one to remove.
    fn drop(&mut self) {
        let Shared { queue, folders, is_dropped } = &*self.0;
        is_dropped.store(true, Ordering::SeqCst);
        let remove = |watch| _ = inotify::remove_watch(queue, watch);
        lock(folders).keys().copied().for_each(remove);
        let _ = inotify::add_watch(queue, "/", WatchFlags::DELETE_SELF).map(remove);
    }
}

impl Shared {
    fn read(&self, report: &dyn Fn(Event)) {
        let mut buffer = vec![MaybeUninit::uninit(); 64 << 10];
        let mut reader = inotify::Reader::new(&self.queue, &mut buffer);
        loop {
            match reader.next() {
                _ if self.is_dropped.load(Ordering::SeqCst) => return,
                Ok(event) if event.events().contains(ReadFlags::QUEUE_OVERFLOW) => {
                    report(Event::Lost)
                }
                Ok(event) => self.translate(&event, report),
                Err(Errno::INTR) => {}
                Err(_) => return report(Event::Lost),
            }
        }
    }

    fn translate(&self, event: &inotify::Event, report: &dyn Fn(Event)) {
        let (flags, mut folders) = (event.events(), lock(&self.folders));
        let kind = if flags.intersects(ReadFlags::DELETE | ReadFlags::IGNORED) {
            Event::Removed
        } else if flags
            .intersects(ReadFlags::MOVED_FROM | ReadFlags::MOVED_TO | ReadFlags::MOVE_SELF)
        {
            Event::Renamed
        } else {
            Event::Changed
        };
        let entry = paths::from_bytes(event.file_name().unwrap_or_default().to_bytes());
        for folder in folders.get(&event.wd()).into_iter().flatten() {
            report(kind(paths::join(folder, entry)));
        }
        if flags.contains(ReadFlags::IGNORED) {
            folders.remove(&event.wd());
        }
    }
}

//! The events of systems other than Linux, by way of the `notify` crate.

use std::io;
use std::path::Path;

use notify::event::ModifyKind;
use notify::{ErrorKind, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::event::Event;

/// Reports events until it is dropped.
pub(super) struct Source(RecommendedWatcher);

impl Source {
    pub fn start(report: impl Fn(Event) + Send + 'static) -> io::Result<Self> {
        let translate = move |event: notify::Result<notify::Event>| {
            let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
                return report(Event::Lost);
            };
            let kind = match event.kind {
                EventKind::Access(_) => return,
                EventKind::Remove(_) => Event::Removed,
                EventKind::Modify(ModifyKind::Name(_)) => Event::Renamed,
                _ => Event::Changed,
            };
            event.paths.into_iter().map(kind).for_each(&report);
        };
        notify::recommended_watcher(translate).map(Self).map_err(convert)
    }

    pub fn watch(&mut self, folder: &Path) -> io::Result<()> {
        self.0.watch(folder, RecursiveMode::NonRecursive).map_err(convert)
    }
}

fn convert(error: notify::Error) -> io::Error {
    match error.kind {
        ErrorKind::Io(cause) => cause,
        ErrorKind::PathNotFound => io::ErrorKind::NotFound.into(),
        _ => io::Error::other(error),
    }
}

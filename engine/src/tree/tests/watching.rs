//! What a watcher indexes, and what it tells searches.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::*;
use crate::collect::WatchOptions;
use crate::tree::choice::Chooser;
use crate::tree::exchange::Reply;

fn hasty() -> WatchOptions {
    let (quiet, tick) = (Duration::from_millis(10), Duration::from_millis(50));
    WatchOptions { quiet, tick, ..WatchOptions::default() }
}

/// It never gets round to an update.
fn idle() -> WatchOptions {
    let hour = Duration::from_secs(3600);
    WatchOptions { quiet: hour, tick: hour, ..WatchOptions::default() }
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to hold");
        thread::sleep(Duration::from_millis(5));
    }
}

impl Site {
    fn while_watched(&self, options: WatchOptions, test: impl FnOnce()) {
        struct Stop<'a>(&'a WatchOptions);
        impl Drop for Stop<'_> {
            fn drop(&mut self) {
                self.0.stop.store(true, Ordering::Relaxed);
            }
        }
        let (indexer, _) = self.tree.index(Resources::default(), &Silent).unwrap();
        thread::scope(|scope| {
            let _stop = Stop(&options);
            scope.spawn(|| indexer.watch(&options, &Silent).unwrap());
            eventually(|| self.tree.is_watched());
            test();
        });
        assert!(!self.tree.is_watched());
    }

    fn ask(&self) -> Option<Reply> {
        self.tree.ask_watcher(&Chooser::new(&Choice::default()).unwrap())
    }

    /// The number of folders in the tree that this process watches.
    fn watches(&self) -> usize {
        use std::os::unix::fs::MetadataExt;
        let infos = fs::read_dir("/proc/self/fdinfo").unwrap().flatten();
        let infos = String::from_iter(infos.filter_map(|it| fs::read_to_string(it.path()).ok()));
        let entries = WalkBuilder::new(self.tree.top()).ignore(false).build().flatten();
        let inodes = entries.map(|entry| format!(" ino:{:x} ", entry.metadata().unwrap().ino()));
        inodes.filter(|inode| infos.contains(inode)).count()
    }
}

#[test]
fn a_view_agrees_with_a_fresh_walk_after_every_random_change_under_a_watcher() {
    // With room for so few events, many are lost.
    let lossy = WatchOptions { most_events: 3, ..hasty() };
    for (seed, options) in (10..).zip([hasty(), idle(), lossy]) {
        let (site, mut rng) =
            (Site::with(&[("a/x.rs", "x"), ("b/a/y.c", "y")]), Rng::with_seed(seed));
        let updates = options.quiet < Duration::from_secs(1);
        site.while_watched(options, || {
            for step in 1..=100 {
                (0..rng.u8(1..4)).for_each(|_| site.change_at_random(&mut rng));
                // A busy machine must not turn this into a test of the search's own check.
                eventually(|| site.ask().is_some());
                site.assert_current_at_random(&mut rng);
                if updates && step % 25 == 0 {
                    eventually(|| site.is_indexed());
                }
            }
        });
    }
}

#[test]
fn a_watcher_tells_of_a_change_before_it_has_indexed_it() {
    let site = Site::with(&[("a/x", "one"), ("y", "two")]);
    site.while_watched(idle(), || {
        // Without its listing, a search that checked for itself would read every file.
        site.tree.remove_listing();
        site.write("a/.x.swp", "ONE");
        fs::rename(site.path("a/.x.swp"), site.path("a/x")).unwrap();
        eventually(|| site.assert_current(&[], &[]) == 1);
        assert!(!site.is_indexed());
    });
}

#[test]
fn a_burst_that_overflows_the_queue_is_indexed() {
    let site = Site::with(&[("gone/x", "one")]);
    site.while_watched(WatchOptions { most_events: 1, ..hasty() }, || {
        (0..300).for_each(|number| site.write(&format!("{}/{number}", number % 7), "new"));
        fs::remove_dir_all(site.path("gone")).unwrap();
        site.assert_current(&[], &[]);
        eventually(|| site.is_indexed());
    });
}

#[test]
fn with_too_few_watches_nothing_is_answered_and_the_index_still_follows() {
    let site = Site::with(&[("a/x", "one"), ("b/y", "two")]);
    site.while_watched(WatchOptions { most_watches: 3, ..hasty() }, || {
        site.write("b/y", "TWO");
        assert!(site.ask().is_none());
        site.assert_current(&[], &[]);
        eventually(|| site.is_indexed());
    });
}

#[test]
fn ignored_folders_are_not_watched() {
    let site = Site::with(&[(".ignore", "target"), ("target/a/x", ""), ("src/y", "")]);
    site.while_watched(hasty(), || {
        eventually(|| site.ask().is_some() && site.watches() == 2);
        site.write(".ignore", "target\nsrc");
        eventually(|| site.ask().is_some() && site.watches() == 1);
    });
}

#[test]
fn watching_fails_once_the_index_is_removed() {
    let site = Site::with(&[("x", "")]);
    let (indexer, _) = site.tree.index(Resources::default(), &Silent).unwrap();
    thread::scope(|scope| {
        let watching = scope.spawn(|| indexer.watch(&hasty(), &Silent));
        eventually(|| site.ask().is_some());
        eventually(|| fs::remove_dir_all(site.tree.index_dir()).is_ok());
        assert!(watching.join().unwrap().is_err());
    });
}

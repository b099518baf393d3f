//! Watches folders, and says what has changed and when a burst of changes has settled.
//!
//! Whenever events may have been lost, it drops every watch and asks for a rescan. If the system has
//! too few watches, it asks for one every few seconds.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use notify::EventKind;
use notify::event::{AccessKind, AccessMode, ModifyKind};

use super::watches::Watches;

/// An update waits this many times [`WatchOptions::quiet`] at the most.
const PATIENCE: u32 = 20;

/// Watches that could not be had are asked for again after this many ticks.
const TICKS_TO_RETRY: u32 = 12;

/// The longest that a request to stop goes unseen.
const STOP_DELAY: Duration = Duration::from_millis(200);

/// How to follow changes.
#[derive(Clone, Debug)]
pub struct WatchOptions {
    /// Watching ends once this is set.
    pub stop: Arc<AtomicBool>,
    /// A burst has settled once nothing has changed for this long.
    pub quiet: Duration,
    /// How often to look at what no event tells of.
    pub tick: Duration,
    /// The most folders to watch, if the system allows so many.
    pub most_watches: usize,
    /// The most events that may wait. Any more are lost.
    pub most_events: usize,
}

impl Default for WatchOptions {
    fn default() -> Self {
        let (quiet, tick) = (Duration::from_millis(500), Duration::from_secs(5));
        Self { stop: Arc::default(), quiet, tick, most_watches: usize::MAX, most_events: 1 << 14 }
    }
}

impl WatchOptions {
    pub(crate) fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

pub(crate) enum Wake<Message> {
    /// An entry of a watched folder, or such a folder itself.
    Changed(PathBuf),
    /// Anything may have changed, and nothing is watched.
    Rescan,
    /// The update that was [scheduled](Watcher::schedule) is due.
    Settled,
    Tick,
    Message(Message),
}

enum Item<Message> {
    Event(EventKind, PathBuf),
    Message(Message),
}

pub(crate) struct Watcher<Message> {
    options: WatchOptions,
    queue: Receiver<Item<Message>>,
    sender: SyncSender<Item<Message>>,
    has_lost_events: Arc<AtomicBool>,
    watches: Watches,
    /// The first and the last change that wait for an update.
    burst: Option<(Instant, Instant)>,
    next_tick: Instant,
    next_retry: Instant,
}

impl<Message: Send + 'static> Watcher<Message> {
    /// It first wakes with [`Wake::Rescan`].
    pub fn new(options: &WatchOptions) -> Self {
        let (sender, queue) = mpsc::sync_channel(options.most_events);
        Self {
            options: options.clone(),
            queue,
            sender,
            has_lost_events: Arc::new(true.into()),
            watches: Watches::new(options.most_watches),
            burst: None,
            next_tick: Instant::now() + options.tick,
            next_retry: Instant::now(),
        }
    }

    pub fn watches(&self) -> &Watches {
        &self.watches
    }

    /// Queues a message behind the events so far. It is dropped if there is no room.
    pub fn messenger(&self) -> impl Fn(Message) + Send + use<Message> {
        let sender = self.sender.clone();
        move |message| drop(sender.try_send(Item::Message(message)))
    }

    /// Asks for [`Wake::Settled`], once this has not been called for a while.
    pub fn schedule(&mut self) {
        let now = Instant::now();
        self.burst = Some((self.burst.map_or(now, |(first, _)| first), now));
    }

    /// Asks for [`Wake::Rescan`], which is the one way to drop a watch.
    pub fn start_afresh(&self) {
        self.has_lost_events.store(true, Ordering::SeqCst);
    }

    /// Waits for something to do. It gives `None` once it is to stop, or the work `is_over`.
    pub fn wait(&mut self, is_over: &dyn Fn() -> bool) -> Option<Wake<Message>> {
        let mut item = None;
        while !self.options.should_stop() && !is_over() {
            // This comes first, so that no event is believed that came after a lost one.
            if self.has_lost_events.swap(false, Ordering::SeqCst) {
                return Some(self.restart());
            }
            match item {
                Some(Item::Message(message)) => return Some(Wake::Message(message)),
                Some(Item::Event(kind, path)) => return Some(self.on_event(kind, path)),
                None => {}
            }
            let (now, quiet) = (Instant::now(), self.options.quiet);
            let due = self.burst.map(|(first, last)| (last + quiet).min(first + PATIENCE * quiet));
            if due.is_some_and(|due| due <= now) {
                self.burst = None;
                return Some(Wake::Settled);
            } else if self.next_tick <= now {
                return Some(self.on_tick(now));
            }
            let until = due.map_or(self.next_tick, |due| due.min(self.next_tick));
            item = self.queue.recv_timeout((until - now).min(STOP_DELAY)).ok();
        }
        None
    }

    fn on_event(&mut self, kind: EventKind, path: PathBuf) -> Wake<Message> {
        match kind {
            // The watches below it have moved along, and would report under their old paths.
            EventKind::Modify(ModifyKind::Name(_)) if self.watches.has(&path) => {
                return self.restart();
            }
            EventKind::Remove(_) => self.watches.forget(&path),
            _ => {}
        }
        Wake::Changed(path)
    }

    fn on_tick(&mut self, now: Instant) -> Wake<Message> {
        self.next_tick = now + self.options.tick;
        match self.watches.failure() {
            None => Wake::Tick,
            Some(_) if self.next_retry <= now => self.restart(),
            Some(_) => Wake::Rescan,
        }
    }

    fn restart(&mut self) -> Wake<Message> {
        let (sender, has_lost) = (self.sender.clone(), Arc::clone(&self.has_lost_events));
        let forward = move |event: notify::Result<notify::Event>| {
            let is_whole = event.is_ok_and(|event| {
                let send = |path| sender.try_send(Item::Event(event.kind, path)).is_ok();
                !event.need_rescan() && (is_read(event.kind) || event.paths.into_iter().all(send))
            });
            has_lost.fetch_or(!is_whole, Ordering::SeqCst);
        };
        self.watches.restart(forward);
        // The rescan will see whatever these tell of.
        self.queue.try_iter().take(self.options.most_events).for_each(drop);
        self.next_retry = Instant::now() + TICKS_TO_RETRY * self.options.tick;
        Wake::Rescan
    }
}

/// Closing a file is the only sign of a write through a mapping.
fn is_read(kind: EventKind) -> bool {
    kind.is_access() && kind != EventKind::Access(AccessKind::Close(AccessMode::Write))
}

//! Watches folders, and says what has changed and when a burst of changes has settled.
//!
//! Whenever events may have been lost, it drops every watch and asks for a rescan. If the system has
//! too few watches, it asks for one every few seconds.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use super::event::Event;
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
    Event(Event),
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
                Some(Item::Event(event)) => return Some(self.on_event(event)),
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

    fn on_event(&mut self, event: Event) -> Wake<Message> {
        match event {
            Event::Lost => self.restart(),
            // The watches below it have moved along, and would report under their old paths.
            Event::Renamed(path) if self.watches.has(&path) => self.restart(),
            Event::Removed(path) => {
                self.watches.forget(&path);
                Wake::Changed(path)
            }
            Event::Changed(path) | Event::Renamed(path) => Wake::Changed(path),
        }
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
        self.watches.restart(move |event| {
            has_lost.fetch_or(sender.try_send(Item::Event(event)).is_err(), Ordering::SeqCst);
        });
        // The rescan will see whatever these tell of.
        self.queue.try_iter().take(self.options.most_events).for_each(drop);
        self.next_retry = Instant::now() + TICKS_TO_RETRY * self.options.tick;
        Wake::Rescan
    }
}

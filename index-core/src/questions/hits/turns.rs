//! The patterns of a batch that are streamed one by one, in order.
//!
//! While the first is being handed out, other threads may work a little way ahead on the next ones.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::plan::Planner;
use super::strands::{Found, Strands};
use crate::cpu::side_by_side;

/// How long several patterns are worked on in one step.
const STEP_TIME: Duration = Duration::from_millis(2);

/// Once this many hits are waiting, only the first pattern is worked on.
const MOST_WAITING: usize = 8192;

#[derive(Debug, Default)]
pub(super) struct Turns(VecDeque<Turn>);

#[derive(Debug, Default)]
pub(super) struct Turn {
    /// Its position in the batch.
    pub pattern: u32,
    /// Those that have been found, and not yet handed out.
    pub hits: Vec<Found>,
    pub has_ended: bool,
    /// Whether the limit has left hits out.
    pub truncated: bool,
    /// Set from its search until its end.
    strands: Option<Box<Strands>>,
}

impl Turns {
    pub fn extend(&mut self, patterns: impl IntoIterator<Item = u32>) {
        self.0.extend(patterns.into_iter().map(|pattern| Turn { pattern, ..Turn::default() }));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn first(&mut self) -> Option<&mut Turn> {
        self.0.front_mut()
    }

    pub fn drop_first(&mut self) {
        self.0.pop_front();
    }

    /// `search` starts on the pattern at a position.
    pub fn step(
        &mut self,
        planner: &Planner,
        threads: usize,
        search: impl Fn(u32) -> Option<Strands> + Sync,
    ) {
        let waiting = AtomicUsize::new(self.0.iter().map(|turn| turn.hits.len()).sum());
        let is_full = || waiting.load(Ordering::Relaxed) >= MOST_WAITING;
        if self.0.len() == 1 || is_full() {
            return self.0.iter_mut().take(1).for_each(|it| it.step(planner, threads, &search));
        }
        let (until, threads) = (Instant::now() + STEP_TIME, threads.min(self.0.len()));
        let unclaimed = Mutex::new(self.0.iter_mut().filter(|turn| !turn.has_ended));
        let claim = || unclaimed.lock().unwrap_or_else(PoisonError::into_inner).next();
        side_by_side(&vec![(); threads], |()| {
            while let Some(turn) = claim() {
                while !turn.has_ended {
                    let before = turn.hits.len();
                    turn.step(planner, 1, &search);
                    waiting.fetch_add(turn.hits.len() - before, Ordering::Relaxed);
                    if is_full() || Instant::now() >= until {
                        return;
                    }
                }
            }
        });
    }

    /// Beside the hits that are waiting, which are a few blocks.
    pub fn memory(&self) -> usize {
        self.0.iter().filter_map(|turn| turn.strands.as_deref()).map(Strands::memory).sum()
    }
}

impl Turn {
    fn step(&mut self, planner: &Planner, threads: usize, search: impl Fn(u32) -> Option<Strands>) {
        let strands = self.strands.take().or_else(|| search(self.pattern).map(Box::new));
        self.strands = strands.and_then(|mut strands| {
            let has_more = strands.next_block(planner, threads, &mut self.hits);
            self.truncated = strands.truncated;
            has_more.then_some(strands)
        });
        self.has_ended = self.strands.is_none();
    }
}

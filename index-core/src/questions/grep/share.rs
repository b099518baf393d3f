//! One thread's work: the search of some neighbouring documents, which can pause anywhere.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use super::part::Ready;
use super::searcher::{Progress, Searcher};
use super::stretches::{Stretches, Subject, Task};
use super::visits::Visit;
use super::{Grep, GrepPart};
use crate::regex::Matcher;

/// A share pauses once it has found this much, until that has been taken.
const MOST_READY: usize = 1 << 20;

/// The reads of a stretch double from the first to the most, since a search may be satisfied early.
const FIRST_READ: u64 = 4 << 10;
const MOST_READ: u64 = 64 << 10;

/// The bytes that are read between two looks at the clock, where a stretch counts as a few more.
const BYTES_A_LOOK: u64 = 16 << 10;
const BYTES_A_TASK: u64 = 256;

#[derive(Debug)]
pub(super) struct Share {
    grep: Grep,
    stretches: Stretches,
    searcher: Searcher,
    current: Current,
    pub ready: Ready,
    pub is_done: bool,
    pub reading: Reading,
}

/// The document that is being searched.
#[derive(Debug, Default)]
struct Current {
    subject: Option<Subject>,
    /// What is left to read of the stretch that is being searched.
    unread: Range<u64>,
    next_read: u64,
    has_been_read: bool,
}

/// How much has been read.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub documents: u64,
    pub bytes: u64,
}

impl Share {
    pub fn new(grep: &Grep, visits: VecDeque<Visit>, is_certain: bool) -> Self {
        let (current, ready, is_done, reading) = Default::default();
        let (stretches, searcher) = (Stretches::new(grep, visits, is_certain), Searcher::new(grep));
        Self { grep: grep.clone(), stretches, searcher, current, ready, is_done, reading }
    }

    pub fn can_work(&self) -> bool {
        !self.is_done && self.ready.bytes < MOST_READY
    }

    pub fn work(&mut self, until: Instant) {
        let regex = self.grep.regex.clone();
        let (mut matcher, mut unclocked) = (regex.matcher(), 0);
        while self.can_work() {
            let before = self.reading.bytes;
            self.step(&mut matcher);
            unclocked += BYTES_A_TASK + self.reading.bytes - before;
            if unclocked >= BYTES_A_LOOK {
                if Instant::now() >= until {
                    return;
                }
                unclocked = 0;
            }
        }
    }

    pub fn memory(&self) -> usize {
        self.stretches.memory() + self.searcher.memory() + self.ready.bytes
    }

    #[inline]
    fn step(&mut self, matcher: &mut Matcher) {
        match self.searcher.step(matcher) {
            Progress::Working => {}
            Progress::PartIsFull => {
                let part = self.searcher.take_part();
                self.hand_over(part, false);
            }
            Progress::NeedsText if !self.current.unread.is_empty() => self.read_on(),
            Progress::NeedsText => self.next_task(),
            Progress::Satisfied => {
                if self.current.subject.is_some() {
                    self.stretches.skip_document();
                }
                self.current.unread = 0..0;
                self.next_task();
            }
        }
    }

    fn next_task(&mut self) {
        match self.stretches.next() {
            Some(Task::Begin(subject)) => self.current.subject = Some(subject),
            Some(Task::Search { offsets, line, read }) => {
                self.searcher.skip_to(offsets.start, line);
                (self.current.unread, self.current.next_read) = (offsets, FIRST_READ);
                if let Some(read) = read {
                    self.searcher
                        .read(|buffer| buffer.extend_from_slice(&self.stretches.text[read]));
                    self.advance(self.current.unread.end);
                }
            }
            Some(Task::Count) => self.searcher.count_unread(),
            Some(Task::End) => {
                let is_cut =
                    self.current.subject.as_ref().is_some_and(|it| it.binary_from.is_some());
                let met_zero = is_cut && !self.searcher.is_satisfied();
                let part = self.searcher.end_document(met_zero);
                self.hand_over(part, met_zero);
                self.current = Current::default();
            }
            None => self.is_done = true,
        }
    }

    fn read_on(&mut self) {
        let Some(Subject { document, .. }) = &self.current.subject else {
            return self.current.unread = 0..0;
        };
        let end = self
            .current
            .unread
            .end
            .min(self.current.unread.start.saturating_add(self.current.next_read));
        self.searcher.read(|buffer| document.read(self.current.unread.start..end, buffer));
        self.current.next_read = MOST_READ.min(4 * self.current.next_read);
        self.advance(end);
    }

    /// The stretch has been read up to `end`.
    #[inline]
    fn advance(&mut self, end: u64) {
        self.reading.bytes += end - std::mem::replace(&mut self.current.unread.start, end);
        self.reading.documents +=
            u64::from(!std::mem::replace(&mut self.current.has_been_read, true));
        if self.current.unread.is_empty() {
            self.searcher.end_text(
                self.current.subject.as_ref().is_some_and(|it| it.binary_from != Some(end)),
            );
        }
    }

    fn hand_over(&mut self, part: Option<GrepPart>, met_zero: bool) {
        if let (Some(part), Some(Subject { document, binary_from, first_zero })) =
            (part, &self.current.subject)
        {
            let binary_offset = first_zero.filter(|_| met_zero || binary_from.is_none());
            let (document, size) = (document.name().to_owned(), document.size());
            self.ready.push(GrepPart { document, size, binary_offset, ..part });
        }
    }
}

impl std::ops::Add for Reading {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { documents: self.documents + other.documents, bytes: self.bytes + other.bytes }
    }
}

//! Turns visits into the stretches of text that must be searched, and reads the short ones together.

use std::collections::VecDeque;
use std::ops::Range;
use std::vec::IntoIter;

use super::visits::Visit;
use super::{BINARY_BLOCK, Grep};
use crate::cpu::accelerated;
use crate::index::LineFeeds;
use crate::{Document, stop};

/// The stretches that are looked up and read at a time, so that their cache misses overlap.
const AT_ONCE: usize = 256;

/// The visits whose lines are prefetched together, and the hits of each. Further hits are near those.
const PREFETCHED_VISITS: usize = 64;
const PREFETCHED_HITS: usize = 16;

/// A longer stretch is read when its turn comes, a little at a time.
const MOST_READ_AHEAD: u64 = 1 << 10;

/// What is to be done next, in the document that was last begun.
#[derive(Debug)]
pub(super) enum Task {
    Begin(Subject),
    /// Search whole lines, of which the first has this number. They may have been read ahead.
    Search {
        offsets: Range<u64>,
        line: u64,
        read: Option<Range<usize>>,
    },
    /// Count a line that is known to match.
    Count,
    End,
}

/// A document that is being searched.
#[derive(Clone, Debug)]
pub(super) struct Subject {
    pub document: Document,
    /// Where the search ends, if that is at a block with a zero byte.
    pub binary_from: Option<u64>,
    /// Unless the search takes all documents for text.
    pub first_zero: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Stretches {
    grep: Grep,
    is_certain: bool,
    visits: VecDeque<Visit>,
    /// How many of the first visits have had their lines prefetched.
    prefetched: usize,
    /// The document whose hits are being taken, and those that are left.
    open: Option<(Subject, IntoIter<u64>)>,
    tasks: VecDeque<Task>,
    /// What has been read ahead.
    pub text: Vec<u8>,
}

impl Stretches {
    /// If the hits are `certain` to be matches, their lines are only counted.
    pub fn new(grep: &Grep, visits: VecDeque<Visit>, is_certain: bool) -> Self {
        let (open, tasks, text) = Default::default();
        Self { grep: grep.clone(), is_certain, visits, prefetched: 0, open, tasks, text }
    }

    #[inline]
    pub fn next(&mut self) -> Option<Task> {
        if self.tasks.is_empty() {
            self.look_ahead();
        }
        self.tasks.pop_front()
    }

    /// Passes over what is left of the document, but for its end.
    pub fn skip_document(&mut self) {
        let end = self.tasks.iter().position(|task| matches!(task, Task::End));
        self.tasks.drain(..end.unwrap_or(self.tasks.len()));
        if let Some((_, hits)) = self.open.as_mut().filter(|_| end.is_none()) {
            *hits = Default::default();
        }
    }

    pub fn memory(&self) -> usize {
        let waiting: usize = self.visits.iter().flat_map(|it| &it.hits).map(Vec::len).sum();
        let open = self.open.as_ref().map_or(0, |(_, hits)| hits.len());
        self.text.capacity() + (waiting + open) * size_of::<u64>()
    }

    fn look_ahead(&mut self) {
        let (mut reads, mut len) = (Vec::new(), 0);
        while self.tasks.len() < AT_ONCE {
            let Some((subject, mut hits)) = self.open.take().or_else(|| self.begin_next()) else {
                break;
            };
            let first = self.tasks.len();
            accelerated(
                #[inline(always)]
                || self.add_lines(&subject, &mut hits),
            );
            let mut wanted = Vec::new();
            for task in self.tasks.range_mut(first..) {
                if let Task::Search { offsets, read, .. } = task
                    && offsets.end - offsets.start <= MOST_READ_AHEAD
                {
                    *read = Some(len..len + (offsets.end - offsets.start) as usize);
                    len += (offsets.end - offsets.start) as usize;
                    wanted.push(offsets.clone());
                }
            }
            reads.push((subject.document.clone(), wanted));
            match hits.len() {
                0 => self.tasks.push_back(Task::End),
                _ => self.open = Some((subject, hits)),
            }
        }
        self.text.clear();
        let ranges =
            reads.iter().flat_map(|(it, wanted)| wanted.iter().map(move |at| (it, at.clone())));
        Document::read_batch(ranges, &mut self.text);
        // Only a damaged index gives fewer bytes.
        self.text.resize(len, 0);
    }

    /// If the next document must be read whole, this adds that task and leaves no hits.
    fn begin_next(&mut self) -> Option<(Subject, IntoIter<u64>)> {
        self.prefetch();
        let Visit { document, hits } = self.visits.pop_front()?;
        let subject = Subject::new(document, &self.grep);
        self.tasks.push_back(Task::Begin(subject.clone()));
        let is_wanted = subject.binary_from.is_none() || self.grep.reports_binary();
        let mut hits = hits.unwrap_or_else(|| {
            self.tasks.extend(is_wanted.then(|| subject.whole()));
            Vec::new()
        });
        hits.truncate(hits.partition_point(|&hit| is_wanted && hit < subject.end()));
        let is_enough = self.is_certain_in(&subject) && self.needs_only_names();
        if !hits.is_empty()
            && (is_enough
                || self.grep.regex.spans_lines()
                || LineFeeds::of(&subject.document).is_none())
        {
            self.tasks.push_back(if is_enough { Task::Count } else { subject.whole() });
            hits.clear();
        }
        Some((subject, hits.into_iter()))
    }

    /// Once the last visit that was prefetched has been begun, does the same for the next few.
    fn prefetch(&mut self) {
        if self.prefetched == 0 && !self.needs_only_names() {
            let next = self.visits.iter().take(PREFETCHED_VISITS);
            LineFeeds::prefetch(next.filter_map(|Visit { document, hits }| {
                let hits = hits.as_ref().filter(|hits| !hits.is_empty())?;
                Some((document, &hits[..hits.len().min(PREFETCHED_HITS)]))
            }));
            self.prefetched = PREFETCHED_VISITS;
        }
        self.prefetched = self.prefetched.saturating_sub(1);
    }

    fn needs_only_names(&self) -> bool {
        self.is_certain && self.grep.options.max_count == Some(1)
    }

    /// Adds the lines of some hits, with their context. Those that share a line are one stretch.
    #[inline(always)]
    fn add_lines(&mut self, subject: &Subject, hits: &mut IntoIter<u64>) {
        if hits.len() == 0 {
            return;
        }
        let Some(feeds) = LineFeeds::of(&subject.document) else { return };
        let (before, after) =
            (u64::from(self.grep.options.before), u64::from(self.grep.options.after));
        let mut next = next_line(&feeds, hits);
        while let Some(first) = next.filter(|_| self.tasks.len() < AT_ONCE) {
            let mut last = first;
            while let Some(line) =
                next.filter(|it| it.saturating_sub(before) <= last.saturating_add(after))
            {
                stop::check_steps(2);
                hits.next();
                (last, next) = (last.max(line), next_line(&feeds, hits));
            }
            self.tasks.push_back(if self.is_certain_in(subject) {
                Task::Count
            } else {
                let start = feeds.line_after(first.saturating_sub(before));
                let end = feeds
                    .get(last.saturating_add(after))
                    .map_or(u64::MAX, |feed| feed.saturating_add(1));
                let end = end.min(subject.end());
                Task::Search { offsets: start.start.min(end)..end, line: start.number, read: None }
            });
        }
    }

    /// A hit just before a binary block may be on a line that is not searched.
    fn is_certain_in(&self, subject: &Subject) -> bool {
        self.is_certain && subject.binary_from.is_none()
    }
}

impl Subject {
    fn new(document: Document, grep: &Grep) -> Self {
        let found = (!grep.options.text).then(|| document.first_zero()).flatten();
        let is_named = found.is_some() && grep.options.names.names_exactly(document.name());
        let first_zero = found.filter(|&zero| is_named || grep.stops_at(zero));
        let binary_from = first_zero.filter(|_| !is_named).map(|zero| zero - zero % BINARY_BLOCK);
        Self { document, binary_from, first_zero }
    }

    fn end(&self) -> u64 {
        self.binary_from.unwrap_or(u64::MAX).min(self.document.size())
    }

    fn whole(&self) -> Task {
        Task::Search { offsets: 0..self.end(), line: 1, read: None }
    }
}

/// The line feeds before the next hit.
#[inline(always)]
fn next_line(feeds: &LineFeeds, hits: &IntoIter<u64>) -> Option<u64> {
    Some(feeds.before(*hits.as_slice().first()?))
}

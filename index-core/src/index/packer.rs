//! Packs a stream of documents into segments that fit a budget, and builds each as it fills.
//!
//! A document is cut only if it is too long for a segment of its own. Its pieces overlap, so that
//! all but very long occurrences lie within one.
//!
//! A build cannot be sure how much text is to come. Its first segment may take all the memory, so
//! that a text which fits gives one segment. If that overflows, its text is packed again into
//! smaller segments, which are built several at once.

use std::collections::VecDeque;
use std::io::Read;
use std::iter::{RepeatN, repeat_n};
use std::mem;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use xxhash_rust::xxh3::Xxh3Default;

use super::budget::{Budget, load_of};
use super::factory::SegmentFactory;
use super::live_segment::LiveSegment;
use crate::store::{Contents, Label, Member, Piece};
use crate::text::count_line_feeds;
use crate::threads::Threads;
use crate::{Error, Result};

/// At most, and at most a quarter of a piece.
const OVERLAP: usize = 64 << 10;

/// Reading a self-index back takes working memory in proportion.
pub(super) const READ_AT_ONCE: u64 = 1 << 20;

pub(super) struct Packer {
    budget: Budget,
    /// Takes the place of `budget` if the first segment overflows.
    budget_for_many: Option<Budget>,
    /// About how much text is to come in all, or 0.
    pub expected_bytes: u64,
    /// Those of the pending segment and the next few, if they are less than the budget's.
    capacities: RepeatN<u64>,
    threads: Arc<Threads>,
    pending: Contents,
    pending_name_bytes: u64,
    /// Full segments that wait while the first is packed again.
    held: Option<Vec<Contents>>,
    /// Oldest first. With the pending segment they are at most what the budget builds at once.
    building: VecDeque<JoinHandle<Result<LiveSegment>>>,
    built: Vec<Arc<LiveSegment>>,
    /// Whether a failure has lost a document, or left part of one behind.
    is_spoiled: bool,
    /// Last, so that the drafts are removed while the folder is still locked.
    pub factory: SegmentFactory,
}

impl Packer {
    pub fn new(factory: SegmentFactory, budget: Budget) -> Self {
        let (pending, building, built) = Default::default();
        Self {
            factory,
            budget,
            budget_for_many: None,
            expected_bytes: 0,
            capacities: repeat_n(0, 0),
            threads: Arc::new(Threads::new(budget.threads)),
            pending,
            pending_name_bytes: 0,
            held: None,
            building,
            built,
            is_spoiled: false,
        }
    }

    /// Has it change to `budget` once the text turns out to need several segments.
    pub fn if_many_segments(&mut self, budget: Budget) {
        self.budget_for_many = Some(budget).filter(|it| it.at_once > self.budget.at_once);
    }

    /// The members of the segment that is being filled.
    pub fn pending_members(&self) -> usize {
        self.pending.labels.len()
    }

    pub fn pending_name(&self, number: usize) -> Option<&str> {
        self.pending.labels.get(number).map(|label| label.name.as_str())
    }

    /// The names of all the documents so far, unless they take more than one segment.
    pub fn names_if_one_segment(&self) -> Option<impl Iterator<Item = &str>> {
        let names = self.pending.labels.iter().map(|label| label.name.as_str());
        (self.built.is_empty() && self.building.is_empty()).then_some(names)
    }

    /// Adds a document of any length. If it cannot be read, and is not yet cut, it leaves no trace.
    pub fn add(&mut self, name: &str, source: Option<Arc<str>>, mut text: impl Read) -> Result<()> {
        let mut label = Label { name: name.to_owned(), source, ..Label::default() };
        self.append(&mut label, &mut Xxh3Default::new(), &mut text)?;
        self.close_member(label);
        Ok(())
    }

    /// Adds `text` to the member that is open, which `label` and `checksum` describe.
    fn append(
        &mut self,
        label: &mut Label,
        checksum: &mut Xxh3Default,
        text: &mut dyn Read,
    ) -> Result<()> {
        loop {
            if self.room() == 0 {
                self.make_room(label)?;
                continue;
            }
            // The byte that does not fit takes the separator's place, and shows that there is more.
            let (room, known) = (self.room(), self.pending.bytes.len());
            let read = (&mut *text).take(room).read_to_end(&mut self.pending.bytes);
            let start = self.pending.start_of(self.pending_members());
            let read = read.map_err(|cause| {
                self.pending.bytes.truncate(start);
                self.is_spoiled |= label.piece.is_some();
                Error::UnreadableDocument { name: label.name.clone(), cause }
            })?;
            checksum.update(&self.pending.bytes[known..]);
            label.checksum = checksum.digest();
            if (read as u64) < room {
                return Ok(());
            }
        }
    }

    /// Ends the pending segment, which is full, before the open member or within it.
    fn make_room(&mut self, label: &mut Label) -> Result<()> {
        if let Some(budget) = self.budget_for_many.take() {
            (self.budget, self.capacities) = (budget, budget.even_capacities(self.expected_bytes));
            return self.pack_again(label).inspect_err(|_| self.is_spoiled = true);
        }
        let start = self.pending.start_of(self.pending_members());
        let carried = if start > 0 { self.pending.bytes.split_off(start) } else { self.cut(label) };
        self.flush(carried)
    }

    /// Spreads the first segment's text over segments of the new budget. None is built until the
    /// old copy has gone, so together they take no more memory than the first would have.
    fn pack_again(&mut self, open: &mut Label) -> Result<()> {
        let Contents { labels, bytes, ends } = mem::take(&mut self.pending);
        (self.pending_name_bytes, self.held) = (0, Some(Vec::new()));
        let mut start = 0;
        for (label, end) in labels.into_iter().zip(ends) {
            self.add(&label.name, label.source, &bytes[start..end.index()])?;
            start = end.index() + 1;
        }
        self.append(open, &mut Xxh3Default::new(), &mut &bytes[start..])?;
        drop(bytes);
        self.held.take().into_iter().flatten().try_for_each(|full| self.start_building(full))
    }

    /// Adds a member of another segment under `label`, whole, even if it is over the budget.
    pub fn copy(&mut self, member: &Member, label: Label) -> Result<()> {
        if member.len() >= self.room() {
            self.flush(Vec::new())?;
        }
        let (offsets, start) = (member.offsets(), self.pending.bytes.len());
        for offset in offsets.step_by(READ_AT_ONCE as usize) {
            member.read(offset..offset + READ_AT_ONCE, &mut self.pending.bytes);
        }
        if (self.pending.bytes.len() - start) as u64 != member.len() {
            return Err(member.segment.sections.damaged("its text cannot be read back"));
        }
        self.close_member(label);
        Ok(())
    }

    /// Builds what is left, and gives every live segment in order.
    pub fn finish(&mut self) -> Result<Vec<Arc<LiveSegment>>> {
        if self.is_spoiled {
            return Err(Error::build("an earlier failure lost part of the text"));
        }
        let last = mem::take(&mut self.pending);
        let last = (!last.labels.is_empty()).then(|| self.factory.build(last, &self.threads));
        let last = last.transpose()?;
        self.wait_until_building(0)?;
        Ok(mem::take(&mut self.built).into_iter().chain(last.map(Arc::new)).collect())
    }

    /// The symbols that still fit in the pending segment.
    fn room(&self) -> u64 {
        let (symbols, members) = (self.pending.bytes.len(), self.pending_members());
        let load = load_of(symbols as u64, members as u64, self.pending_name_bytes);
        self.capacities.clone().next().unwrap_or(self.budget.capacity).saturating_sub(load)
    }

    fn close_member(&mut self, label: Label) {
        self.pending_name_bytes += label.name.len() as u64;
        self.pending.close_member(label);
    }

    /// Ends a piece that fills the pending segment. Moves `label` on to the next piece, and gives
    /// that piece's first bytes.
    fn cut(&mut self, label: &mut Label) -> Vec<u8> {
        let bytes = &mut self.pending.bytes;
        let len = bytes.len() - 1;
        let overlap = OVERLAP.min(len / 4);
        let (own, carried) = bytes.split_at(len - overlap);
        let piece = label.piece.unwrap_or_default();
        label.piece = Some(Piece {
            offset: piece.offset + own.len() as u64,
            overlap: overlap as u64,
            lines_before: piece.lines_before + count_line_feeds(own),
        });
        let carried = carried.to_vec();
        bytes.truncate(len);
        self.close_member(Label { piece: Some(piece), ..label.clone() });
        carried
    }

    /// Has the pending segment built, and begins the next with `carried`.
    fn flush(&mut self, carried: Vec<u8>) -> Result<()> {
        let full = mem::take(&mut self.pending);
        self.pending_name_bytes = 0;
        if !full.labels.is_empty() {
            self.capacities.next();
            self.start_building(full).inspect_err(|_| self.is_spoiled = true)?;
        }
        self.pending.bytes = carried;
        Ok(())
    }

    fn start_building(&mut self, contents: Contents) -> Result<()> {
        if let Some(held) = &mut self.held {
            held.push(contents);
            return Ok(());
        }
        if self.budget.at_once == 1 {
            self.built.push(Arc::new(self.factory.build(contents, &self.threads)?));
            return Ok(());
        }
        let (factory, threads) = (self.factory.clone(), Arc::clone(&self.threads));
        let build = move || threads.occupy(|| factory.build(contents, &threads));
        let thread = thread::Builder::new().spawn(build);
        let thread = thread.map_err(|cause| Error::build(format!("no new thread: {cause}")))?;
        self.building.push_back(thread);
        self.wait_until_building(self.budget.at_once - 1)
    }

    fn wait_until_building(&mut self, most: usize) -> Result<()> {
        while self.building.len() > most
            && let Some(oldest) = self.building.pop_front()
        {
            let live = self
                .threads
                .lend(|| oldest.join())
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.built.push(Arc::new(live?));
        }
        Ok(())
    }
}

impl Drop for Packer {
    /// Waits, so that no file is left behind and the folder's lock is free.
    fn drop(&mut self) {
        self.building.drain(..).for_each(|thread| drop(thread.join()));
    }
}

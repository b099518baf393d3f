//! Merges segments while changes go on.
//!
//! A merge reads a snapshot and holds no lock while it builds. Then it catches up: documents that
//! were deleted meanwhile are deleted from its result, which takes its inputs' place.

use std::sync::Arc;

use super::{IndexWriter, lock};
use crate::Result;
use crate::index::budget::load_of;
use crate::index::live_segment::LiveSegment;
use crate::index::snapshot::Snapshot;
use crate::store::{Segment, policy};

/// A commit that finds this many small segments merges them itself, so that changes cannot outrun
/// the merges.
const CROWD: usize = 16;

enum Merge {
    /// Replaces live segments by their live members.
    Segments(Vec<Arc<LiveSegment>>),
    /// Joins some of the segments that hold one live segment's dead members.
    Deleted(Vec<Arc<Segment>>),
}

/// Keeps a merge's live segments from being chosen for another.
struct Claim<'a>(&'a IndexWriter);

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        lock(&self.0.claimed).clear();
    }
}

impl IndexWriter {
    /// Does one merge, if any is due, and says whether one was. Call it from a thread of its own
    /// after each commit, until it says no. Commits and searches go on meanwhile.
    pub fn merge(&self) -> Result<bool> {
        let _merging = lock(&self.merging);
        let (base, merge, _claim) = {
            let _committing = lock(&self.committing);
            let base = self.snapshot();
            let Some(merge) = self.next_merge(&base) else { return Ok(false) };
            if let Merge::Segments(inputs) = &merge {
                *lock(&self.claimed) = inputs.iter().map(|live| live.segment.id()).collect();
            }
            (base, merge, Claim(self))
        };
        match merge {
            Merge::Segments(inputs) => {
                let outputs = self.rebuild(inputs.iter().flat_map(|live| live.live_members()))?;
                self.swap_segments(&base, &inputs, &outputs)?;
            }
            Merge::Deleted(inputs) => {
                let outputs = self.index_dead(inputs.iter().flat_map(Segment::members))?;
                self.swap_deleted(&inputs, &outputs)?;
            }
        }
        Ok(true)
    }

    /// Merges the small live segments, if there are too many. The caller is committing.
    pub(super) fn thin_crowd(
        &self,
        segments: Vec<Arc<LiveSegment>>,
    ) -> Result<Vec<Arc<LiveSegment>>> {
        let claimed = lock(&self.claimed).clone();
        let is_crowd = |live: &Arc<LiveSegment>| {
            policy::is_small(live.load())
                && live.load() <= self.budget.capacity / 2
                && !claimed.contains(&live.segment.id())
        };
        if segments.iter().filter(|live| is_crowd(live)).count() < CROWD {
            return Ok(segments);
        }
        let (crowd, mut segments): (Vec<_>, Vec<_>) = segments.into_iter().partition(is_crowd);
        segments.extend(self.rebuild(crowd.iter().flat_map(|live| live.live_members()))?);
        Ok(segments)
    }

    fn next_merge(&self, snapshot: &Snapshot) -> Option<Merge> {
        let (segments, capacity) = (&snapshot.segments, self.budget.capacity);
        let of_one_class = || choose(segments, |live| live.load(), capacity).map(Merge::Segments);
        let too_dead = || {
            let is_due = |live: &&Arc<LiveSegment>| {
                policy::is_too_dead(live.live_symbols(), live.dead_symbols())
            };
            segments.iter().find(is_due).map(|live| Merge::Segments(vec![Arc::clone(live)]))
        };
        let deleted = || {
            let load = |segment: &Segment| {
                let (symbols, members) = (segment.borders.symbols(), segment.borders.documents());
                load_of(symbols as u64, members as u64, segment.catalog.name_bytes() as u64)
            };
            segments
                .iter()
                .find_map(|live| choose(&live.deleted, load, capacity))
                .map(Merge::Deleted)
        };
        // A rebuild makes its live segment's deleted segments needless, so they come last.
        of_one_class().or_else(too_dead).or_else(deleted)
    }

    fn swap_segments(
        &self,
        base: &Snapshot,
        inputs: &[Arc<LiveSegment>],
        outputs: &[Arc<LiveSegment>],
    ) -> Result<()> {
        let _committing = lock(&self.committing);
        let now = self.snapshot();
        let mut deleted = Vec::new();
        for input in inputs {
            let same = now.segments.iter().find(|live| Arc::ptr_eq(&live.segment, &input.segment));
            for member in input.live_members() {
                let checksum =
                    |snapshot: &Snapshot| Some(snapshot.document(member.name())?.checksum());
                match same {
                    Some(live) if live.is_live(member.number) => {}
                    // A commit has rebuilt this input, so the merge is out of date.
                    None if checksum(&now) == checksum(base) => return Ok(()),
                    _ => deleted.push(member.name().to_owned()),
                }
            }
        }
        deleted.sort();
        deleted.dedup();
        let is_input = |live: &LiveSegment| {
            inputs.iter().any(|input| Arc::ptr_eq(&live.segment, &input.segment))
        };
        let mut segments =
            Vec::from_iter(now.segments.iter().filter(|live| !is_input(live)).cloned());
        for output in outputs {
            segments.extend(self.without(output, deleted.iter().map(String::as_str))?);
        }
        self.publish(segments)
    }

    fn swap_deleted(&self, inputs: &[Arc<Segment>], outputs: &[Arc<Segment>]) -> Result<()> {
        let _committing = lock(&self.committing);
        let is_input = |segment: &Arc<Segment>| inputs.iter().any(|it| Arc::ptr_eq(it, segment));
        let mut segments = self.snapshot().segments.clone();
        // Only a merge takes such segments away, unless their live segment goes too.
        let Some(live) = segments.iter_mut().find(|live| live.deleted.iter().any(is_input)) else {
            return Ok(());
        };
        let deleted = &mut Arc::make_mut(live).deleted;
        deleted.retain(|segment| !is_input(segment));
        deleted.extend_from_slice(outputs);
        self.publish(segments)
    }
}

fn choose<T>(items: &[Arc<T>], load: impl Fn(&T) -> u64, capacity: u64) -> Option<Vec<Arc<T>>> {
    let places = policy::next_merge(&Vec::from_iter(items.iter().map(|it| load(it))), capacity)?;
    Some(places.into_iter().map(|place| Arc::clone(&items[place])).collect())
}

//! Merges segments while changes go on.
//!
//! A merge reads a snapshot and holds no lock while it builds. Then it catches up: documents that
//! were deleted meanwhile are deleted from its result, which takes its inputs' place.

use std::sync::Arc;

use super::{IndexWriter, lock};
use crate::Result;
use crate::index::budget::load_of;
use crate::index::part::Part;
use crate::index::snapshot::Snapshot;
use crate::store::{Segment, policy};

/// A commit that finds this many small segments merges them itself, so that changes cannot outrun
/// the merges.
const CROWD: usize = 16;

enum Merge {
    /// Replaces parts by their live members.
    Parts(Vec<Arc<Part>>),
    /// Joins some of the segments that hold one part's dead members.
    Deleted(Vec<Arc<Segment>>),
}

/// Keeps a merge's parts from being chosen for another.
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
            if let Merge::Parts(inputs) = &merge {
                *lock(&self.claimed) = inputs.iter().map(|part| part.segment.id()).collect();
            }
            (base, merge, Claim(self))
        };
        match merge {
            Merge::Parts(inputs) => {
                let outputs = self.rebuild(inputs.iter().flat_map(|part| part.live_members()))?;
                self.swap_parts(&base, &inputs, &outputs)?;
            }
            Merge::Deleted(inputs) => {
                let outputs = self.index_dead(inputs.iter().flat_map(Segment::members))?;
                self.swap_deleted(&inputs, &outputs)?;
            }
        }
        Ok(true)
    }

    /// Merges the small parts, if there are too many. The caller is committing.
    pub(super) fn thin_crowd(&self, parts: Vec<Arc<Part>>) -> Result<Vec<Arc<Part>>> {
        let claimed = lock(&self.claimed).clone();
        let is_crowd = |part: &Arc<Part>| {
            policy::is_small(part.load())
                && part.load() <= self.budget.capacity / 2
                && !claimed.contains(&part.segment.id())
        };
        if parts.iter().filter(|part| is_crowd(part)).count() < CROWD {
            return Ok(parts);
        }
        let (crowd, mut parts): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_crowd);
        parts.extend(self.rebuild(crowd.iter().flat_map(|part| part.live_members()))?);
        Ok(parts)
    }

    fn next_merge(&self, snapshot: &Snapshot) -> Option<Merge> {
        let (parts, capacity) = (&snapshot.parts, self.budget.capacity);
        let of_one_class = || choose(parts, |part| part.load(), capacity).map(Merge::Parts);
        let too_dead = || {
            let is_due =
                |part: &&Arc<Part>| policy::is_too_dead(part.live_symbols(), part.dead_symbols());
            parts.iter().find(is_due).map(|part| Merge::Parts(vec![Arc::clone(part)]))
        };
        let deleted = || {
            let load = |segment: &Segment| {
                let (symbols, members) = (segment.borders.symbols(), segment.borders.documents());
                load_of(symbols as u64, members as u64, segment.catalog.name_bytes() as u64)
            };
            parts.iter().find_map(|part| choose(&part.deleted, load, capacity)).map(Merge::Deleted)
        };
        // A rebuild makes its part's deleted segments needless, so they come last.
        of_one_class().or_else(too_dead).or_else(deleted)
    }

    fn swap_parts(
        &self,
        base: &Snapshot,
        inputs: &[Arc<Part>],
        outputs: &[Arc<Part>],
    ) -> Result<()> {
        let _committing = lock(&self.committing);
        let now = self.snapshot();
        let mut deleted = Vec::new();
        for input in inputs {
            let same = now.parts.iter().find(|part| Arc::ptr_eq(&part.segment, &input.segment));
            for member in input.live_members() {
                let checksum =
                    |snapshot: &Snapshot| Some(snapshot.document(member.name())?.checksum());
                match same {
                    Some(part) if part.is_live(member.number) => {}
                    // A commit has rebuilt this input, so the merge is out of date.
                    None if checksum(&now) == checksum(base) => return Ok(()),
                    _ => deleted.push(member.name().to_owned()),
                }
            }
        }
        deleted.sort();
        deleted.dedup();
        let is_input =
            |part: &Part| inputs.iter().any(|input| Arc::ptr_eq(&part.segment, &input.segment));
        let mut parts = Vec::from_iter(now.parts.iter().filter(|part| !is_input(part)).cloned());
        for output in outputs {
            parts.extend(self.without(output, deleted.iter().map(String::as_str))?);
        }
        self.publish(parts)
    }

    fn swap_deleted(&self, inputs: &[Arc<Segment>], outputs: &[Arc<Segment>]) -> Result<()> {
        let _committing = lock(&self.committing);
        let is_input = |segment: &Arc<Segment>| inputs.iter().any(|it| Arc::ptr_eq(it, segment));
        let mut parts = self.snapshot().parts.clone();
        // Only a merge takes such segments away, unless their part goes too.
        let Some(part) = parts.iter_mut().find(|part| part.deleted.iter().any(is_input)) else {
            return Ok(());
        };
        let deleted = &mut Arc::make_mut(part).deleted;
        deleted.retain(|segment| !is_input(segment));
        deleted.extend_from_slice(outputs);
        self.publish(parts)
    }
}

fn choose<T>(items: &[Arc<T>], load: impl Fn(&T) -> u64, capacity: u64) -> Option<Vec<Arc<T>>> {
    let places = policy::next_merge(&Vec::from_iter(items.iter().map(|it| load(it))), capacity)?;
    Some(places.into_iter().map(|place| Arc::clone(&items[place])).collect())
}

//! Turns a limit on memory into a size for segments, and a number to build at once.

use std::iter::{RepeatN, repeat_n};
use std::num::NonZeroUsize;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::cgroup;
use crate::store::Recipe;
use crate::text::MAX_SYMBOLS;
use crate::threads::cores;
use crate::{Error, Result};

/// For the program, its buffers, and what a build needs whatever its size.
const RESERVE: u64 = 32 << 20;

/// What one thread needs to build segments of a useful size.
const LEAST_MEMORY: u64 = 2 * RESERVE;

/// Every search pays for each segment, so they are not made smaller than this just to use a core.
const WORTHWHILE_SEGMENT: u64 = 512 << 20;

/// The same for a text that takes several segments in any case.
const WORTHWHILE_SEGMENT_OF_MANY: u64 = 128 << 20;

/// What the memory must allow for each thread, whose stack and buffers come out of the reserve.
const MEMORY_PER_THREAD: u64 = 16 << 20;

const LEAST_CAPACITY: u64 = 16;

/// A member's label takes as much memory as this many symbols do, plus one for 2 bytes of its name.
const LABEL_LOAD: u64 = 32;

/// The room that members take in a segment that is being built, in symbols.
pub(super) fn load_of(symbols: u64, members: u64, name_bytes: u64) -> u64 {
    symbols + LABEL_LOAD * members + name_bytes / 2
}

/// Half of what the machine has, or of what the process's control group allows, as in a container,
/// a Slurm job or a systemd unit.
pub fn default_memory() -> u64 {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(memory);
    let machine = match system.total_memory() {
        // The system does not say.
        0 => 2 << 30,
        total => total,
    };
    let allowed = cgroup::memory_limit().map_or(machine, |limit| limit.min(machine));
    (allowed / 2).max(LEAST_MEMORY)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Budget {
    /// The most [load](load_of) in one segment.
    pub capacity: u64,
    /// The segments that are built at once.
    pub at_once: usize,
    /// The threads that they share.
    pub threads: usize,
}

impl Budget {
    pub fn new(
        recipe: &Recipe,
        memory: Option<u64>,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self> {
        Self::with_segments_of(|_| WORTHWHILE_SEGMENT, recipe, memory, threads)
    }

    /// For a text that has outgrown one segment. Its segments may shrink to two fifths of what the
    /// memory allows, so that even a small budget builds two at once.
    pub fn for_many_segments(
        recipe: &Recipe,
        memory: Option<u64>,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self> {
        let worthwhile = |alone| WORTHWHILE_SEGMENT_OF_MANY.min(alone / 5 * 2);
        Self::with_segments_of(worthwhile, recipe, memory, threads)
    }

    /// Given the capacity of a segment that has all the memory, `worthwhile` gives the least that
    /// is left to each of several, unless `threads` asks for more of them.
    fn with_segments_of(
        worthwhile: impl Fn(u64) -> u64,
        recipe: &Recipe,
        memory: Option<u64>,
        threads: Option<NonZeroUsize>,
    ) -> Result<Self> {
        let memory = memory.unwrap_or_else(default_memory);
        if memory < LEAST_MEMORY {
            let least = LEAST_MEMORY >> 20;
            let problem =
                format!("the memory is limited to {memory} bytes; allow {least} MiB or more");
            return Err(Error::build(problem));
        }
        let costs = recipe.kind.costs();
        let per_symbol = costs.build_memory + recipe.tuning.extra_build_memory();
        let largest = recipe.segment_bytes.clamp(LEAST_CAPACITY, MAX_SYMBOLS as u64);
        let room_for = |capacity: u64| memory / (RESERVE + capacity * per_symbol);
        let capacity_for = |at_once: u64| (memory / at_once - RESERVE) / per_symbol;
        let at_once = match threads {
            _ if !costs.may_split => room_for(largest),
            Some(_) => memory / LEAST_MEMORY,
            None => room_for(largest.min(worthwhile(capacity_for(1)))),
        };
        let threads = threads.map_or_else(cores, usize::from) as u64;
        let at_once = at_once.clamp(1, threads);
        Ok(Self {
            capacity: largest.min(capacity_for(at_once)),
            at_once: at_once as usize,
            threads: threads.min(memory / MEMORY_PER_THREAD) as usize,
        })
    }

    /// The capacities of the first segments of a text of `bytes`. They are smaller than the budget
    /// allows if a few more segments then keep every core busy to the end. The last takes what is
    /// left, and is not among them.
    pub fn even_capacities(&self, bytes: u64) -> RepeatN<u64> {
        let fewest = bytes.div_ceil(self.capacity);
        let even = fewest.next_multiple_of(self.at_once as u64);
        let is_worthwhile = fewest > 1 && even - fewest <= fewest / 4;
        let capacity = bytes.div_ceil(even.max(1)).max(LEAST_CAPACITY);
        repeat_n(capacity, if is_worthwhile { even as usize - 1 } else { 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{BuildOptions, Kind};

    #[test]
    fn the_segments_in_progress_fit_in_the_memory() {
        for &kind in Kind::ALL {
            let recipe = BuildOptions { kind, ..BuildOptions::default() }.recipe().unwrap();
            for (memory, threads) in [(64 << 20, 8), (512 << 20, 0), (4 << 30, 2), (1 << 40, 0)] {
                for plan in [Budget::new, Budget::for_many_segments] {
                    let budget = plan(&recipe, Some(memory), NonZeroUsize::new(threads)).unwrap();
                    let used = budget.at_once as u64 * budget.capacity * kind.costs().build_memory;
                    assert!(used < memory && budget.capacity <= MAX_SYMBOLS as u64);
                    assert!(used >= memory / 3 || budget.capacity == MAX_SYMBOLS as u64);
                }
            }
        }
    }

    #[test]
    fn only_threads_that_are_asked_for_make_segments_small() {
        let recipe = BuildOptions::default().recipe().unwrap();
        let used = |threads| Budget::new(&recipe, Some(1 << 30), threads).unwrap().at_once;
        assert_eq!([used(None), used(NonZeroUsize::new(4))], [1, 4]);
    }

    #[test]
    fn an_attractor_index_is_not_split_to_use_more_threads() {
        let recipe = BuildOptions { kind: Kind::Attractor, ..Default::default() }.recipe().unwrap();
        let budget = |threads| Budget::new(&recipe, Some(1 << 30), NonZeroUsize::new(threads));
        assert_eq!(budget(4).unwrap(), Budget { threads: 4, ..budget(1).unwrap() });
        assert_eq!(Budget::for_many_segments(&recipe, Some(1 << 30), None).unwrap().at_once, 1);
    }

    #[test]
    fn a_text_of_many_segments_has_two_built_at_once_even_in_little_memory() {
        let recipe = BuildOptions::default().recipe().unwrap();
        for memory in [256 << 20, 1 << 30, 4 << 30] {
            let budget = Budget::for_many_segments(&recipe, Some(memory), None).unwrap();
            assert_eq!((budget.at_once, budget.threads > 1), (cores().min(2), cores() > 1));
        }
    }

    #[test]
    fn segments_are_evened_out_only_at_the_price_of_a_few_more() {
        let budget = Budget { capacity: 100, at_once: 2, threads: 2 };
        let first = |bytes| Vec::from_iter(budget.even_capacities(bytes));
        assert_eq!([first(480), first(310)], [vec![80; 5], vec![78; 3]]);
        assert!([0, 90, 290].into_iter().all(|bytes| first(bytes).is_empty()));
    }

    #[test]
    fn too_little_memory_is_refused() {
        let recipe = BuildOptions::default().recipe().unwrap();
        let refusal = Budget::new(&recipe, Some(1 << 20), None).unwrap_err();
        assert!(refusal.to_string().contains("64 MiB or more"));
    }
}

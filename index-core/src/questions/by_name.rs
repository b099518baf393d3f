//! Gathers values in any order, and gives them back in order of document name.
//!
//! There may be millions, and a search that is stopped must let go of them at once. So they are
//! plain numbers in a few arrays, with nothing to drop one by one.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use crate::index::DocumentId;
use crate::{Index, stop};

/// A document, and a number that orders the values within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key<N>(pub DocumentId, pub N);

impl<N: Hash> Hash for Key<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A map that grows hashes all its keys again, and this is the only way to stop it.
        stop::check();
        (self.0, &self.1).hash(state);
    }
}

/// A map whose look-ups compare no names, as a tree's would, and which never stops to sort.
#[derive(Debug)]
pub(super) struct Gathered<N, V> {
    pub index: Index,
    values: HashMap<Key<N>, V>,
    /// A binary heap, the first name on top. The standard one cannot look names up in the index.
    heap: Vec<Key<N>>,
}

impl<N: Copy + Hash + Ord, V: Copy> Gathered<N, V> {
    pub fn new(index: &Index) -> Self {
        Self { index: index.clone(), values: HashMap::new(), heap: Vec::new() }
    }

    pub fn get_mut(&mut self, key: Key<N>) -> Option<&mut V> {
        self.values.get_mut(&key)
    }

    /// The key must be new.
    pub fn insert(&mut self, key: Key<N>, value: V) {
        self.values.insert(key, value);
        self.heap.push(key);
        self.sift_up(self.heap.len() - 1, key);
    }

    pub fn pop_first(&mut self) -> Option<(Key<N>, V)> {
        let (first, last) = (*self.heap.first()?, self.heap.pop()?);
        // The last key belongs near the bottom, so the hole goes all the way down first.
        let mut hole = 0;
        while let Some(&left) = self.heap.get(2 * hole + 1) {
            stop::check_steps(2);
            let right = self.heap.get(2 * hole + 2);
            let goes_right = right.is_some_and(|&right| self.precedes(right, left));
            let child = 2 * hole + 1 + usize::from(goes_right);
            self.heap[hole] = self.heap[child];
            hole = child;
        }
        if !self.heap.is_empty() {
            self.sift_up(hole, last);
        }
        self.values.remove_entry(&first)
    }

    pub fn memory(&self) -> usize {
        let buckets = self.values.capacity() / 7 * 8;
        buckets * (size_of::<(Key<N>, V)>() + 1) + self.heap.capacity() * size_of::<Key<N>>()
    }

    /// Puts `key` in the hole, or as far above it as it belongs.
    fn sift_up(&mut self, mut hole: usize, key: Key<N>) {
        while hole > 0 && self.precedes(key, self.heap[(hole - 1) / 2]) {
            self.heap[hole] = self.heap[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        self.heap[hole] = key;
    }

    fn precedes(&self, Key(a, within_a): Key<N>, Key(b, within_b): Key<N>) -> bool {
        self.index.order(a, b).then(within_a.cmp(&within_b)).is_lt()
    }
}

//! Gathers values in any order, and gives them back in order of document name.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, HashMap};
use std::hash::Hash;

use crate::Document;

/// Orders the documents of one index, in which no two have the same name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ByName(pub Document);

impl Ord for ByName {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.name().cmp(other.0.name())
    }
}

impl PartialOrd for ByName {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A map whose look-ups compare no names, as a tree's would, and which never stops to sort.
#[derive(Debug)]
pub(super) struct Gathered<K, V> {
    values: HashMap<K, V>,
    order: BinaryHeap<Reverse<K>>,
}

impl<K: Clone + Hash + Ord, V: Default> Gathered<K, V> {
    pub fn new() -> Self {
        Self { values: HashMap::new(), order: BinaryHeap::new() }
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.values.get_mut(key)
    }

    pub fn get_or_default(&mut self, key: K) -> &mut V {
        self.values.entry(key).or_insert_with_key(|key| {
            self.order.push(Reverse(key.clone()));
            V::default()
        })
    }

    pub fn pop_first(&mut self) -> Option<(K, V)> {
        let Reverse(key) = self.order.pop()?;
        self.values.remove_entry(&key)
    }

    /// Less whatever the values point to.
    pub fn memory(&self) -> usize {
        let buckets = self.values.capacity() / 7 * 8;
        buckets * (size_of::<(K, V)>() + 1) + self.order.capacity() * size_of::<K>()
    }
}

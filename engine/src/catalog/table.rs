//! The open indexes, by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashmap::DashMap;
use lzseek_core::{Index, IndexInfo, Shard};
use lzseek_proto::v1;

use crate::error::{Error, Result};

/// A call keeps the snapshot that it found, whatever replaces it.
#[derive(Default)]
pub(crate) struct Table {
    slots: DashMap<String, Slot>,
}

#[derive(Clone)]
pub(crate) enum Slot {
    Current(Arc<OpenIndex>),
    /// The last good snapshot of a folder that now holds a damaged index.
    Stale(Arc<OpenIndex>),
    /// It keeps its name, so that a call to it is told why.
    Unavailable(Arc<lzseek_core::Error>),
}

/// A snapshot of an index, which answers calls.
pub(crate) struct OpenIndex {
    pub name: String,
    pub core: Index,
    /// Whether a search may have to wait for the disk.
    pub is_mapped: bool,
}

impl OpenIndex {
    pub fn describe(&self) -> v1::IndexInfo {
        let IndexInfo {
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            shard,
            store_text,
            ..
        } = self.core.info();
        let (name, kind) = (self.name.clone(), kind.to_string());
        let shard = shard.map(|shard| v1::Shard { number: shard.number(), count: shard.count() });
        let store_text = store_text.map(|form| form.to_string()).unwrap_or_default();
        v1::IndexInfo {
            name,
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            shard,
            store_text,
        }
    }
}

/// Refuses an index that is not the `expected` shard. One that is not sharded counts as the only
/// shard of one.
pub fn check_shard(index: &v1::IndexInfo, expected: Shard) -> Result<()> {
    let found = index.shard.map(|shard| (shard.number, shard.count));
    if found.unwrap_or((0, 1)) == (expected.number(), expected.count()) {
        return Ok(());
    }
    let found = found.map_or("not sharded".to_owned(), |(i, n)| format!("shard {i}/{n}"));
    Err(Error::WrongShard { index: index.name.clone(), found, expected })
}

impl Slot {
    pub fn current(name: &str, core: Index, is_mapped: bool) -> Self {
        Self::Current(Arc::new(OpenIndex { name: name.to_owned(), core, is_mapped }))
    }

    pub fn index(&self) -> Result<&Arc<OpenIndex>, &Arc<lzseek_core::Error>> {
        match self {
            Self::Current(index) | Self::Stale(index) => Ok(index),
            Self::Unavailable(cause) => Err(cause),
        }
    }
}

impl Table {
    /// The index of this name or, for an empty name, the only one.
    pub fn get(&self, name: &str) -> Result<Arc<OpenIndex>> {
        let names = || self.slots().into_keys().collect();
        let open = |name: &str, slot: &Slot| {
            let unavailable =
                |cause| Error::UnavailableIndex { name: name.into(), cause: Arc::clone(cause) };
            slot.index().cloned().map_err(unavailable)
        };
        if !name.is_empty() {
            let unknown = || Error::UnknownIndex { name: name.into(), names: names() };
            return open(name, self.slots.get(name).ok_or_else(unknown)?.value());
        }
        // Unavailable indexes count too, or damage to one would send its callers to the other.
        if self.len() > 1 {
            return Err(Error::SeveralIndexes { names: names() });
        }
        let only = self.slots.iter().next().ok_or(Error::NoIndexes)?;
        open(only.key(), only.value())
    }

    /// The indexes that answer calls, in order of name.
    pub fn open_indexes(&self) -> Vec<Arc<OpenIndex>> {
        self.slots().values().filter_map(|slot| slot.index().ok().cloned()).collect()
    }

    /// A copy, in order of name.
    pub fn slots(&self) -> BTreeMap<String, Slot> {
        self.slots.iter().map(|entry| (entry.key().clone(), entry.value().clone())).collect()
    }

    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.slots.get(name).map(|slot| slot.clone())
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Returns what was there, which may take a while to free.
    pub(super) fn insert(&self, name: &str, slot: Slot) -> Option<Slot> {
        self.slots.insert(name.to_owned(), slot)
    }

    pub(super) fn remove(&self, name: &str) {
        self.slots.remove(name);
    }
}

//! The indexes that a server holds, by name.

mod create;
mod error;
mod loader;
mod merges;
mod writers;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashmap::DashMap;
use lzseek_core::Index;

pub(crate) use self::create::NewName;
pub(crate) use self::error::ChangeError;
pub(crate) use self::loader::Loader;
pub(crate) use self::merges::start_merging;
pub(crate) use self::writers::{Writer, Writers};

/// A call keeps the snapshot that it found, whatever replaces it.
#[derive(Default)]
pub(crate) struct Registry {
    slots: DashMap<String, Slot>,
}

#[derive(Clone)]
pub(crate) enum Slot {
    Current(Arc<Served>),
    /// The last good snapshot of a folder that now holds a damaged index.
    Stale(Arc<Served>),
    /// It keeps its name, so that a call to it is told why.
    Unavailable(Arc<lzseek_core::Error>),
}

/// An index that answers calls.
pub(crate) struct Served {
    pub index: Index,
    /// Whether a search may have to wait for the disk.
    pub mapped: bool,
}

/// Why a name leads to no index.
#[derive(Debug)]
pub(crate) enum LookupError {
    Unknown { name: String, names: Vec<String> },
    Unavailable { name: String, cause: Arc<lzseek_core::Error> },
    NoIndexes,
    SeveralIndexes { names: Vec<String> },
}

impl Slot {
    pub fn served(&self) -> Result<&Arc<Served>, &Arc<lzseek_core::Error>> {
        match self {
            Self::Current(served) | Self::Stale(served) => Ok(served),
            Self::Unavailable(cause) => Err(cause),
        }
    }

    fn answering(&self, name: &str) -> Result<Arc<Served>, LookupError> {
        let unavailable =
            |cause| LookupError::Unavailable { name: name.into(), cause: Arc::clone(cause) };
        self.served().cloned().map_err(unavailable)
    }
}

impl Registry {
    /// The index of this name or, for an empty name, the only one.
    pub fn get(&self, name: &str) -> Result<Arc<Served>, LookupError> {
        self.look_up(name, |name, slot| slot.answering(name))
    }

    /// The name of the index that [`get`](Self::get) finds.
    pub fn name_of(&self, name: &str) -> Result<String, LookupError> {
        self.look_up(name, |name, slot| slot.answering(name).map(|_| name.to_owned()))
    }

    fn look_up<T>(
        &self,
        name: &str,
        take: impl FnOnce(&str, &Slot) -> Result<T, LookupError>,
    ) -> Result<T, LookupError> {
        let names = || self.slots().into_keys().collect();
        if !name.is_empty() {
            let unknown = || LookupError::Unknown { name: name.into(), names: names() };
            let slot = self.slots.get(name).ok_or_else(unknown)?;
            return take(name, &slot);
        }
        // Unavailable indexes count too, or damage to one would send its callers to the other.
        if self.slots.len() > 1 {
            return Err(LookupError::SeveralIndexes { names: names() });
        }
        let only = self.slots.iter().next().ok_or(LookupError::NoIndexes)?;
        take(only.key(), only.value())
    }

    /// The indexes that answer calls, in order of name.
    pub fn served(&self) -> Vec<(String, Arc<Served>)> {
        let slots = self.slots();
        let served = slots.iter().map(|(name, slot)| (name, slot.served()));
        served.filter_map(|(name, served)| Some((name.clone(), served.ok()?.clone()))).collect()
    }

    /// A copy, in order of name.
    pub fn slots(&self) -> BTreeMap<String, Slot> {
        self.slots.iter().map(|entry| (entry.key().clone(), entry.value().clone())).collect()
    }

    fn insert(&self, name: &str, slot: Slot) {
        self.slots.insert(name.to_owned(), slot);
    }

    fn remove(&self, name: &str) {
        self.slots.remove(name);
    }
}

/// A panic while one index is opened or changed must not stop all the others.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

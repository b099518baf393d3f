//! The indexes that a server holds, by name.

mod loader;

use std::collections::BTreeMap;
use std::sync::Arc;

use arc_swap::ArcSwap;
use lzseek_core::Index;

pub(crate) use self::loader::Loader;

/// A look-up takes no lock. A call keeps the snapshot that it found, whatever replaces it.
#[derive(Default)]
pub(crate) struct Registry {
    slots: ArcSwap<BTreeMap<String, Slot>>,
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
    Unknown { name: String },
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
}

impl Registry {
    /// The index of this name or, for an empty name, the only one.
    pub fn get(&self, name: &str) -> Result<Arc<Served>, LookupError> {
        let slots = self.slots.load();
        let (name, slot) = if !name.is_empty() {
            slots.get_key_value(name).ok_or_else(|| LookupError::Unknown { name: name.into() })?
        } else if slots.len() > 1 {
            // Unavailable indexes count too, or damage to one would send its callers to the other.
            return Err(LookupError::SeveralIndexes { names: slots.keys().cloned().collect() });
        } else {
            slots.first_key_value().ok_or(LookupError::NoIndexes)?
        };
        let unavailable =
            |cause| LookupError::Unavailable { name: name.clone(), cause: Arc::clone(cause) };
        slot.served().cloned().map_err(unavailable)
    }

    /// The indexes that answer calls, in order of name.
    pub fn served(&self) -> Vec<(String, Arc<Served>)> {
        let slots = self.slots();
        let served = slots.iter().map(|(name, slot)| (name, slot.served()));
        served.filter_map(|(name, served)| Some((name.clone(), served.ok()?.clone()))).collect()
    }

    pub fn slots(&self) -> Arc<BTreeMap<String, Slot>> {
        self.slots.load_full()
    }

    fn change(&self, change: impl Fn(&mut BTreeMap<String, Slot>)) {
        self.slots.rcu(|slots| {
            let mut slots = BTreeMap::clone(slots);
            change(&mut slots);
            slots
        });
    }

    fn insert(&self, name: &str, slot: Slot) {
        self.change(|slots| drop(slots.insert(name.to_owned(), slot.clone())));
    }

    fn remove(&self, name: &str) {
        self.change(|slots| drop(slots.remove(name)));
    }
}

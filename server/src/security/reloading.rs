//! A value that is read from files, and read again when they change.

use std::path::PathBuf;
use std::sync::Arc;

use arc_swap::{ArcSwap, Guard};
use lzseek_engine::Stamp;
use tracing::{error, info};

use crate::Error;

pub(crate) struct Reloading<T> {
    value: ArcSwap<T>,
    files: Vec<PathBuf>,
    stamps: ArcSwap<Vec<Option<Stamp>>>,
    read: Box<dyn Fn() -> Result<T, Error> + Send + Sync>,
}

impl<T> Reloading<T> {
    pub fn new(
        files: Vec<PathBuf>,
        read: impl Fn() -> Result<T, Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let stamps = ArcSwap::new(stamps(&files));
        Ok(Self { value: ArcSwap::from_pointee(read()?), files, stamps, read: Box::new(read) })
    }

    pub fn current(&self) -> Guard<Arc<T>> {
        self.value.load()
    }

    /// If the files have changed but cannot be used, the old value stays.
    pub fn refresh(&self) {
        let stamps = stamps(&self.files);
        if self.stamps.swap(Arc::clone(&stamps)) == stamps {
            return;
        }
        match (self.read)() {
            Ok(value) => {
                self.value.store(Arc::new(value));
                info!(files = ?self.files, "read again");
            }
            Err(cause) => error!("keeping what was read before: {cause}"),
        }
    }
}

fn stamps(files: &[PathBuf]) -> Arc<Vec<Option<Stamp>>> {
    Arc::new(files.iter().map(|path| Stamp::of(path)).collect())
}

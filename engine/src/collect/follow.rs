//! Repeats an update whenever the files have changed.

use std::collections::HashSet;
use std::convert::Infallible;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use lzseek_core::IndexFiles;

use super::observer::Observer;
use super::watcher::{Wake, WatchOptions, Watcher};

/// The real paths of the folders in which a change could matter to an update.
pub type Folders = HashSet<Arc<Path>>;

/// Calls `update` after each burst of changes in the folders that it last gave, until it is told to
/// stop. An update that fails is tried again.
pub fn follow<E: Display>(
    options: &WatchOptions,
    observer: &dyn Observer,
    mut update: impl FnMut() -> Result<Folders, E>,
) {
    let mut watcher = Watcher::<Infallible>::new(options);
    let mut has_failed = false;
    while let Some(wake) = watcher.wait(&|| false) {
        match wake {
            Wake::Tick if !has_failed => {}
            Wake::Changed(_) | Wake::Rescan | Wake::Tick => watcher.schedule(),
            Wake::Settled => {
                let outcome = update();
                has_failed = outcome.is_err();
                match outcome {
                    Ok(folders) => watch(&mut watcher, folders),
                    Err(error) => observer.warn(&format!("the update failed: {error:#}")),
                }
                watcher.watches().failure().inspect(|failure| observer.warn(failure));
            }
        }
    }
}

fn watch(watcher: &mut Watcher<Infallible>, mut folders: Folders) {
    // An update would wake whoever watches its index.
    folders.retain(|folder| !folder.join(IndexFiles::MANIFEST).exists());
    if watcher.watches().has_spare(|folder| folders.contains(folder)) {
        watcher.start_afresh();
    } else if folders.iter().filter(|folder| watcher.watches().add(folder)).count() > 0 {
        // They may have changed between the update's walk and now.
        watcher.schedule();
    }
}

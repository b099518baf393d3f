//! Decides when a segment that no manifest lists can leave the store.
//!
//! A server may still be fetching it, and the store does not know since when it has been unlisted.
//! So the publisher that first finds it so puts an empty mark beside it, and a later one removes
//! both once the mark is old. Only the store's clock is read.

use std::collections::HashSet;
use std::time::Duration;

use lzseek_core::{IndexFiles, ListedFile, SegmentFile};

use super::store::Listing;

const MARK_SUFFIX: &str = ".retired";

/// Each holds objects' names.
pub(super) enum Chore {
    Mark(String),
    Unmark(String),
    Remove {
        segment: String,
        mark: String,
    },
    /// A provenance goes at once. No server reads it, and a publisher that does has been overtaken.
    Discard(String),
}

/// What to do just after a manifest of the `listed` files has replaced one of the `replaced`.
pub(super) fn chores(
    listing: &Listing,
    listed: &[ListedFile],
    replaced: &[ListedFile],
    keep_old: Duration,
) -> Vec<Chore> {
    let [listed, replaced]: [HashSet<String>; 2] =
        [listed, replaced].map(|files| files.iter().map(ListedFile::name).collect());
    let written = |name: &str| listing.objects.get(name).map(|object| object.written);
    let age = |name: &str| written(IndexFiles::MANIFEST)?.duration_since(written(name)?).ok();
    let is_retired = |name: &str| written(name).is_some() && !listed.contains(name);
    let chore = |name: &String| {
        let segment = name.strip_suffix(MARK_SUFFIX).unwrap_or(name);
        let mark = format!("{segment}{MARK_SUFFIX}");
        if !SegmentFile::is_name(segment) {
            (ListedFile::is_name(name) && is_retired(name)).then(|| Chore::Discard(name.clone()))
        } else if *name == mark {
            (!is_retired(segment)).then_some(Chore::Unmark(mark))
        } else if !is_retired(segment) {
            None
        } else if written(&mark).is_none() || replaced.contains(segment) {
            Some(Chore::Mark(mark))
        } else {
            let is_old = age(&mark).is_some_and(|age| age >= keep_old);
            is_old.then(|| Chore::Remove { segment: name.clone(), mark })
        }
    };
    listing.objects.keys().filter_map(chore).collect()
}

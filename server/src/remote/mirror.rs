//! Keeps a server's cache in step with a store. The loader serves the cache as it would any folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use bytes::Bytes;
use lzseek_core::IndexFiles;
use lzseek_engine::ByteProgress;
use prometheus::IntCounter;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;
use tracing::{error, info, warn};

use super::cache::{Cache, is_index_name};
use super::replica::Replica;
use super::store::Store;
use super::{Result, StoreError, StoreOptions, StoreUrl};
use crate::Error;

const LONGEST_BACK_OFF: Duration = Duration::from_secs(5 * 60);

/// A prefix in a store, under which each prefix is an index of that name.
#[derive(Clone, Debug)]
pub struct Source {
    /// The prefix.
    pub url: StoreUrl,
    /// How to reach it.
    pub options: StoreOptions,
    /// How often to look for new manifests. Zero looks only at the start.
    pub interval: Duration,
}

/// Follows `source` on a new thread until the server stops, and returns once `cache` holds an index.
pub(crate) async fn follow(
    source: Source,
    cache: PathBuf,
    failed_polls: IntCounter,
    fetched: ByteProgress,
    stopping: CancellationToken,
) -> Result<(), Error> {
    let (report, started) = oneshot::channel();
    let following = move || {
        let may_go_on = || {
            thread::sleep(source.interval);
            !source.interval.is_zero() && !stopping.is_cancelled()
        };
        match Mirror::start(&source, &cache, failed_polls, fetched, may_go_on) {
            Err(cause) => drop(report.send(Err(cause))),
            Ok(mut mirror) => {
                let _ = report.send(Ok(()));
                while may_go_on() {
                    let _ = mirror.catch_up();
                }
            }
        }
    };
    thread::Builder::new().name("store".into()).spawn(following).map_err(Error::failed)?;
    started.await.map_err(Error::failed)?.map_err(Error::failed)
}

struct Mirror<'a> {
    source: &'a Source,
    store: Store,
    cache: Cache,
    indexes: BTreeMap<String, Followed>,
    failed_polls: IntCounter,
    /// What has been logged, and need not be again while it lasts.
    skipped: BTreeSet<String>,
    causes: BTreeSet<String>,
}

struct Followed {
    replica: Replica,
    setback: Option<Setback>,
}

/// A fetch that failed. It may have cost gigabytes, so each new try waits twice as long.
struct Setback {
    manifest: Bytes,
    cause: Arc<StoreError>,
    at: Instant,
    wait: Duration,
}

/// A failure that several polls of the store may report.
type Failure = Arc<StoreError>;

impl<'a> Mirror<'a> {
    /// Fails if it has nothing to serve, unless that is because nothing is published yet.
    fn start(
        source: &'a Source,
        cache: &Path,
        failed_polls: IntCounter,
        fetched: ByteProgress,
        may_go_on: impl Fn() -> bool,
    ) -> Result<Self, Failure> {
        let mut store = Store::open(&source.url, source.options)?;
        store.fetched = fetched;
        let cache = Cache::claim(cache, &source.url)?;
        let cached = cache.indexes()?.into_iter();
        let indexes = cached.map(|name| (name.clone(), Followed::new(&cache, &name))).collect();
        let (skipped, causes) = Default::default();
        let mut mirror = Self { source, store, cache, indexes, failed_polls, skipped, causes };
        loop {
            let outcome = mirror.catch_up();
            let whole = mirror.indexes.values_mut().map(|index| index.replica.is_whole());
            let can_serve = whole.filter(|&is_whole| is_whole).count() > 0;
            match outcome {
                Err(cause) if !can_serve => {
                    if !matches!(*cause, StoreError::NoIndex { .. }) || !may_go_on() {
                        return Err(cause);
                    }
                }
                _ => return Ok(mirror),
            }
        }
    }

    /// Looks at the store once, logs what is new among the failures, and returns the first.
    fn catch_up(&mut self) -> Result<(), Failure> {
        let failures = self.copy_indexes().unwrap_or_else(|cause| vec![cause.into()]);
        let causes = BTreeSet::from_iter(failures.iter().map(ToString::to_string));
        for cause in causes.difference(&self.causes) {
            error!("behind the store: {cause}");
        }
        if !causes.is_empty() {
            self.failed_polls.inc();
        } else if !self.causes.is_empty() {
            info!("in step with the store");
        }
        self.causes = causes;
        failures.into_iter().next().map_or(Ok(()), Err)
    }

    /// An index that fails does not hold up the others.
    fn copy_indexes(&mut self) -> Result<Vec<Failure>> {
        let (mut failures, mut published) = (Vec::new(), BTreeSet::new());
        for name in self.names()? {
            let url = self.source.url.join(&name);
            let copied = match self.store.read_manifest(&url.join(IndexFiles::MANIFEST)) {
                Ok(None) => continue,
                Err(cause) => Err(cause.into()),
                Ok(Some(manifest)) => {
                    let new = || Followed::new(&self.cache, &name);
                    let index = self.indexes.entry(name.clone()).or_insert_with(new);
                    index.copy(&self.store, &url, manifest.bytes, self.source.interval)
                }
            };
            failures.extend(copied.err());
            published.insert(name);
        }
        // A share that is not mounted looks the same, and must not empty the cache.
        if published.is_empty() {
            return Err(StoreError::NoIndex { url: self.source.url.clone() });
        }
        for (_, index) in self.indexes.iter_mut().filter(|(name, _)| !published.contains(*name)) {
            index.replica.clear()?;
        }
        self.indexes.retain(|name, _| published.contains(name));
        Ok(failures)
    }

    /// The names of the prefixes that may be indexes.
    fn names(&mut self) -> Result<Vec<String>> {
        let listing = self.store.list(&self.source.url)?;
        if listing.objects.contains_key(IndexFiles::MANIFEST) {
            return Err(StoreError::IsAnIndex { url: self.source.url.clone() });
        }
        let (names, skipped): (Vec<_>, _) =
            listing.prefixes.into_iter().partition(|name| is_index_name(name));
        for name in skipped.iter().filter(|name| !self.skipped.contains(*name)) {
            warn!(?name, "skipped: an index's name is ASCII letters, digits and -_.");
        }
        self.skipped = skipped.into_iter().collect();
        Ok(names)
    }
}

impl Followed {
    fn new(cache: &Cache, name: &str) -> Self {
        Self { replica: cache.replica(name), setback: None }
    }

    fn copy(
        &mut self,
        store: &Store,
        url: &StoreUrl,
        manifest: Bytes,
        first_wait: Duration,
    ) -> Result<(), Failure> {
        self.setback.take_if(|setback| setback.manifest != manifest);
        if let Some(setback) = self.setback.as_ref().filter(|it| it.at.elapsed() < it.wait) {
            return Err(Arc::clone(&setback.cause));
        }
        let wait = self.setback.take().map_or(first_wait, |it| LONGEST_BACK_OFF.min(2 * it.wait));
        let Err(cause) = self.replica.fetch(store, url, &manifest) else { return Ok(()) };
        // With no older snapshot, this has calls to the index fail as unavailable, not as unknown.
        if !self.replica.manifest_path().exists() {
            let _ = self.replica.install(&manifest);
        }
        let cause = Arc::new(cause);
        self.setback = Some(Setback { manifest, cause: cause.clone(), at: Instant::now(), wait });
        Err(cause)
    }
}

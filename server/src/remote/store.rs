//! The requests that are made of a store. Each blocks until it is done.

use std::collections::BTreeMap;
use std::env;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::time::SystemTime;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use lzseek_engine::ByteProgress;
use object_store::Error::{AlreadyExists, NotFound, Precondition};
use object_store::local::LocalFileSystem;
use object_store::{ObjectStore, ObjectStoreExt, PutMode, UpdateVersion, WriteMultipart};
use tokio::runtime::{self, Runtime};

use super::cloud::Settings;
use super::error::safe_cause;
use super::{Result, StoreError, StoreUrl};

/// A segment travels in parts of this size, each of which is retried alone.
const PART_BYTES: u64 = 8 << 20;
const PARTS_AT_ONCE: usize = 4;

/// Enough for a million segments.
const MAX_MANIFEST_BYTES: u64 = 32 << 20;

/// How to reach a store, beyond what its URL and the environment say.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StoreOptions {
    /// Asks the cloud's metadata service for credentials, if the environment has none.
    pub instance_credentials: bool,
}

pub(super) struct Store {
    objects: Box<dyn ObjectStore>,
    secrets: Vec<String>,
    runtime: Runtime,
    /// Downloads advance it.
    pub fetched: ByteProgress,
}

/// A manifest as it was read. It may be damaged.
pub(super) struct Manifest {
    pub bytes: Bytes,
    version: UpdateVersion,
}

/// What lies directly under a prefix, by name.
pub(super) struct Listing {
    pub objects: BTreeMap<String, Listed>,
    pub prefixes: Vec<String>,
}

pub(super) struct Listed {
    pub size: u64,
    /// By the store's clock.
    pub written: SystemTime,
}

impl Store {
    /// Sends nothing yet.
    pub fn open(url: &StoreUrl, options: StoreOptions) -> Result<Self> {
        let runtime = runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|cause| failure("open", url, &cause, &[]))?;
        let fetched = ByteProgress::default();
        let Some(cloud) = url.cloud else {
            let objects = Box::new(LocalFileSystem::new().with_fsync(true));
            return Ok(Self { objects, secrets: Vec::new(), runtime, fetched });
        };
        let environment = env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        let settings = Settings::new(cloud, environment, options.instance_credentials)?;
        let (objects, secrets) = (settings.client(&url.bucket), settings.secrets());
        let objects = objects.map_err(|cause| failure("open", url, &cause, &secrets))?;
        Ok(Self { objects, secrets, runtime, fetched })
    }

    pub fn list(&self, url: &StoreUrl) -> Result<Listing> {
        let found = self.wait("list", url, self.objects.list_with_delimiter(Some(&url.path)))?;
        let name = |path: &object_store::path::Path| path.filename().map(str::to_owned);
        let objects = found.objects.iter().filter_map(|object| {
            let listed = Listed { size: object.size, written: object.last_modified.into() };
            Some((name(&object.location)?, listed))
        });
        let prefixes = found.common_prefixes.iter().filter_map(name).collect();
        Ok(Listing { objects: objects.collect(), prefixes })
    }

    pub fn read_manifest(&self, url: &StoreUrl) -> Result<Option<Manifest>> {
        let reply = match self.runtime.block_on(self.objects.get(&url.path)) {
            Err(NotFound { .. }) => return Ok(None),
            reply => reply.map_err(self.failed("read", url))?,
        };
        let object_store::ObjectMeta { size, e_tag, version, .. } = reply.meta.clone();
        if size > MAX_MANIFEST_BYTES {
            let problem = format!("it has {size} bytes, which no manifest has");
            return Err(StoreError::Damaged { url: url.clone(), problem });
        }
        let bytes = self.wait("read", url, reply.bytes())?;
        Ok(Some(Manifest { bytes, version: UpdateVersion { e_tag, version } }))
    }

    /// Whether the manifest there has these bytes.
    pub fn has_manifest(&self, url: &StoreUrl, bytes: &[u8]) -> Result<bool> {
        Ok(self.read_manifest(url)?.is_some_and(|found| found.bytes == bytes))
    }

    /// Replaces the manifest if it is still `old`, and says whether it was.
    pub fn swap_manifest(
        &self,
        url: &StoreUrl,
        old: Option<&Manifest>,
        new: Bytes,
    ) -> Result<bool> {
        if url.cloud.is_none() {
            return self.swap_file(url, old, new);
        }
        let mode = old.map_or(PutMode::Create, |old| PutMode::Update(old.version.clone()));
        let request = self.objects.put_opts(&url.path, new.clone().into(), mode.into());
        match self.runtime.block_on(request) {
            // A retry fails like this too, if only the reply to the first try was lost.
            Err(AlreadyExists { .. } | Precondition { .. }) => self.has_manifest(url, &new),
            outcome => outcome.map(|_| true).map_err(self.failed("write", url)),
        }
    }

    /// A file system has no conditional put, so a lock stands in for it.
    fn swap_file(&self, url: &StoreUrl, old: Option<&Manifest>, new: Bytes) -> Result<bool> {
        let manifest = LocalFileSystem::new().path_to_filesystem(&url.path);
        let path = manifest.map_err(self.failed("write", url))?.with_file_name("writer.lock");
        path.parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .map_err(StoreError::io("create", &path))?;
        let lock = File::create(&path).map_err(StoreError::io("create", &path))?;
        lock.try_lock().map_err(|error| StoreError::io("lock", &path)(error.into()))?;
        if self.read_manifest(url)?.map(|found| found.bytes).as_ref() != old.map(|old| &old.bytes) {
            return self.has_manifest(url, &new);
        }
        self.write(url, new).map(|()| true)
    }

    pub fn write(&self, url: &StoreUrl, bytes: Bytes) -> Result<()> {
        self.wait("write", url, self.objects.put(&url.path, bytes.into())).map(drop)
    }

    pub fn remove(&self, url: &StoreUrl) -> Result<()> {
        match self.runtime.block_on(self.objects.delete(&url.path)) {
            Err(NotFound { .. }) => Ok(()),
            outcome => outcome.map_err(self.failed("remove", url)),
        }
    }

    /// Copies an object to `path`, if it has this size.
    pub fn download(&self, url: &StoreUrl, size: u64, path: &Path) -> Result<()> {
        let found = self.wait("read", url, self.objects.head(&url.path))?.size;
        if found != size {
            let problem = format!("it has {found} bytes, and should have {size}");
            return Err(StoreError::Damaged { url: url.clone(), problem });
        }
        let mut file = File::create(path).map_err(StoreError::io("create", path))?;
        let read = |start| self.objects.get_range(&url.path, start..size.min(start + PART_BYTES));
        let starts = (0..size).step_by(PART_BYTES as usize);
        let mut parts = stream::iter(starts).map(read).buffered(PARTS_AT_ONCE);
        while let Some(part) = self.runtime.block_on(parts.next()) {
            let part = part.map_err(self.failed("read", url))?;
            file.write_all(&part).map_err(StoreError::io("write", path))?;
            self.fetched.advance(part.len() as u64);
        }
        file.sync_all().map_err(StoreError::io("write", path))
    }

    /// The object appears whole, or not at all.
    pub fn upload(&self, path: &Path, url: &StoreUrl) -> Result<()> {
        let file = File::open(path).map_err(StoreError::io("open", path))?;
        let next_part = || -> Result<Bytes> {
            let mut part = Vec::new();
            (&file)
                .take(PART_BYTES)
                .read_to_end(&mut part)
                .map_err(StoreError::io("read", path))?;
            Ok(Bytes::from(part))
        };
        let mut part = next_part()?;
        if (part.len() as u64) < PART_BYTES {
            return self.write(url, part);
        }
        let upload = self.wait("write", url, self.objects.put_multipart(&url.path))?;
        let mut upload = WriteMultipart::new_with_chunk_size(upload, PART_BYTES as usize);
        let sent = self.runtime.block_on(async {
            while !part.is_empty() {
                upload.wait_for_capacity(PARTS_AT_ONCE).await.map_err(self.failed("write", url))?;
                upload.put(std::mem::replace(&mut part, next_part()?));
            }
            Ok(())
        });
        if sent.is_err() {
            let _ = self.runtime.block_on(upload.abort());
            return sent;
        }
        self.wait("write", url, upload.finish()).map(drop)
    }

    fn wait<T>(
        &self,
        action: &'static str,
        url: &StoreUrl,
        request: impl Future<Output = object_store::Result<T>>,
    ) -> Result<T> {
        self.runtime.block_on(request).map_err(self.failed(action, url))
    }

    fn failed(
        &self,
        action: &'static str,
        url: &StoreUrl,
    ) -> impl FnOnce(object_store::Error) -> StoreError {
        move |cause| failure(action, url, &cause, &self.secrets)
    }
}

fn failure(
    action: &'static str,
    url: &StoreUrl,
    cause: &(dyn std::error::Error + 'static),
    secrets: &[String],
) -> StoreError {
    StoreError::Request { action, url: url.clone(), cause: safe_cause(cause, secrets) }
}

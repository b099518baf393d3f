//! The entry point: an [`Engine`] turns each request into a job.

use std::path::{self, Path};
use std::sync::Arc;
use std::{fmt, fs};

use bytes::Bytes;
use lzseek_core::{IndexFiles, Shard};
use lzseek_proto::Method;

use crate::catalog::{Catalog, Root, Slot, TREE_INDEX, Writes};
use crate::changes::Upload;
use crate::error::{Error, Result};
use crate::job::{Context, Job, Resources};
use crate::limits::Limits;
use crate::observer::Observer;
use crate::queries::planner_of;

/// Answers the calls of the `lzseek.v1` package on the indexes in a folder. Clones share them.
///
/// ```
/// use lzseek_core::{BuildOptions, IndexBuilder};
/// use lzseek_engine::{Engine, Step};
/// use lzseek_proto::{Method, v1};
/// use prost::Message;
///
/// # let folder = tempfile::tempdir()?;
/// let mut builder = IndexBuilder::create(&folder, &BuildOptions::default())?;
/// builder.add("notes.txt", "banana".as_bytes())?;
/// builder.finish()?;
///
/// let pattern = v1::Pattern { encoding: Some(v1::pattern::Encoding::Text("an".into())) };
/// let request = v1::CountRequest { pattern: Some(pattern), ..Default::default() };
/// let engine = Engine::open(&folder, true)?;
/// let mut job = engine.start(Method::Count, request.encode_to_vec().into())?;
/// let mut reply = Vec::new();
/// while job.step(&mut reply, || false)? != Step::Done {}
/// assert_eq!(v1::CountResponse::decode(&reply[..])?.count, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Engine {
    resources: Arc<Resources>,
}

/// How a server runs its engine.
#[derive(Clone)]
pub struct Options {
    /// Maps the indexes instead of loading them.
    pub mmap: bool,
    /// Whether it changes them.
    pub writes: Writes,
    /// What a call may ask for.
    pub limits: Limits,
    /// Hears of its work.
    pub observer: Arc<dyn Observer>,
}

impl Engine {
    /// An engine for a server, in which each subfolder of `data_dir` is an index of that name, unless
    /// it is a tree's index. Its owner loads and reloads them, through its [`catalog`](Self::catalog).
    pub fn new(data_dir: impl AsRef<Path>, options: Options) -> Self {
        let folder = data_dir.as_ref().to_owned();
        if folder.ends_with(TREE_INDEX) && folder.is_dir() {
            return Self::at(Root::Index { name: name_of(&folder), folder }, options);
        }
        Self::at(Root::Indexes(folder), options)
    }

    /// Opens an index folder, or a folder of them, for a caller in this process.
    ///
    /// It leaves no thread running and holds no lock. Searches see its own changes at once, and those of
    /// other processes within a second. A mapped index is not checked for damage.
    pub fn open(path: impl AsRef<Path>, mmap: bool) -> Result<Self> {
        let given = path.as_ref();
        let unreadable = |cause| Error::UnreadableFolder { folder: given.to_owned(), cause };
        let no_index = lzseek_core::Error::NoIndex { folder: given.to_owned() };
        if given.as_os_str().is_empty() || fs::metadata(given).is_ok_and(|it| !it.is_dir()) {
            return Err(Error::CannotOpen(Arc::new(no_index)));
        }
        // The process may change its working folder later.
        let folder = path::absolute(given).map_err(unreadable)?;
        let root = match fs::symlink_metadata(folder.join(IndexFiles::MANIFEST)) {
            Ok(_) => Root::Index { name: name_of(&folder), folder },
            Err(_) => Root::Indexes(folder),
        };
        let (writes, limits, observer) = (Writes::OnDemand, Limits::default(), Arc::new(()));
        let engine = Self::at(root, Options { mmap, writes, limits, observer });
        match engine.catalog().load() {
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(unreadable(cause))?,
            _ => {}
        }
        match Vec::from_iter(engine.catalog().table.slots().into_values()).as_slice() {
            [] => Err(Error::CannotOpen(Arc::new(no_index))),
            [Slot::Unavailable(cause)] => Err(Error::CannotOpen(Arc::clone(cause))),
            _ => Ok(engine),
        }
    }

    fn at(root: Root, Options { mmap, writes, limits, observer }: Options) -> Self {
        let catalog = Catalog::new(root, mmap, writes, Arc::clone(&observer));
        Self {
            resources: Arc::new(Resources { catalog, limits, observer, cores: Default::default() }),
        }
    }

    /// Its indexes.
    pub fn catalog(&self) -> &Catalog {
        &self.resources.catalog
    }

    /// Starts a call that takes one request, which is given encoded. This never waits.
    pub fn start(&self, method: Method, request: Bytes) -> Result<Job> {
        self.start_on_shard(method, request, None)
    }

    /// The same, but a search is refused unless its index is the `expected` shard.
    pub fn start_on_shard(
        &self,
        method: Method,
        request: Bytes,
        expected: Option<Shard>,
    ) -> Result<Job> {
        let Some(planner) = planner_of(method) else {
            let mut upload = self.upload()?;
            upload.gather(request)?;
            return Ok(upload.finish());
        };
        Job::new(self.context(expected), planner, request)
    }

    /// Starts an AddDocuments call of any number of messages.
    pub fn upload(&self) -> Result<Upload> {
        Upload::new(self.context(None))
    }

    fn context(&self, expected_shard: Option<Shard>) -> Context {
        Context::new(Arc::clone(&self.resources), expected_shard)
    }
}

/// The name under which a server of the folder above would offer the index.
/// A tree's index is named after the tree.
fn name_of(folder: &Path) -> String {
    let name = |folder: &Path| {
        let named = if folder.ends_with(TREE_INDEX) { folder.parent()? } else { folder };
        Some(named.file_name()?.to_string_lossy().into_owned())
    };
    // A path may end in `..`.
    name(folder).or_else(|| name(&folder.canonicalize().ok()?)).unwrap_or("index".to_owned())
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}

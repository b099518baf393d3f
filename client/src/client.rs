//! The way to some indexes: a connection to a server, or a folder that is opened in this process.

use std::sync::Arc;

use lzseek_core::Shard;
use lzseek_proto::v1;

use crate::backend::grpc::Grpc;
use crate::caller::Caller;
use crate::calls::{CreateOptions, Index};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ConnectOptions;
#[cfg(feature = "local")]
use {
    crate::backend::local::{self, Local},
    crate::options::OpenOptions,
    lzseek_engine::Engine,
    std::path::Path,
};

/// The indexes of a server or of a folder. Every call gives the same answer from either.
///
/// A connection is made again if it breaks. Clones share the connection or the open indexes, and
/// their calls run side by side.
#[derive(Clone, Debug)]
pub struct Client {
    caller: Caller,
}

/// What an index holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The name to give to [`Client::index`].
    pub name: String,
    /// The data structure, as `lzseek-server build --kind` spells it.
    pub kind: String,
    /// The number of documents.
    pub documents: u64,
    /// The total length of the documents.
    pub text_bytes: u64,
    /// The size of the index, on disk and in memory alike.
    pub index_bytes: u64,
    /// The number of segments. A search visits each one.
    pub segments: u32,
    /// Whether ASCII letters match in either case.
    pub fold_case: bool,
    /// The form in which it keeps a copy of its text, such as `plain` or `lz4`, if it does.
    pub store_text: Option<String>,
    /// The part of a corpus that it holds, unless it holds all of it.
    pub shard: Option<Shard>,
}

impl IndexInfo {
    fn from_wire(info: v1::IndexInfo) -> Self {
        let v1::IndexInfo {
            name,
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            shard,
            store_text,
        } = info;
        let store_text = Some(store_text).filter(|form| !form.is_empty());
        let shard = shard.and_then(|shard| Shard::new(shard.number, shard.count).ok());
        Self {
            name,
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            store_text,
            shard,
        }
    }
}

impl Client {
    /// Connects to `HOST:PORT`, `http://HOST:PORT` or `https://HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self> {
        Self::connect_with(address, &ConnectOptions::default()).await
    }

    /// Like [`Client::connect`], with options.
    pub async fn connect_with(address: &str, options: &ConnectOptions) -> Result<Self> {
        let backend = Arc::new(Grpc::connect(address, options).await?);
        Ok(Self { caller: Caller { backend, timeout: options.timeout, retries: options.retries } })
    }

    /// Opens an index folder in this process, with no server. A folder whose subfolders are
    /// indexes, as a server takes, opens them all.
    ///
    /// ```no_run
    /// use lzseek::{Client, Encoding, Pattern};
    ///
    /// # async fn example() -> Result<(), lzseek::Error> {
    /// let index = Client::open("data/code").await?.only_index();
    /// println!("{} hits", index.count(&Pattern::new("fn main", Encoding::Auto)?).await?);
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// The files are mapped, so this is instant, but damage inside them can give wrong answers
    /// until `lzseek verify` finds it. Searches see this client's changes at once, and those of
    /// other processes within a second. The index is locked only while a change is made.
    ///
    /// It fails with [`ErrorKind::NotFound`] if the folder holds no index, and with
    /// [`ErrorKind::Unavailable`] if its only index cannot be opened.
    #[cfg(feature = "local")]
    pub async fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default()).await
    }

    /// Like [`Client::open`], with options.
    #[cfg(feature = "local")]
    pub async fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref().to_owned();
        // Mapping takes less time than starting a thread.
        let engine = match options.mmap {
            true => Engine::open(path, true).map_err(local::convert)?,
            false => local::off_thread(move || Engine::open(path, false)).await?,
        };
        let backend = Arc::new(Local(engine));
        Ok(Self { caller: Caller { backend, timeout: options.timeout, retries: 0 } })
    }

    /// The index of that name. Whether it exists shows at the first call.
    pub fn index(&self, name: impl Into<String>) -> Index {
        Index { caller: self.caller.clone(), name: name.into() }
    }

    /// The only index. Calls to it fail if there are none or several.
    pub fn only_index(&self) -> Index {
        self.index("")
    }

    /// Describes the indexes that are open, in order of name.
    pub async fn list_indexes(&self) -> Result<Vec<IndexInfo>> {
        let reply = self.caller.read(v1::ListIndexesRequest {}).await?;
        Ok(reply.indexes.into_iter().map(IndexInfo::from_wire).collect())
    }

    /// How far the server has come, in words, while its calls wait for it to start. It is shared
    /// with the command line, and is no part of the API.
    #[doc(hidden)]
    pub async fn start_progress(&self) -> Option<String> {
        self.caller.backend.start_progress().await
    }

    /// Creates an empty index, on a writable server or in a folder of indexes.
    ///
    /// A name is 1 to 64 ASCII letters, digits and `-_.`, with a letter or digit at each end.
    pub async fn create_index(&self, name: &str, options: &CreateOptions) -> Result<IndexInfo> {
        let info = self.caller.change(options.request(name)).await?.index.map(IndexInfo::from_wire);
        info.ok_or_else(|| Error::new(ErrorKind::Other, "the server did not describe the index"))
    }
}

//! Indexes in a temporary folder, and a real server over them.

use std::fmt::Debug;
use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use lzseek::{
    Client, ConnectOptions, Encoding, ErrorKind, Hits, LocateOptions, OpenOptions, Pattern,
};
use lzseek_core::{BuildOptions, IndexBuilder, Kind};
use lzseek_proto::v1;
use lzseek_proto::v1::search_service_client::SearchServiceClient;
use lzseek_server::{Limits, ServeOptions, Server};
use lzseek_testkit::corpora::document_name;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status};

/// Indexes `documents` as `d0`, `d1` and so on.
pub fn build(folder: &Path, kind: Kind, documents: &[impl AsRef<[u8]>]) {
    let mut options = BuildOptions::default();
    options.kind = kind;
    // The tests list many hits with their context, and a self-index walks to a sample for each.
    options.sample_rate = (kind != Kind::Phrase).then_some(2);
    let mut builder = IndexBuilder::create(folder, &options).unwrap();
    for (number, text) in documents.iter().enumerate() {
        builder.add(&document_name(number), text.as_ref()).unwrap();
    }
    builder.finish().unwrap();
}

pub fn data_dir() -> TempDir {
    tempfile::tempdir().unwrap()
}

pub fn segment_files(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "seg")).collect()
}

/// Rewrites the index's one segment, and returns the file's name.
pub fn damage(folder: &Path, change: impl FnOnce(&mut Vec<u8>)) -> String {
    let path = segment_files(folder).pop().unwrap();
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(&path, bytes).unwrap();
    path.file_name().unwrap().to_str().unwrap().to_owned()
}

pub fn flip_a_bit(bytes: &mut [u8]) {
    bytes[bytes.len() / 2] ^= 1;
}

pub fn pattern(bytes: impl AsRef<[u8]>) -> Pattern {
    Pattern::new(bytes, Encoding::Raw).unwrap()
}

pub fn wire(encoding: v1::pattern::Encoding) -> v1::Pattern {
    v1::Pattern { encoding: Some(encoding) }
}

pub fn text(text: &str) -> v1::Pattern {
    wire(v1::pattern::Encoding::Text(text.to_owned()))
}

pub fn lz77(literals: &'static [u8], distances: &[u32], lengths: &[u32]) -> v1::Pattern {
    let (distances, lengths) = (distances.to_vec(), lengths.to_vec());
    wire(v1::pattern::Encoding::Lz77(v1::Lz77 { literals: literals.into(), distances, lengths }))
}

#[track_caller]
pub fn assert_status<T: Debug>(outcome: Result<T, Status>, code: Code, words: &str) {
    let status = outcome.unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
}

#[track_caller]
pub fn assert_error<T: Debug>(outcome: lzseek::Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

/// Waits for something that another task or thread will bring about.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    for _ in 0..12_000 {
        if holds().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    panic!("it never came about that {what}");
}

/// Runs a test with one thread for all blocking work, which [`block_workers`] can then occupy.
pub fn with_one_blocking_thread(test: impl Future<Output = ()>) {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.max_blocking_threads(1).enable_all().build().unwrap().block_on(test);
}

/// Until the result is dropped, no heavy search and no first load can begin.
pub fn block_workers() -> mpsc::Sender<()> {
    let (release, released) = mpsc::channel();
    tokio::task::spawn_blocking(move || released.recv());
    release
}

/// With metrics, and quick to reload.
pub fn options() -> ServeOptions {
    let mut options = ServeOptions::default();
    options.metrics_address = Some("127.0.0.1:0".to_owned());
    options.reload_interval = Duration::from_millis(10);
    options
}

pub fn writable() -> ServeOptions {
    let mut options = options();
    options.writable = true;
    options
}

pub fn no_retries() -> ConnectOptions {
    let mut options = ConnectOptions::default();
    options.retries = 0;
    options
}

/// The length of the one document of [`Fixture::limited`], which is all `a`.
pub const RUN: usize = 50_000;

/// Gigabytes of hits in a run of `a`.
pub async fn endless_stream(index: &lzseek::Index) -> lzseek::Result<Hits> {
    index.locate(&pattern("a"), &LocateOptions::default().context(64 << 10)).await
}

tokio::task_local! {
    /// Set while a fixture's client is to open the data folder itself, and leave the server out.
    pub static IN_PROCESS: ();
}

/// Makes two tests of each of these functions: one over gRPC, and one with an engine in process.
macro_rules! on_both_backends {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[tokio::test]
            async fn over_grpc() {
                super::$test().await;
            }

            #[tokio::test]
            async fn in_process() {
                crate::fixture::IN_PROCESS.scope((), super::$test()).await;
            }
        }
    )*};
}
pub(crate) use on_both_backends;

pub struct Fixture {
    /// It never retries, so that no failure is hidden.
    pub client: Client,
    /// For requests that the client library would never send.
    pub channel: Channel,
    pub server: Server,
    pub data_dir: TempDir,
}

impl Fixture {
    /// Serves one index of the default kind, named `main`.
    pub async fn of(documents: &[impl AsRef<[u8]>]) -> Self {
        Self::with(documents, Kind::default(), &options()).await
    }

    /// The same, with a name for each document.
    pub async fn named(
        documents: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>,
    ) -> Self {
        let data_dir = data_dir();
        let folder = data_dir.path().join("main");
        let mut builder = IndexBuilder::create(folder, &BuildOptions::default()).unwrap();
        for (name, text) in documents {
            builder.add(name.as_ref(), text.as_ref()).unwrap();
        }
        builder.finish().unwrap();
        Self::serve(data_dir, &ServeOptions::default()).await
    }

    pub async fn limited(change: impl FnOnce(&mut Limits)) -> Self {
        let mut options = options();
        change(&mut options.limits);
        Self::with(&["a".repeat(RUN)], Kind::default(), &options).await
    }

    /// Takes changes to `main`, whose one document is "sun".
    pub async fn writable(change: impl FnOnce(&mut ServeOptions)) -> Self {
        let mut options = writable();
        change(&mut options);
        Self::with(&["sun"], Kind::default(), &options).await
    }

    pub async fn with(documents: &[impl AsRef<[u8]>], kind: Kind, options: &ServeOptions) -> Self {
        let data_dir = data_dir();
        build(&data_dir.path().join("main"), kind, documents);
        Self::serve(data_dir, options).await
    }

    pub async fn serve(data_dir: TempDir, options: &ServeOptions) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (is_in_process, mut options) = (IN_PROCESS.try_get().is_ok(), options.clone());
        // It would hold the writer locks.
        options.writable &= !is_in_process;
        let server = Server::start(&data_dir, listener, &options).await.unwrap();
        let client = if is_in_process {
            let mut opening = OpenOptions::default();
            opening.mmap = options.mmap;
            Client::open_with(&data_dir, &opening).await
        } else {
            Client::connect_with(&server.address().to_string(), &no_retries()).await
        };
        Self { client: client.unwrap(), channel: channel(server.address()), server, data_dir }
    }

    pub fn address(&self) -> SocketAddr {
        self.server.address()
    }

    /// The only index, on a new connection.
    pub async fn connect(&self, options: &ConnectOptions) -> lzseek::Result<lzseek::Index> {
        Ok(Client::connect_with(&self.address().to_string(), options).await?.only_index())
    }

    pub fn index(&self) -> lzseek::Index {
        self.client.only_index()
    }

    pub async fn count(&self, index: &str, text: &str) -> u64 {
        self.client.index(index).count(&pattern(text)).await.unwrap()
    }

    /// The generated client, with gRPC's default limits.
    pub fn stub(&self) -> SearchServiceClient<Channel> {
        SearchServiceClient::new(self.channel.clone())
    }

    /// The whole HTTP response from the metrics' address.
    pub async fn get(&self, path: &str) -> String {
        let mut socket = TcpStream::connect(self.server.metrics_address().unwrap()).await.unwrap();
        socket
            .write_all(format!("GET {path} HTTP/1.1\r\nHost: test\r\n\r\n").as_bytes())
            .await
            .unwrap();
        let mut page = String::new();
        socket.read_to_string(&mut page).await.unwrap();
        page
    }

    pub async fn metric(&self, series: &str) -> Option<u64> {
        let page = self.get("/metrics").await;
        page.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
    }

    pub async fn until(&self, series: &str, value: u64) {
        let is_there = async || self.metric(series).await == Some(value);
        eventually(&format!("{series} is {value}"), is_there).await;
    }

    pub async fn until_calls(&self, method: &str, code: &str, calls: u64) {
        self.until(&format!(r#"lzseek_calls_total{{code="{code}",method="{method}"}}"#), calls)
            .await;
    }
}

pub fn channel(address: SocketAddr) -> Channel {
    Endpoint::from_shared(format!("http://{address}")).unwrap().connect_lazy()
}

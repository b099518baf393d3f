//! Indexes in a temporary folder, and a real server over them.

use std::fs;
use std::path::{Path, PathBuf};

use lzseek::{Client, Encoding, Pattern};
use lzseek_core::{BuildOptions, IndexBuilder, Kind};
use lzseek_proto::v1;
use lzseek_proto::v1::search_service_client::SearchServiceClient;
use lzseek_server::{ServeOptions, Server};
use lzseek_testkit::corpora::document_name;
use tempfile::TempDir;
use tokio::net::TcpListener;
use tonic::transport::{Channel, Endpoint};

/// Indexes `documents` as `d0`, `d1` and so on.
pub fn build(folder: &Path, kind: Kind, documents: &[impl AsRef<[u8]>]) {
    let mut options = BuildOptions::default();
    options.kind = kind;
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

pub struct Fixture {
    pub client: Client,
    /// For requests that the client library would never send.
    pub channel: Channel,
    _server: Server,
    _data_dir: TempDir,
}

impl Fixture {
    /// Serves one index of the default kind, named `main`.
    pub async fn of(documents: &[impl AsRef<[u8]>]) -> Self {
        Self::with(documents, Kind::default(), &ServeOptions::default()).await
    }

    pub async fn with(documents: &[impl AsRef<[u8]>], kind: Kind, options: &ServeOptions) -> Self {
        let data_dir = data_dir();
        build(&data_dir.path().join("main"), kind, documents);
        Self::serve(data_dir, options).await
    }

    pub async fn serve(data_dir: TempDir, options: &ServeOptions) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = Server::start(&data_dir, listener, options).await.unwrap();
        let url = format!("http://{}", server.address());
        Self {
            client: Client::connect(&url).await.unwrap(),
            channel: Endpoint::from_shared(url).unwrap().connect_lazy(),
            _server: server,
            _data_dir: data_dir,
        }
    }

    pub fn index(&self) -> lzseek::Index {
        self.client.only_index()
    }

    /// The generated client, with gRPC's default limits.
    pub fn stub(&self) -> SearchServiceClient<Channel> {
        SearchServiceClient::new(self.channel.clone())
    }
}

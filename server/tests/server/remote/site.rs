//! A store, and a folder in which commands are run against it.

use std::fs;
use std::net::SocketAddr;
use std::path::PathBuf;

use lzseek::Index;
use object_store::aws::AmazonS3Builder;
use object_store::local::LocalFileSystem;
use object_store::{ClientOptions, ObjectStore, ObjectStoreExt};

use crate::fixture::{eventually, pattern};
use crate::shell::{Serving, Shell};

pub const KEY_ID: &str = "dummy-key-id";
pub const SECRET: &str = "dummy-secret";
pub const TOKEN: &str = "dummy-token";

pub struct Site {
    pub shell: Shell,
    /// The prefix that is served. The stories keep the index `main` under it.
    pub url: String,
    objects: Box<dyn ObjectStore>,
}

impl Site {
    pub fn on_files() -> Self {
        let shell = Shell::with_files(&[]);
        let root = shell.path().join("store");
        fs::create_dir(&root).unwrap();
        let objects = Box::new(LocalFileSystem::new_with_prefix(&root).unwrap());
        Self { url: format!("file://{}/data", root.display()), shell, objects }
    }

    /// Its commands can reach nothing but `endpoint`, whatever the test's own environment says.
    pub fn on_s3(endpoint: SocketAddr, bucket: &str) -> Self {
        let endpoint = format!("http://{endpoint}");
        let shell = Shell::with_files(&[]).with_only_variables(&[
            ("AWS_ENDPOINT_URL", &endpoint),
            ("AWS_METADATA_ENDPOINT", &endpoint),
            ("AWS_ACCESS_KEY_ID", KEY_ID),
            ("AWS_SECRET_ACCESS_KEY", SECRET),
            ("AWS_SESSION_TOKEN", TOKEN),
            ("LZSEEK_INSTANCE_CREDENTIALS", "false"),
        ]);
        #[allow(deprecated, reason = "the server uses ring too")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // Naming a proxy that excludes everything switches off the environment's.
        let direct =
            ClientOptions::new().with_proxy_url(&endpoint).with_proxy_excludes("127.0.0.1");
        let objects = AmazonS3Builder::new()
            .with_client_options(direct.with_allow_http(true))
            .with_endpoint(endpoint)
            .with_access_key_id(KEY_ID)
            .with_secret_access_key(SECRET)
            .with_bucket_name(bucket);
        Self {
            url: format!("s3://{bucket}/data"),
            shell,
            objects: Box::new(objects.build().unwrap()),
        }
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.shell.path().join("in")).unwrap();
        fs::write(self.shell.path().join("in").join(name), text).unwrap();
    }

    /// Runs `VERB URL/main REST`.
    #[track_caller]
    pub fn succeeds(&self, verb: &str, rest: &str) -> String {
        self.shell.succeeds(format!("{verb} {}/main {rest}", self.url).trim_end())
    }

    #[track_caller]
    pub fn fails(&self, verb: &str, rest: &str, words: &str) {
        self.shell.fails(format!("{verb} {}/main {rest}", self.url).trim_end(), words);
    }

    pub fn serve_line(&self) -> String {
        format!("serve {} --cache cache --store-interval 20ms --reload-interval 20ms", self.url)
    }

    pub async fn serve(&self) -> (Serving, Index) {
        let mut server = Serving::start(&mut self.shell.command(&self.serve_line()));
        let index = server.connect().await.index("main");
        (server, index)
    }

    pub fn cache(&self) -> PathBuf {
        self.shell.path().join("cache/main")
    }

    /// The names of the index's objects that end like this.
    pub async fn stored(&self, ending: &str) -> Vec<String> {
        let found = self.objects.list_with_delimiter(Some(&"data/main".into())).await.unwrap();
        let names = found.objects.iter().map(|object| object.location.filename().unwrap());
        names.filter(|name| name.ends_with(ending)).map(str::to_owned).collect()
    }

    pub async fn get(&self, name: &str) -> Vec<u8> {
        let object = self.objects.get(&format!("data/main/{name}").into()).await.unwrap();
        object.bytes().await.unwrap().into()
    }

    pub async fn put(&self, name: &str, bytes: Vec<u8>) {
        self.objects.put(&format!("data/main/{name}").into(), bytes.into()).await.unwrap();
    }

    pub async fn remove(&self, name: &str) {
        self.objects.delete(&format!("data/main/{name}").into()).await.unwrap();
    }
}

pub async fn count(index: &Index, text: &str) -> u64 {
    index.count(&pattern(text)).await.unwrap()
}

pub async fn until_found(index: &Index, text: &str) {
    let is_found = async || index.count(&pattern(text)).await.is_ok_and(|count| count > 0);
    eventually(&format!("{text} is found"), is_found).await;
}

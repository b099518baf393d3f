//! How to serve, and how to route.

use std::path::PathBuf;
use std::time::Duration;

use super::Limits;
use crate::remote::Source;

/// How to serve. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Maps the indexes instead of loading them, for an instant start and for indexes larger than
    /// memory. They are served at once and verified in the background, and one that proves damaged
    /// is withdrawn. Searches are slower. The default is to load.
    pub mmap: bool,
    /// Lets callers create indexes, and add and delete documents. The server then holds the writer
    /// lock of each index, and merges its segments in the background. The default is read-only.
    pub writable: bool,
    /// The most memory that changes and merges take together, in bytes, from 160 MiB. It leaves out
    /// the indexes themselves. More lets merges make larger segments. The default, `None`, is half
    /// of what the machine or its container has.
    pub memory: Option<u64>,
    /// How often to check for changed indexes, tokens and certificates. The default is a second.
    /// Zero never checks.
    pub reload_interval: Duration,
    /// Speaks TLS, and nothing else. The default is no encryption.
    pub tls: Option<TlsOptions>,
    /// A file whose lines are `read-only TOKEN` or `read-write TOKEN`. Every call but a health
    /// check then needs one of these bearer tokens. The default is to ask for none.
    pub tokens: Option<PathBuf>,
    /// The `HOST:PORT` on which to serve Prometheus metrics over plain HTTP. The default is none.
    pub metrics_address: Option<String>,
    /// The `HOST:PORT` on which to serve the read-only web console, with the same TLS, tokens and
    /// limits as gRPC. The default is none.
    pub web_address: Option<String>,
    /// More host names, without ports, by which browsers may reach the console. It always answers
    /// to IP addresses, to `localhost` and to the host of `web_address`.
    pub web_hosts: Vec<String>,
    /// What callers may ask for.
    pub limits: Limits,
    /// An object store, of which the data folder is then the cache.
    #[doc(hidden)]
    pub source: Option<Source>,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            mmap: false,
            writable: false,
            memory: None,
            reload_interval: Duration::from_secs(1),
            tls: None,
            tokens: None,
            metrics_address: None,
            web_address: None,
            web_hosts: Vec::new(),
            limits: Limits::default(),
            source: None,
        }
    }
}

/// How to route. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RouteOptions {
    /// How to serve callers. A router holds no index, and ignores the options that are about one.
    pub serve: ServeOptions,
    /// A file that holds the bearer token to send to the shards. The default is none.
    pub token: Option<PathBuf>,
    /// Speaks TLS to the shards. An `https://` URL does so even without this.
    pub tls: Option<lzseek::TlsOptions>,
    /// The time for a name to resolve, and for a replica to connect or to answer a ping or a probe.
    /// A search may take longer. The default is 5 seconds.
    pub timeout: Duration,
    /// How long a replica may leave a call without a message before another is asked too. Less
    /// hides a hung replica sooner, and does more slow searches twice. The default is 2 seconds.
    pub hedge_after: Duration,
    /// The pause between rounds of resolving names and probing replicas. The default is a second.
    pub probe_interval: Duration,
}

impl Default for RouteOptions {
    fn default() -> Self {
        Self {
            serve: ServeOptions::default(),
            token: None,
            tls: None,
            timeout: Duration::from_secs(5),
            hedge_after: Duration::from_secs(2),
            probe_interval: Duration::from_secs(1),
        }
    }
}

/// The PEM files for TLS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TlsOptions {
    /// The server's certificate, and after it any intermediate ones.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
    /// For mutual TLS: every call but a health check needs a client certificate from one of the
    /// authorities in this file. The default is to ask for none.
    pub client_authorities: Option<PathBuf>,
}

impl TlsOptions {
    /// TLS in which only the server shows a certificate.
    pub fn new(certificate: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self { certificate: certificate.into(), key: key.into(), client_authorities: None }
    }
}

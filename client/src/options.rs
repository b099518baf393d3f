//! The choices in connecting to a server, and in opening a folder.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tonic::transport::{Certificate, ClientTlsConfig, Identity};

use crate::{Error, Result, Token, pem, text_file};

/// How to connect. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// How long to wait for the server to accept the connection. 10 seconds by default.
    pub connect_timeout: Duration,
    /// The deadline of each call, which covers its retries and the whole of a stream. The server
    /// stops work that is past it. The default is none.
    pub timeout: Option<Duration>,
    /// How often to try again, each time after twice the wait, when the server is busy, unavailable
    /// or out of reach. A stream that has begun is never started again, and a change is tried again
    /// only if the server was busy. The default is 3, which waits about a second in all.
    pub retries: u32,
    /// Sent with every call. The default is none.
    pub token: Option<Token>,
    /// Speaks TLS. An `https://` address does so even without this.
    pub tls: Option<TlsOptions>,
}

impl Default for ConnectOptions {
    fn default() -> Self {
        let connect_timeout = Duration::from_secs(10);
        Self { connect_timeout, timeout: None, retries: 3, token: None, tls: None }
    }
}

/// How to open a folder in this process. Start from the default and set fields.
#[cfg(feature = "local")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Maps the files, which is the default and opens any index at once. `false` loads them into
    /// memory and checks every byte, after which searches are faster.
    pub mmap: bool,
    /// The deadline of each call, which covers the whole of a stream. A search that is past it
    /// stops. The default is none.
    pub timeout: Option<Duration>,
}

#[cfg(feature = "local")]
impl Default for OpenOptions {
    fn default() -> Self {
        Self { mmap: true, timeout: None }
    }
}

/// How to speak TLS. Start from the default and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TlsOptions {
    /// A PEM file of the authorities to trust. The default is the system's.
    pub authorities: Option<PathBuf>,
    /// For mutual TLS: the PEM files of this client's certificate and of its private key.
    pub identity: Option<(PathBuf, PathBuf)>,
    /// The name that the server's certificate must have. The default is the address's host.
    pub server_name: Option<String>,
}

impl TlsOptions {
    /// Shared with the router, and no part of the API.
    #[doc(hidden)]
    pub fn configure(&self) -> Result<ClientTlsConfig> {
        let mut config = ClientTlsConfig::new();
        config = match &self.authorities {
            Some(path) => {
                config.ca_certificate(Certificate::from_pem(read(path, pem::certificates)?))
            }
            None => config.with_native_roots(),
        };
        if let Some((certificate, key)) = &self.identity {
            let (certificate, key) = (read(certificate, pem::certificates)?, read(key, pem::key)?);
            config = config.identity(Identity::from_pem(certificate, key));
        }
        if let Some(name) = &self.server_name {
            config = config.domain_name(name);
        }
        Ok(config)
    }
}

/// tonic parses the text itself, but would pass over a wrong file in silence.
fn read<T>(path: &Path, check: fn(&Path) -> std::io::Result<T>) -> Result<Vec<u8>> {
    let text = check(path).and_then(|_| text_file::read_settings(path));
    text.map_err(|cause| Error::bad_file(path, cause))
}

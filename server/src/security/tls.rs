//! Sets up TLS from PEM files.

use std::path::Path;
use std::sync::Arc;

use lzseek::pem;
use rustls::crypto::CryptoProvider;
use rustls::server::danger::ClientCertVerifier;
use rustls::server::{NoClientAuth, WebPkiClientVerifier};
use rustls::{RootCertStore, ServerConfig};

use crate::{Error, TlsOptions};

pub(super) fn configure(options: &TlsOptions) -> Result<ServerConfig, Error> {
    let TlsOptions { certificate, key, client_authorities } = options;
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is simple to build")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let clients = match client_authorities {
        Some(path) => client_verifier(path, Arc::clone(&provider))?,
        None => Arc::new(NoClientAuth),
    };
    let chain = pem::certificates(certificate).map_err(|why| Error::bad_file(certificate, why))?;
    let private_key = pem::key(key).map_err(|why| Error::bad_file(key, why))?;

    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(Error::failed)?
        .with_client_cert_verifier(clients)
        .with_single_cert(chain, private_key)
        .map_err(|why| Error::bad_file(key, format!("it does not fit {certificate:?}: {why}")))?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(config)
}

/// Refuses an untrusted certificate. A client that shows none may connect, for health checks alone.
fn client_verifier(
    path: &Path,
    provider: Arc<CryptoProvider>,
) -> Result<Arc<dyn ClientCertVerifier>, Error> {
    let mut roots = RootCertStore::empty();
    for authority in pem::certificates(path).map_err(|why| Error::bad_file(path, why))? {
        roots.add(authority).map_err(|why| Error::bad_file(path, why))?;
    }
    let verifier = WebPkiClientVerifier::builder_with_provider(Arc::new(roots), provider);
    verifier.allow_unauthenticated().build().map_err(|why| Error::bad_file(path, why))
}

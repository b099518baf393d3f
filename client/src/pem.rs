//! Reads certificates and keys. An error never quotes the file.

use std::io;
use std::path::Path;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::text_file;

/// Every certificate in the file, which must have one.
pub fn certificates(path: &Path) -> io::Result<Vec<CertificateDer<'static>>> {
    let text = text_file::read_settings(path)?;
    let all: Option<Vec<_>> = CertificateDer::pem_slice_iter(&text).map(Result::ok).collect();
    let some = all.filter(|all| !all.is_empty());
    some.ok_or_else(|| io::Error::other("it is not a file of PEM certificates"))
}

/// The first private key in the file.
pub fn key(path: &Path) -> io::Result<PrivateKeyDer<'static>> {
    PrivateKeyDer::from_pem_slice(&text_file::read_settings(path)?)
        .map_err(|_| io::Error::other("it holds no unencrypted PEM private key"))
}

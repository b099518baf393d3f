//! Who may connect, and what they may do.

mod reloading;
mod tls;
mod tokens;

use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;

use http::HeaderMap;
use tokio_rustls::TlsAcceptor;

pub(crate) use self::reloading::Reloading;
use self::tokens::Tokens;
use crate::methods::Access;
use crate::{Error, ServeOptions};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Denied {
    #[error("the server needs a client certificate")]
    NoCertificate,
    #[error("the server needs a bearer token")]
    NoToken,
    #[error("the server does not know this token")]
    UnknownToken,
    #[error("the token is read-only")]
    ReadOnlyToken,
}

pub(crate) struct Security {
    tls: Option<Reloading<rustls::ServerConfig>>,
    tokens: Option<Reloading<Tokens>>,
    needs_certificate: bool,
}

impl Security {
    pub fn load(options: &ServeOptions) -> Result<Self, Error> {
        let tls = options.tls.clone().map(|tls| {
            let files = [&tls.certificate, &tls.key].into_iter().chain(&tls.client_authorities);
            Reloading::new(files.cloned().collect(), move || tls::configure(&tls))
        });
        Ok(Self {
            tls: tls.transpose()?,
            tokens: options.tokens.as_deref().map(load_tokens).transpose()?,
            needs_certificate: needs_certificate(options),
        })
    }

    /// Reads again the files that have changed.
    pub fn reload(&self) {
        self.tls.iter().for_each(Reloading::refresh);
        self.tokens.iter().for_each(Reloading::refresh);
    }

    pub fn tls(&self) -> Option<TlsAcceptor> {
        self.tls.as_ref().map(|config| config.current().clone().into())
    }

    /// The same for the console, which speaks HTTP/1.1.
    pub fn tls_for_http1(&self) -> Option<TlsAcceptor> {
        let mut config = rustls::ServerConfig::clone(&self.tls.as_ref()?.current());
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Some(Arc::new(config).into())
    }

    /// `certified` tells whether the caller's connection showed a trusted certificate.
    pub fn check(
        &self,
        needed: Access,
        certified: bool,
        headers: &HeaderMap,
    ) -> Result<(), Denied> {
        if needed == Access::Public {
            return Ok(());
        }
        if self.needs_certificate && !certified {
            return Err(Denied::NoCertificate);
        }
        let Some(tokens) = &self.tokens else { return Ok(()) };
        let token = bearer_token(headers).ok_or(Denied::NoToken)?;
        let granted = tokens.current().grant(token).ok_or(Denied::UnknownToken)?;
        if granted >= needed { Ok(()) } else { Err(Denied::ReadOnlyToken) }
    }
}

/// Later the file may list none, so that even the last token can be revoked.
fn load_tokens(path: &Path) -> Result<Reloading<Tokens>, Error> {
    let file = path.to_owned();
    let tokens = Reloading::new(vec![file.clone()], move || Tokens::read(&file))?;
    if tokens.current().is_empty() {
        return Err(Error::bad_file(path, "it lists no token"));
    }
    Ok(tokens)
}

fn needs_certificate(options: &ServeOptions) -> bool {
    options.tls.as_ref().is_some_and(|tls| tls.client_authorities.is_some())
}

fn bearer_token(headers: &HeaderMap) -> Option<&[u8]> {
    let value = headers.get(http::header::AUTHORIZATION)?.as_bytes();
    let (scheme, token) = value.split_at_checked("Bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"Bearer ").then(|| token.trim_ascii())
}

/// What an operator should know about listening on `address` with these options.
pub(crate) fn warning(address: IpAddr, options: &ServeOptions) -> Option<&'static str> {
    if address.to_canonical().is_loopback() || needs_certificate(options) {
        return None;
    }
    match (&options.tokens, &options.tls) {
        (None, _) if options.writable => Some(
            "whoever can reach this address can read, change and delete every document; \
             set --tokens or --tls-client-ca",
        ),
        (None, _) => Some(
            "whoever can reach this address can read every document; \
             set --tokens or --tls-client-ca",
        ),
        (Some(_), None) => Some("tokens cross the network unencrypted; set --tls-cert"),
        (Some(_), Some(_)) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TlsOptions;

    fn warning_on(address: &str, options: &ServeOptions) -> &'static str {
        warning(address.parse().unwrap(), options).unwrap_or_default()
    }

    #[test]
    fn only_an_address_beyond_loopback_gets_a_warning() {
        for address in ["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"] {
            assert_eq!(warning_on(address, &ServeOptions::default()), "", "{address}");
        }
        for address in ["0.0.0.0", "::", "192.0.2.1", "2001:db8::1"] {
            assert!(warning_on(address, &ServeOptions::default()).contains("whoever"), "{address}");
        }
    }

    #[test]
    fn encryption_alone_is_not_authentication() {
        let tls = TlsOptions::new("cert", "key");
        let mutual = TlsOptions { client_authorities: Some("ca".into()), ..tls.clone() };
        let with = |tls: Option<&TlsOptions>, tokens: Option<&str>| {
            let (tls, tokens) = (tls.cloned(), tokens.map(Into::into));
            warning_on("0.0.0.0", &ServeOptions { tls, tokens, ..ServeOptions::default() })
        };
        assert!(with(Some(&tls), None).contains("whoever"));
        assert!(with(None, Some("tokens")).contains("unencrypted"));
        assert_eq!([with(Some(&tls), Some("tokens")), with(Some(&mutual), None)], [""; 2]);
    }
}

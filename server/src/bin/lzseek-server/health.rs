//! `lzseek-server health`: a container's health check.
//!
//! It reads the same variables as `serve`, so beside a server it needs no arguments.

use std::io::{self, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use humantime::Duration;
use lzseek_proto::START_PROGRESS_HEADER;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{DigitallySignedStruct, SignatureScheme};
use tonic::Response;
use tonic::transport::{ClientTlsConfig, Endpoint};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

#[derive(clap::Args)]
pub struct Args {
    /// The address that the server listens on
    #[arg(long, env = "LZSEEK_LISTEN", value_name = "ADDR")]
    #[arg(default_value = lzseek_proto::DEFAULT_ADDRESS)]
    listen: String,

    /// The server's own certificate, if it speaks TLS; no other is accepted
    #[arg(long, env = "LZSEEK_TLS_CERT", value_name = "FILE")]
    tls_cert: Option<PathBuf>,

    /// How long to wait for the answer
    #[arg(long, value_name = "TIME", default_value = "3s")]
    timeout: Duration,
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(args: &Args) -> Result<()> {
    let address = reachable(&args.listen);
    let asking = tokio::time::timeout(*args.timeout, ask(&address, args));
    let Ok(answer) = asking.await else { bail!("no answer from {address} in {}", args.timeout) };
    let answer = answer?;
    let status = answer.get_ref().status();
    let progress = answer.metadata().get(START_PROGRESS_HEADER).and_then(|it| it.to_str().ok());
    let why = progress.map(|progress| format!(", and is {progress}")).unwrap_or_default();
    ensure!(status == ServingStatus::Serving, "{address} is {}{why}", status.as_str_name());
    Ok(writeln!(io::stdout(), "{}", status.as_str_name())?)
}

async fn ask(address: &str, args: &Args) -> Result<Response<HealthCheckResponse>> {
    let scheme = if args.tls_cert.is_some() { "https" } else { "http" };
    let mut endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
        .with_context(|| format!("{address:?} is not an address like HOST:PORT"))?;
    if let Some(path) = &args.tls_cert {
        let chain = lzseek::pem::certificates(path).with_context(|| format!("cannot use {path:?}"));
        #[allow(deprecated, reason = "the server that it asks uses ring too")]
        let algorithms = crypto::ring::default_provider().signature_verification_algorithms;
        let pinned = Arc::new(Pinned { certificate: chain?.swap_remove(0), algorithms });
        let tls = ClientTlsConfig::new().domain_name("localhost");
        endpoint = endpoint.tls_config_with_verifier(tls, pinned)?;
    }
    match HealthClient::new(endpoint.connect_lazy()).check(HealthCheckRequest::default()).await {
        Ok(reply) => Ok(reply),
        Err(status) => bail!("cannot ask {address}: {}", anyhow::Error::from(status).root_cause()),
    }
}

/// A server that listens on every address is asked on loopback.
fn reachable(listen: &str) -> String {
    match listen.parse() {
        Ok(SocketAddr::V4(any)) if any.ip().is_unspecified() => {
            format!("{}:{}", Ipv4Addr::LOCALHOST, any.port())
        }
        Ok(SocketAddr::V6(any)) if any.ip().is_unspecified() => {
            format!("[{}]:{}", Ipv6Addr::LOCALHOST, any.port())
        }
        _ => listen.to_owned(),
    }
}

/// Trusts exactly one certificate, which need not name loopback nor come with its authority.
#[derive(Debug)]
struct Pinned {
    certificate: CertificateDer<'static>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let other = || rustls::Error::General("its certificate is not that of --tls-cert".into());
        (*shown == self.certificate).then(ServerCertVerified::assertion).ok_or_else(other)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_address_means_loopback() {
        let asked = ["0.0.0.0:7", "[::]:7", "127.0.0.2:7", "localhost:7"].map(reachable);
        assert_eq!(asked, ["127.0.0.1:7", "[::1]:7", "127.0.0.2:7", "localhost:7"]);
    }
}

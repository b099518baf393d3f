//! What `serve` and `route` share: how they take calls, and how they start and stop.

mod limits;
mod log;

use std::io;
use std::path::PathBuf;
use std::pin::pin;

use anyhow::{Context, Result};
use humantime::Duration;
use lzseek_server::{Error, ServeOptions, Server, TlsOptions};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

pub use self::limits::timeout;

#[derive(clap::Args)]
#[group(id = "listening")]
pub struct Args {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, env = "LZSEEK_LISTEN", value_name = "ADDR")]
    #[arg(default_value = lzseek_proto::DEFAULT_ADDRESS)]
    listen: String,

    /// How often to look for changed indexes, tokens and certificates; 0s never looks
    #[arg(long, env = "LZSEEK_RELOAD_INTERVAL", value_name = "TIME")]
    #[arg(default_value_t = ServeOptions::default().reload_interval.into())]
    reload_interval: Duration,

    /// Serve Prometheus metrics at http://ADDR/metrics
    #[arg(long, env = "LZSEEK_METRICS_LISTEN", value_name = "ADDR")]
    metrics_listen: Option<String>,

    /// Serve the read-only web console on this HOST:PORT
    #[arg(long, env = "LZSEEK_WEB", value_name = "ADDR")]
    web: Option<String>,

    /// Host names by which browsers may reach the console, besides localhost and IP addresses
    #[arg(long, env = "LZSEEK_WEB_HOSTS", value_name = "NAME,...", value_delimiter = ',')]
    #[arg(requires = "web")]
    web_hosts: Vec<String>,

    #[command(flatten)]
    log: log::Args,

    #[command(flatten)]
    security: Security,

    #[command(flatten)]
    limits: limits::Args,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Security")]
struct Security {
    /// Speak TLS with this PEM certificate chain
    #[arg(long, env = "LZSEEK_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The certificate's PEM private key
    #[arg(long, env = "LZSEEK_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    /// Require client certificates from one of these PEM authorities
    #[arg(long, env = "LZSEEK_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,

    /// Require bearer tokens; each line is `read-only TOKEN` or `read-write TOKEN`
    #[arg(long, env = "LZSEEK_TOKENS", value_name = "FILE")]
    tokens: Option<PathBuf>,
}

impl Args {
    pub fn options(&self) -> ServeOptions {
        let Security { tls_cert, tls_key, tls_client_ca, tokens } = &self.security;
        let mut options = ServeOptions::default();
        options.reload_interval = self.reload_interval.into();
        options.metrics_address = self.metrics_listen.clone();
        options.web_address = self.web.clone();
        options.web_hosts = self.web_hosts.clone();
        options.limits = self.limits.limits();
        options.tokens = tokens.clone();
        options.tls = tls_cert.as_ref().zip(tls_key.as_ref()).map(|(certificate, key)| {
            let mut tls = TlsOptions::new(certificate, key);
            tls.client_authorities = tls_client_ca.clone();
            tls
        });
        options
    }

    /// Runs the server that `start` makes until a signal stops it.
    pub fn run(&self, start: impl AsyncFnOnce(TcpListener) -> Result<Server, Error>) -> Result<()> {
        let _log = self.log.start()?;
        // The usual soft limit, 1,024 files, would run out before --max-connections does.
        if let Err(cause) = rlimit::increase_nofile_limit(u64::MAX) {
            tracing::warn!("cannot raise the limit on open files: {cause}");
        }
        let runtime = Runtime::new()?;
        let outcome = runtime.block_on(async {
            let mut told_to_stop = pin!(stop_signal()?);
            let server = tokio::select! {
                server = start(self.bind().await?) => server?,
                () = &mut told_to_stop => return Ok(()),
            };
            told_to_stop.await;
            Ok(server.stop().await?)
        });
        // Dropping it would wait for an index that is still loading.
        runtime.shutdown_background();
        outcome
    }

    async fn bind(&self) -> Result<TcpListener> {
        TcpListener::bind(&self.listen).await.with_context(|| {
            format!("cannot listen on {} (choose another HOST:PORT with --listen)", self.listen)
        })
    }
}

/// SIGTERM or Ctrl-C, either of which is caught from this call on.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or(()) })
}

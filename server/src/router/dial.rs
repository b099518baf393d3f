//! Where the shards are, and how to connect to them.

use std::collections::HashSet;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use http::Uri;
use http::uri::Scheme;
use lzseek::Token;
use tokio::net::lookup_host;
use tokio::time::timeout;
use tonic::transport::{self, ClientTlsConfig, Endpoint};

use super::failure::{Cause, Failure};
use crate::security::Reloading;
use crate::{Error, RouteOptions};

/// Joins the URLs of a shard's replicas. It means nothing to a shell.
const REPLICA_SEPARATOR: char = '+';

/// What a shard may send ahead on a stream whose caller is not reading.
const STREAM_WINDOW: u32 = 256 << 10;

/// The most that HTTP/2 allows, so that unread streams never stall the others.
const CONNECTION_WINDOW: u32 = (1 << 31) - 1;

/// A call that hears nothing for this long pings its replica.
const PING_AFTER: Duration = Duration::from_secs(1);

/// A URL, whose name may stand for any number of replicas.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Host(Uri);

/// The hosts of each shard.
pub(super) fn parse(urls: &[&str], options: &RouteOptions) -> Result<Vec<Vec<Host>>, Error> {
    let mut seen = HashSet::new();
    let mut parse_one = |url: &str| {
        let endpoint = lzseek::endpoint(url.trim(), options.tls.is_some()).map_err(bad_shards)?;
        let host = Host(endpoint.uri().clone());
        let is_new = seen.insert(host.clone());
        is_new.then_some(host).ok_or_else(|| bad_shards(format!("{url:?} is listed twice")))
    };
    if urls.is_empty() {
        return Err(bad_shards("none is listed"));
    }
    urls.iter().map(|urls| urls.split(REPLICA_SEPARATOR).map(&mut parse_one).collect()).collect()
}

fn bad_shards(problem: impl ToString) -> Error {
    Error::BadShards { problem: problem.to_string() }
}

impl Host {
    pub fn name(&self) -> &str {
        self.0.host().unwrap_or_default().trim_matches(['[', ']'])
    }

    fn speaks_tls(&self) -> bool {
        self.0.scheme() == Some(&Scheme::HTTPS)
    }

    pub async fn resolve(&self, patience: Duration) -> io::Result<Vec<SocketAddr>> {
        let port = self.0.port_u16().unwrap_or(if self.speaks_tls() { 443 } else { 80 });
        Ok(timeout(patience, lookup_host((self.name(), port))).await??.collect())
    }
}

/// What all connections to shards share.
pub(super) struct Dialer {
    pub timeout: Duration,
    token: Option<Reloading<Token>>,
    tls: Option<Reloading<ClientTlsConfig>>,
    has_server_name: bool,
}

impl Dialer {
    pub fn new(hosts: &[Vec<Host>], options: &RouteOptions) -> Result<Self, Error> {
        let token = options.token.clone().map(|file| {
            Reloading::new(vec![file.clone()], move || Token::read(&file).map_err(bad_shards))
        });
        let tls = options.tls.clone().unwrap_or_default();
        let has_server_name = tls.server_name.is_some();
        let tls = hosts.iter().flatten().any(Host::speaks_tls).then(|| load_tls(tls));
        let (token, tls) = (token.transpose()?, tls.transpose()?);
        Ok(Self { timeout: options.timeout, token, tls, has_server_name })
    }

    /// Reads again the files that have changed.
    pub fn reload(&self) {
        self.token.iter().for_each(Reloading::refresh);
        self.tls.iter().for_each(Reloading::refresh);
    }

    pub fn token(&self) -> Option<Arc<Token>> {
        self.token.as_ref().map(|token| Arc::clone(&token.current()))
    }

    /// The way to one of a host's addresses. Its certificate must still have the host's name.
    pub fn endpoint(&self, host: &Host, address: SocketAddr) -> Result<Endpoint, transport::Error> {
        let scheme = if host.speaks_tls() { Scheme::HTTPS } else { Scheme::HTTP };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))?
            .origin(host.0.clone())
            .connect_timeout(self.timeout)
            .http2_keep_alive_interval(PING_AFTER.min(self.timeout))
            .keep_alive_timeout(self.timeout)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            // Its count never falls, and a router cancels streams all day.
            .http2_max_local_error_reset_streams(None)
            .tcp_nodelay(true);
        let Some(tls) = self.tls.as_ref().filter(|_| host.speaks_tls()) else {
            return Ok(endpoint);
        };
        let tls = ClientTlsConfig::clone(&tls.current()).timeout(self.timeout);
        endpoint.tls_config(if self.has_server_name { tls } else { tls.domain_name(host.name()) })
    }
}

fn load_tls(options: lzseek::TlsOptions) -> Result<Reloading<ClientTlsConfig>, Error> {
    let identity = options.identity.iter().flat_map(|(certificate, key)| [certificate, key]);
    let files = identity.chain(&options.authorities).cloned().collect();
    Reloading::new(files, move || {
        let config = options.configure().map_err(bad_shards)?;
        // A key that does not fit its certificate shows only once the two are put to use.
        let trial = Endpoint::from_static("https://localhost").tls_config(config.clone());
        let unusable = |error| bad_shards(Failure::beneath(Cause::Unfit, &error));
        trial.map(|_| config).map_err(unusable)
    })
}

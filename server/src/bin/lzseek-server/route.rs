//! `lzseek-server route`.

use std::path::PathBuf;

use anyhow::Result;
use humantime::Duration;
use lzseek::TlsOptions;
use lzseek_server::{RouteOptions, Server};

use crate::listen::{self, timeout};

#[derive(clap::Args)]
pub struct Args {
    /// Each shard's server, in order from shard 0. Every address of a name is a replica, and
    /// URL+URL lists more
    #[arg(long = "shard", env = "LZSEEK_SHARDS", value_name = "URL", required = true)]
    #[arg(num_args = 1.., value_delimiter = ',')]
    shards: Vec<String>,

    /// How long a replica may take to connect, or to answer a ping or a probe
    #[arg(long, env = "LZSEEK_SHARD_TIMEOUT", value_name = "TIME", value_parser = timeout)]
    #[arg(default_value_t = RouteOptions::default().timeout.into())]
    shard_timeout: Duration,

    /// How long a replica may be silent before another is asked too
    #[arg(long, env = "LZSEEK_HEDGE_AFTER", value_name = "TIME", value_parser = timeout)]
    #[arg(default_value_t = RouteOptions::default().hedge_after.into())]
    hedge_after: Duration,

    /// How often to resolve the shards' names and probe their replicas
    #[arg(long, env = "LZSEEK_PROBE_INTERVAL", value_name = "TIME", value_parser = timeout)]
    #[arg(default_value_t = RouteOptions::default().probe_interval.into())]
    probe_interval: Duration,

    #[command(flatten)]
    listen: listen::Args,

    #[command(flatten)]
    credentials: Credentials,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reaching the shards")]
struct Credentials {
    /// Send the bearer token in this file
    #[arg(long, env = "LZSEEK_SHARD_TOKEN_FILE", value_name = "FILE")]
    shard_token_file: Option<PathBuf>,

    /// Trust these PEM authorities [default: the system's]
    #[arg(long, env = "LZSEEK_SHARD_CA_CERT", value_name = "FILE")]
    shard_ca_cert: Option<PathBuf>,

    /// Show this PEM certificate, for mutual TLS
    #[arg(long, env = "LZSEEK_SHARD_CLIENT_CERT", value_name = "FILE")]
    #[arg(requires = "shard_client_key")]
    shard_client_cert: Option<PathBuf>,

    /// Its PEM private key
    #[arg(long, env = "LZSEEK_SHARD_CLIENT_KEY", value_name = "FILE")]
    #[arg(requires = "shard_client_cert")]
    shard_client_key: Option<PathBuf>,

    /// The name in the shards' certificates [default: each URL's host]
    #[arg(long, env = "LZSEEK_SHARD_SERVER_NAME", value_name = "NAME")]
    shard_server_name: Option<String>,
}

impl Credentials {
    fn tls(&self) -> Option<TlsOptions> {
        let mut tls = TlsOptions::default();
        tls.authorities = self.shard_ca_cert.clone();
        tls.identity = self.shard_client_cert.clone().zip(self.shard_client_key.clone());
        tls.server_name = self.shard_server_name.clone();
        (tls != TlsOptions::default()).then_some(tls)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let mut options = RouteOptions::default();
    options.serve = args.listen.options();
    options.timeout = args.shard_timeout.into();
    options.hedge_after = args.hedge_after.into();
    options.probe_interval = args.probe_interval.into();
    options.token = args.credentials.shard_token_file.clone();
    options.tls = args.credentials.tls();
    args.listen.run(async |listener| Server::route(&args.shards, listener, &options).await)
}

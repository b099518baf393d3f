//! A router over real shards.

mod answers;
mod failover;
mod grep;
mod hits;
mod limits;
mod mismatches;
#[cfg(unix)]
mod processes;
mod ranges;
mod relay;

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use futures_util::future::join_all;
use lzseek::Client;
use lzseek_core::{BuildOptions, IndexBuilder};
use lzseek_server::{RouteOptions, ServeOptions, Server};
use lzseek_testkit::corpora::document_name;
use tokio::net::TcpListener;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{self, Fixture, eventually};

/// Of a shard written as `I/N`, or of a whole index for any other text.
fn part(shard: &str) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.shard = shard.parse().ok();
    options
}

/// Indexes the documents that belong to the shard.
fn build(
    folder: &Path,
    options: &BuildOptions,
    documents: impl Iterator<Item = (String, impl AsRef<[u8]>)>,
) {
    let mut builder = IndexBuilder::create(folder, options).unwrap();
    for (name, text) in documents {
        if options.shard.is_none_or(|shard| shard.holds(&name)) {
            builder.add(&name, text.as_ref()).unwrap();
        }
    }
    builder.finish().unwrap();
}

fn numbered<T>(documents: &[T]) -> impl Iterator<Item = (String, &T)> {
    (0..).map(document_name).zip(documents)
}

async fn serve_with(
    building: &BuildOptions,
    documents: &[impl AsRef<[u8]>],
    serving: &ServeOptions,
) -> Fixture {
    let data_dir = fixture::data_dir();
    build(&data_dir.path().join("main"), building, numbered(documents));
    Fixture::serve(data_dir, serving).await
}

async fn serve(shard: &str, documents: &[impl AsRef<[u8]>]) -> Fixture {
    serve_with(&part(shard), documents, &fixture::options()).await
}

async fn shards(documents: &[impl AsRef<[u8]>]) -> Vec<Fixture> {
    join_all(["0/3", "1/3", "2/3"].map(|shard| serve(shard, documents))).await
}

/// Quick to probe, and so patient that a busy machine changes nothing.
pub fn options() -> RouteOptions {
    let mut options = RouteOptions::default();
    options.serve = fixture::options();
    options.probe_interval = Duration::from_millis(50);
    options.timeout = Duration::from_secs(600);
    options.hedge_after = Duration::from_secs(600);
    options
}

pub async fn route_to(urls: &[String], options: &RouteOptions) -> Fixture {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let server = Server::route(urls, listener, options).await.unwrap();
    let address = server.address();
    let client = Client::connect_with(&address.to_string(), &fixture::no_retries()).await.unwrap();
    Fixture { client, channel: fixture::channel(address), server, data_dir: fixture::data_dir() }
}

/// Over shards with one replica each.
async fn route(shards: &[&Fixture]) -> Fixture {
    route_to(&Vec::from_iter(shards.iter().map(|shard| url(&[shard.address()]))), &options()).await
}

fn url(replicas: &[SocketAddr]) -> String {
    Vec::from_iter(replicas.iter().map(ToString::to_string)).join("+")
}

async fn until_health(router: &Fixture, wanted: ServingStatus) {
    let mut health = HealthClient::new(router.channel.clone());
    let is_so = async || {
        health.check(HealthCheckRequest::default()).await.unwrap().get_ref().status() == wanted
    };
    eventually(wanted.as_str_name(), is_so).await;
}

//! Starts and stops a server.

use std::future::pending;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::{Arc, Mutex};

use futures_util::future::{OptionFuture, join};
use tokio::net::TcpListener;
use tokio::task::{self, JoinHandle};
use tokio_util::sync::DropGuard;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tracing::{info, warn};

use crate::registry::{Loader, Writers, lock, start_merging};
use crate::router::Router;
use crate::state::State;
use crate::web::Console;
use crate::{
    Error, RouteOptions, ServeOptions, metrics, poll, remote, security, service, transport,
};

/// A running server. Once it is dropped, it drains in the background and stops.
#[derive(Debug)]
#[must_use = "the server stops when this is dropped"]
pub struct Server {
    address: SocketAddr,
    metrics_address: Option<SocketAddr>,
    web_address: Option<SocketAddr>,
    task: JoinHandle<()>,
    stop_on_drop: DropGuard,
}

/// Frees the writer locks when the server's task ends, in whatever way.
struct CloseOnDrop(Arc<Writers>);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Server {
    /// Serves each subfolder of `data_dir` as an index of that name, in tasks of the current Tokio
    /// runtime, and returns once they are open.
    ///
    /// It answers on `listener` from the start. Until it returns, health checks say `NOT_SERVING`
    /// and other calls wait.
    pub async fn start(
        data_dir: impl AsRef<Path>,
        listener: TcpListener,
        options: &ServeOptions,
    ) -> Result<Self, Error> {
        let state = Arc::new(State::new(options).await?);
        let server = Self::listen(listener, service::routes(&state), &state, options).await?;

        let (data_dir, mmap) = (data_dir.as_ref().to_owned(), options.mmap);
        if let Some(source) = options.source.clone() {
            let (failures, stopping) =
                (state.metrics.store_failures.clone(), state.stopping.clone());
            remote::follow(source, data_dir.clone(), failures, stopping).await?;
        }
        let (registry, writers) = (Arc::clone(&state.registry), state.writers.clone());
        let load = move || Loader::start(data_dir, mmap, registry, writers);
        let loader =
            Arc::new(Mutex::new(task::spawn_blocking(load).await.map_err(Error::failed)??));
        let polled = Arc::clone(&loader);
        poll::repeat("indexes", options.reload_interval, &state, move |_| {
            Loader::verify(&polled);
            lock(&polled).reload();
        })?;
        if let Some(writers) = &state.writers {
            start_merging(Arc::clone(writers), Arc::clone(&state.metrics))?;
        }

        let _ = state.loader.set(loader);
        let _ = state.started.set(());
        state.health.report(ServingStatus::Serving).await;
        info!("serving");
        Ok(server)
    }

    /// Serves the indexes that `shards` hold together, as a router. Each is the URL of a shard's
    /// server, in order of number, or several joined by `+`. All their addresses are replicas.
    ///
    /// It returns once it has probed them, whether or not they are there. Health checks say
    /// `SERVING` only while they all are.
    pub async fn route(
        shards: &[impl AsRef<str>],
        listener: TcpListener,
        options: &RouteOptions,
    ) -> Result<Self, Error> {
        let serving = ServeOptions { writable: false, ..options.serve.clone() };
        let state = Arc::new(State::new(&serving).await?);
        let urls = Vec::from_iter(shards.iter().map(AsRef::as_ref));
        let router = Arc::new(Router::new(&urls, options, &state)?);
        let server = Self::listen(listener, router.routes(), &state, &serving).await?;
        router.watch(options.probe_interval).await;
        let _ = state.started.set(());
        Ok(server)
    }

    async fn listen(
        listener: TcpListener,
        routes: Routes,
        state: &Arc<State>,
        options: &ServeOptions,
    ) -> Result<Self, Error> {
        let address = listener.local_addr().map_err(Error::failed)?;
        let (metrics_listener, metrics_address) = bind_metrics(options).await?.unzip();
        // On a thread of its own, so that a revoked token does not wait for an index to load.
        poll::repeat("security", options.reload_interval, state, |state| state.security.reload())?;
        let console = Console::bind(options).await?;
        let web_address = console.as_ref().map(|console| console.address);
        let routes = service::with_standard_services(routes, state)?;
        let browsers = console.map(|console| console.serve(routes.clone(), Arc::clone(state)));
        let calls = transport::serve(listener, routes, Arc::clone(state));
        let calls = join(calls, OptionFuture::from(browsers));
        let scrapes = metrics_listener.map(|listener| metrics::serve(listener, Arc::clone(state)));
        let writers = state.writers.clone().map(CloseOnDrop);
        let task = tokio::spawn(async {
            let _writers = writers;
            let scrapes =
                async { if let Some(scrapes) = scrapes { scrapes.await } else { pending().await } };
            tokio::select! {
                _ = calls => {}
                never = scrapes => match never {},
            }
        });

        info!(%address, "listening");
        if let Some(warning) = security::warning(address.ip(), options) {
            warn!(%address, "{warning}");
        }
        let stop_on_drop = state.stopping.clone().drop_guard();
        Ok(Self { address, metrics_address, web_address, task, stop_on_drop })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The address of its metrics, if it serves them.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// The address of its web console, if it serves one.
    pub fn web_address(&self) -> Option<SocketAddr> {
        self.web_address
    }

    /// Takes no more calls, and waits for those in progress, but no longer than
    /// [`Limits::drain_timeout`](crate::Limits::drain_timeout). A merge is not waited for, and
    /// keeps its index locked until it ends.
    pub async fn stop(self) -> Result<(), Error> {
        drop(self.stop_on_drop);
        self.task.await.map_err(Error::failed)
    }
}

async fn bind_metrics(options: &ServeOptions) -> Result<Option<(TcpListener, SocketAddr)>, Error> {
    let Some(wanted) = &options.metrics_address else { return Ok(None) };
    let failed = |cause| Error::MetricsAddress { address: wanted.clone(), cause };
    let listener = TcpListener::bind(wanted).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    info!(%address, "metrics at /metrics");
    Ok(Some((listener, address)))
}

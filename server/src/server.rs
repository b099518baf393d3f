//! Wires a server together, starts it and stops it.

use std::future::pending;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_util::future::{OptionFuture, join};
use lzseek_engine::{ByteProgress, Engine, Writes};
use lzseek_proto::Method;
use tokio::net::TcpListener;
use tokio::task::{self, JoinHandle};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::{info, warn};

use crate::call::{Dispatcher, Handler, Handlers};
use crate::config::{RouteOptions, ServeOptions};
use crate::error::Error;
use crate::exporter::Exporter;
use crate::metrics::Metrics;
use crate::quotas::{Quotas, divide_change_memory};
use crate::router::Router;
use crate::rpc::Pool;
use crate::security::Security;
use crate::service::Service;
use crate::standard::{Health, StandardServices};
use crate::startup::{Stage, Startup};
use crate::transport::Transport;
use crate::web::Console;
use crate::{poll, remote, security};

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

/// What is made before a server has its handler, whether that is an engine or a router.
struct Wiring<'a> {
    options: &'a ServeOptions,
    quotas: Quotas,
    pool: Pool,
    metrics: Arc<Metrics>,
    health: Health,
    startup: Arc<Startup>,
    /// Cancelled when the server begins to drain.
    stopping: CancellationToken,
}

/// Frees the writer locks when the server's task ends, in whatever way.
struct CloseOnDrop(Engine);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.catalog().close();
    }
}

impl Server {
    /// Serves each subfolder of `data_dir` as an index of that name, in tasks of the current Tokio
    /// runtime, and returns once they are open.
    ///
    /// It answers on `listener` from the start. Until it returns, health checks say `NOT_SERVING`
    /// and other calls wait. The log and the health checks say how far it has come.
    pub async fn start(
        data_dir: impl AsRef<Path>,
        listener: TcpListener,
        options: &ServeOptions,
    ) -> Result<Self, Error> {
        let data_dir = data_dir.as_ref().to_owned();
        let (writes, change_bytes) = divide_change_memory(options)?;
        let wiring = Wiring::new(options, change_bytes)?;
        let engine = wiring.engine(&data_dir, writes);
        let service = Arc::new(Service { engine: engine.clone(), pool: wiring.pool.clone() });
        let server = wiring.listen(listener, service, Some(&engine)).await?;

        tokio::select! {
            opened = wiring.open_indexes(&engine, data_dir) => opened?,
            never = wiring.startup.log() => match never {},
        }
        engine.catalog().start_merging().map_err(Error::failed)?;
        poll::repeat("indexes", options.reload_interval, &wiring.stopping, move || {
            engine.catalog().verify();
            engine.catalog().reload();
        })?;

        wiring.startup.finish();
        wiring.health.report(true);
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
        let wiring = Wiring::new(&serving, 0)?;
        let urls = Vec::from_iter(shards.iter().map(AsRef::as_ref));
        let limits = wiring.quotas.engine_limits(&serving.limits);
        let router = Router::new(&urls, options, limits, wiring.pool.clone(), &wiring.metrics)?;
        let router = Arc::new(router);
        let server = wiring.listen(listener, Arc::clone(&router) as _, None).await?;

        let reloaded = Arc::clone(&router);
        poll::repeat("credentials", serving.reload_interval, &wiring.stopping, move || {
            reloaded.reload_credentials();
        })?;
        router.watch(options.probe_interval, wiring.health, wiring.stopping).await;
        wiring.startup.finish();
        Ok(server)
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

impl<'a> Wiring<'a> {
    fn new(options: &'a ServeOptions, change_bytes: usize) -> Result<Self, Error> {
        let quotas = Quotas::new(&options.limits, change_bytes)?;
        let startup = Arc::<Startup>::default();
        Ok(Self {
            pool: Pool::new(&options.limits, &quotas),
            metrics: Arc::new(Metrics::new().map_err(Error::failed)?),
            health: Health::not_serving(Arc::clone(&startup)),
            startup,
            stopping: CancellationToken::new(),
            options,
            quotas,
        })
    }

    fn engine(&self, data_dir: &Path, writes: Writes) -> Engine {
        let (mmap, observer) = (self.options.mmap, Arc::clone(&self.metrics) as _);
        let limits = self.quotas.engine_limits(&self.options.limits);
        Engine::new(data_dir, lzseek_engine::Options { mmap, writes, limits, observer })
    }

    async fn open_indexes(&self, engine: &Engine, data_dir: PathBuf) -> Result<(), Error> {
        if let Some(source) = self.options.source.clone() {
            let (failures, fetched) =
                (self.metrics.store_failures.clone(), ByteProgress::default());
            self.startup.begin(Stage::Fetching, fetched.clone());
            remote::follow(source, data_dir.clone(), failures, fetched, self.stopping.clone())
                .await?;
        }
        self.startup.begin(Stage::Loading, engine.catalog().progress().clone());
        let (engine, writable) = (engine.clone(), self.options.writable);
        task::spawn_blocking(move || load(&engine, &data_dir, writable))
            .await
            .map_err(Error::failed)?
    }

    fn transport(&self, api: Arc<dyn Handler<Method>>) -> Result<Transport, Error> {
        let standard = Arc::new(StandardServices::new(self.health.clone())?);
        let dispatcher = Dispatcher {
            handlers: Handlers { api, standard, console: None },
            limits: self.options.limits,
            quotas: self.quotas.clone(),
            security: Arc::new(Security::load(self.options)?),
            pool: self.pool.clone(),
            metrics: Arc::clone(&self.metrics),
            startup: Arc::clone(&self.startup),
        };
        Ok(Transport { dispatcher: Arc::new(dispatcher), stopping: self.stopping.clone() })
    }

    async fn listen(
        &self,
        listener: TcpListener,
        api: Arc<dyn Handler<Method>>,
        engine: Option<&Engine>,
    ) -> Result<Server, Error> {
        let (options, stop_on_drop) = (self.options, self.stopping.clone().drop_guard());
        let address = listener.local_addr().map_err(Error::failed)?;
        let transport = self.transport(api)?;
        let exporter = Exporter::bind(options).await?;
        let console = Console::bind(options).await?;
        let metrics_address = exporter.as_ref().map(|exporter| exporter.address);
        let web_address = console.as_ref().map(|console| console.address);
        // On a thread of its own, so that a revoked token does not wait for an index to load.
        let security = Arc::clone(&transport.dispatcher.security);
        poll::repeat("security", options.reload_interval, &self.stopping, move || {
            security.reload()
        })?;

        let (metrics, quotas) = (Arc::clone(&self.metrics), self.quotas.clone());
        let scrapes = exporter.map(|exporter| exporter.serve(metrics, quotas, engine.cloned()));
        let browsers = OptionFuture::from(console.map(|console| console.serve(transport.clone())));
        let (health, writers) = (self.health.clone(), engine.cloned().map(CloseOnDrop));
        let task = tokio::spawn(async move {
            let _writers = writers;
            let calls = join(transport.serve(listener, move || health.close()), browsers);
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
        Ok(Server { address, metrics_address, web_address, task, stop_on_drop })
    }
}

fn load(engine: &Engine, data_dir: &Path, writable: bool) -> Result<(), Error> {
    let (catalog, data_dir) = (engine.catalog(), data_dir.to_owned());
    if let Err(cause) = catalog.load() {
        return Err(Error::UnreadableDataDir { data_dir, cause });
    }
    if catalog.is_empty() && catalog.is_inside_an_index() {
        return Err(Error::DataDirIsAnIndex { data_dir });
    }
    if catalog.is_empty() && !writable {
        warn!(?data_dir, "no indexes; build one in a subfolder with `lzseek-server build`");
    }
    Ok(())
}

//! Starts and stops a server.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::thread;

use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::{self, JoinHandle};
use tonic::transport::server::TcpIncoming;
use tower::util::MapResponseLayer;

use crate::registry::Registry;
use crate::{Error, ServeOptions, service};

/// A running server. Once it is dropped, it finishes the calls in progress and stops.
#[derive(Debug)]
#[must_use = "the server stops when this is dropped"]
pub struct Server {
    address: SocketAddr,
    task: JoinHandle<Result<(), tonic::transport::Error>>,
    _stop_on_drop: oneshot::Sender<()>,
}

impl Server {
    /// Opens each subfolder of `data_dir` as an index of that name, then answers on `listener`,
    /// in tasks of the current Tokio runtime.
    pub async fn start(
        data_dir: impl AsRef<Path>,
        listener: TcpListener,
        options: &ServeOptions,
    ) -> Result<Self, Error> {
        let address = listener.local_addr().map_err(Error::failed)?;
        let data_dir = data_dir.as_ref().to_owned();
        let ServeOptions { mmap, limits } = *options;

        let opening = task::spawn_blocking(move || Registry::open(&data_dir, mmap));
        let registry = Arc::new(opening.await.map_err(Error::failed)??);
        if mmap {
            // Not a blocking task, which the runtime would wait for when it shuts down.
            let registry = Arc::clone(&registry);
            let verifier = thread::Builder::new().name("verify".into());
            verifier.spawn(move || registry.withdraw_damaged()).map_err(Error::failed)?;
        }

        let (stop, stopped) = oneshot::channel();
        // The server builder's own `tcp_nodelay` does not reach a listener that it is handed.
        let connections = TcpIncoming::from(listener).with_nodelay(Some(true));
        let serving = tonic::transport::Server::builder()
            .layer(MapResponseLayer::new(move |reply| service::name_size_limit(reply, &limits)))
            .add_routes(service::routes(registry, limits).await?)
            .serve_with_incoming_shutdown(connections, async { stopped.await.unwrap_or(()) });
        tracing::info!(%address, "listening");
        Ok(Self { address, task: tokio::spawn(serving), _stop_on_drop: stop })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until it fails, or until this future is dropped.
    pub async fn wait(mut self) -> Result<(), Error> {
        (&mut self.task).await.map_err(Error::failed)?.map_err(Error::failed)
    }
}

//! Accepts connections, and drains them when the server stops.
//!
//! This drives `h2` itself, where tonic's own server would hide it. A call can then be ended while
//! it waits for its caller to read, and a connection can be refused in words.

mod connection;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use lzseek_engine::Quota;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

pub(crate) use self::connection::{Connection, Socket, close_gently};
use crate::call::Dispatcher;

/// This many connections past the limit are told why they are refused. Any more are just closed.
const SPARE_CONNECTIONS: usize = 64;

/// A failure to accept, such as a lack of file descriptors, would recur at once.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub(crate) struct Transport {
    pub dispatcher: Arc<Dispatcher>,
    /// Cancelled when the server begins to drain.
    pub stopping: CancellationToken,
}

impl Transport {
    /// Serves until the server is stopping, and then calls `on_drain` and drains.
    pub async fn serve(self, listener: TcpListener, on_drain: impl FnOnce()) {
        let connections = self.accept(listener, Connection::serve).await;
        info!("draining");
        on_drain();
        if timeout(self.dispatcher.limits.drain_timeout, connections.join_all()).await.is_err() {
            warn!("cut off the calls that were still in progress (--drain-timeout)");
        }
        info!("stopped");
    }

    /// Gives each connection to `serve` until the server is stopping, and returns those still open.
    pub async fn accept<F: Future<Output = ()> + Send + 'static>(
        &self,
        listener: TcpListener,
        serve: impl Fn(Connection, TcpStream) -> F,
    ) -> JoinSet<()> {
        let spares = Quota::new(SPARE_CONNECTIONS, "spare connections");
        let mut connections = JoinSet::new();
        while let Some((socket, address)) =
            self.stopping.run_until_cancelled(next_connection(&listener)).await
        {
            while connections.try_join_next().is_some() {}
            let (place, refusal) = match self.dispatcher.quotas.connections.reserve(1) {
                Ok(place) => (Ok(place), None),
                Err(busy) => (spares.reserve(1), Some(busy)),
            };
            if let Ok(place) = place {
                let serving = serve(Connection::new(self.clone(), address, refusal), socket);
                connections.spawn(async move {
                    serving.await;
                    drop(place);
                });
            }
        }
        connections
    }
}

pub(crate) async fn next_connection(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(connection) => return connection,
            Err(cause) => warn!("cannot accept a connection: {cause}"),
        }
        sleep(PAUSE_AFTER_ERROR).await;
    }
}

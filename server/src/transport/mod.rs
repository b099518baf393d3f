//! Accepts connections, and drains them when the server stops.
//!
//! This drives `h2` itself, where tonic's own server would hide it. A call can then be ended while
//! it waits for its caller to read, and a connection can be refused in words.

mod connection;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tonic::service::Routes;
use tracing::{info, warn};

pub(crate) use self::connection::{Connection, Socket, close_gently};
use crate::limits::Quota;
use crate::state::State;

/// This many connections past the limit are told why they are refused. Any more are just closed.
const SPARE_CONNECTIONS: usize = 64;

/// A failure to accept, such as a lack of file descriptors, would recur at once.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

/// Serves until the server is stopping, and then drains.
pub(crate) async fn serve(listener: TcpListener, routes: Routes, state: Arc<State>) {
    let connections = accept(listener, routes, &state, Connection::serve).await;
    info!("draining");
    state.health.clone().close().await;
    if timeout(state.limits.drain_timeout, connections.join_all()).await.is_err() {
        warn!("cut off the calls that were still in progress (--drain-timeout)");
    }
    info!("stopped");
}

/// Gives each connection to `serve` until the server is stopping, and returns those still open.
pub(crate) async fn accept<F: Future<Output = ()> + Send + 'static>(
    listener: TcpListener,
    routes: Routes,
    state: &Arc<State>,
    serve: impl Fn(Connection, TcpStream) -> F,
) -> JoinSet<()> {
    let spares = Quota::new(SPARE_CONNECTIONS, "spare connections");
    let mut connections = JoinSet::new();
    while let Some((socket, address)) =
        state.stopping.run_until_cancelled(next_connection(&listener)).await
    {
        while connections.try_join_next().is_some() {}
        let (share, refusal) = match state.quotas.connections.take(1) {
            Ok(share) => (Ok(share), None),
            Err(busy) => (spares.take(1), Some(busy)),
        };
        if let Ok(share) = share {
            let connection = Connection::new(Arc::clone(state), routes.clone(), address, refusal);
            let serving = serve(connection, socket);
            connections.spawn(async move {
                serving.await;
                drop(share);
            });
        }
    }
    connections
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

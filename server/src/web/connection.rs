//! One connection from a browser, which lives as long as the gRPC connection behind it.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::guard::Guard;
use super::relay::Relay;
use crate::transport::{Connection, Socket, close_gently};

/// This also bounds a request's headers, among which may be the cookies of other local servers.
const BUFFER_BYTES: usize = 64 << 10;

/// hyper adds its timeout to the present, which would overflow if it stood for "never".
const LONGEST_TIMEOUT: Duration = Duration::from_secs(24 * 3600);

/// A browser reads no refusal until it has sent all of its request. It has this long to do so.
const LINGER: Duration = Duration::from_secs(2);

pub(super) async fn serve(mut calls: Connection, socket: TcpStream, guard: Arc<Guard>) {
    let stopping = calls.transport.stopping.clone();
    let tls = calls.transport.dispatcher.security.tls_for_http1();
    let Some(mut socket) = calls.secure(socket, tls).await else { return };
    take_requests(calls, &mut socket, &guard).await;
    stopping.run_until_cancelled(timeout(LINGER, close_gently(socket))).await;
}

/// A browser cancels a call by closing its connection. That ends this, and with it the call.
async fn take_requests(calls: Connection, socket: &mut Socket, guard: &Guard) {
    let limits = calls.transport.dispatcher.limits;
    let Ok((relay, far_end)) = Relay::open().await else { return };
    let service = service_fn(|request| {
        let responding = super::respond(request, guard, relay.clone());
        async { Ok::<_, Infallible>(responding.await) }
    });
    let mut browser = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.handshake_timeout.min(LONGEST_TIMEOUT))
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(TokioIo::new(socket), service)
    );
    tokio::select! {
        _ = &mut browser => return,
        () = calls.serve_calls(far_end) => browser.as_mut().graceful_shutdown(),
    }
    let _ = timeout(limits.drain_timeout, browser).await;
}

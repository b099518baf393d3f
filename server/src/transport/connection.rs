//! One connection, from its handshakes to its close.

use std::fmt::Display;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, mem};

use bytes::Bytes;
use h2::{Ping, PingPong};
use lzseek_engine::Busy;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::either::Either;
use tokio_util::sync::CancellationToken;
use tracing::{debug, warn};

use super::Transport;
use crate::call::{self, Caller};
use crate::config::Limits;

/// What a caller may send ahead of the server's reading, on one call and on all together. Each
/// upload adds as much again.
const WINDOW_BYTES: u32 = 1 << 20;

/// The widest window that HTTP/2 allows.
const MAX_WINDOW_BYTES: u32 = (1 << 31) - 1;

/// `h2` charges each small frame that it holds up to 256 bytes, and closes the connection past this.
/// Some clients send a frame for each message, so it must allow a whole window of 8-byte messages.
const FRAME_BUDGET: usize = WINDOW_BYTES as usize / 8 * 256;

const HEADER_BYTES: u32 = 16 << 10;

/// Calls cancelled before they were even read. `h2` closes a connection at 20, which an honest
/// client passes when it cancels many together.
const EARLY_CANCELS: usize = 1024;

const PING_EVERY: Duration = Duration::from_secs(60);

pub(crate) type Socket = Either<TcpStream, tokio_rustls::server::TlsStream<TcpStream>>;

pub(crate) struct Connection {
    pub transport: Transport,
    address: SocketAddr,
    /// Set if it is past the limit on connections.
    refusal: Option<Busy>,
    /// Whether it has shown a trusted certificate.
    certified: bool,
    opened: Instant,
}

impl Connection {
    pub(super) fn new(transport: Transport, address: SocketAddr, refusal: Option<Busy>) -> Self {
        Self { transport, address, refusal, certified: false, opened: Instant::now() }
    }

    pub(super) async fn serve(mut self, socket: TcpStream) {
        let tls = self.transport.dispatcher.security.tls();
        if let Some(socket) = self.secure(socket, tls).await {
            self.serve_calls(socket).await;
        }
    }

    /// Makes the TLS handshake, if there is one to make.
    pub async fn secure(&mut self, socket: TcpStream, tls: Option<TlsAcceptor>) -> Option<Socket> {
        let socket = self.shake_hands(start_tls(socket, tls)).await?;
        if let Either::Right(socket) = &socket {
            self.certified = socket.get_ref().1.peer_certificates().is_some();
        }
        Some(socket)
    }

    /// Speaks HTTP/2 on `socket`, until the connection ends.
    pub async fn serve_calls(self, socket: impl AsyncRead + AsyncWrite + Unpin) {
        let mut http2 = h2::server::Builder::new();
        http2
            .initial_window_size(WINDOW_BYTES)
            .initial_connection_window_size(WINDOW_BYTES)
            .data_frame_budget(FRAME_BUDGET)
            .max_header_list_size(HEADER_BYTES)
            .max_concurrent_streams(self.transport.dispatcher.limits.connection_calls)
            .max_pending_accept_reset_streams(EARLY_CANCELS);
        let Some(http2) = self.shake_hands(http2.handshake(socket)).await else { return };

        let Self { transport, address, refusal, certified, .. } = self;
        let (dispatcher, uploads) = (transport.dispatcher, watch::Sender::new(0));
        let lifetime = refusal.map_or(Duration::MAX, |_| dispatcher.limits.handshake_timeout);
        let caller = Arc::new(Caller { dispatcher, address, refusal, certified, uploads });
        let _ = timeout(lifetime, take_calls(http2, caller, transport.stopping)).await;
    }

    /// Gives a handshake what is left of the time for them all, and counts it if it fails.
    async fn shake_hands<T, E: Display>(
        &self,
        handshake: impl Future<Output = Result<T, E>>,
    ) -> Option<T> {
        let left = self
            .transport
            .dispatcher
            .limits
            .handshake_timeout
            .saturating_sub(self.opened.elapsed());
        let cause =
            match self.transport.stopping.run_until_cancelled(timeout(left, handshake)).await? {
                Ok(Ok(shaken)) => return Some(shaken),
                Ok(Err(cause)) => cause.to_string(),
                Err(_) => "too slow (--handshake-timeout)".to_owned(),
            };
        self.transport.dispatcher.metrics.failed_handshakes.inc();
        debug!(peer = %self.address, %cause, "handshake failed");
        None
    }
}

async fn start_tls(socket: TcpStream, tls: Option<TlsAcceptor>) -> io::Result<Socket> {
    socket.set_nodelay(true)?;
    let Some(tls) = tls else { return Ok(Either::Left(socket)) };
    match tls.accept(socket).into_fallible().await {
        Ok(socket) => Ok(Either::Right(socket)),
        Err((cause, socket)) => {
            let _ = close_gently(socket).await;
            Err(cause)
        }
    }
}

/// Closing with bytes unread resets the connection, and the peer may lose the words that say why.
pub(crate) async fn close_gently(
    mut socket: impl AsyncRead + AsyncWrite + Unpin,
) -> io::Result<u64> {
    socket.shutdown().await?;
    tokio::io::copy(&mut socket, &mut tokio::io::sink()).await
}

async fn take_calls<S: AsyncRead + AsyncWrite + Unpin>(
    mut http2: h2::server::Connection<S, Bytes>,
    caller: Arc<Caller>,
    stopping: CancellationToken,
) {
    let Limits { idle_timeout, send_timeout, .. } = caller.dispatcher.limits;
    let mut stopping = pin!(stopping.cancelled());
    let mut uploads = caller.uploads.subscribe();
    let mut silent = pin!(fall_silent(http2.ping_pong(), send_timeout));
    let mut idle_check = pin!(sleep(idle_timeout));
    let (mut closing, mut used) = (false, false);
    loop {
        let should_close = tokio::select! {
            biased;
            next = http2.accept() => {
                let (request, response) = match next {
                    Some(Ok(call)) => call,
                    Some(Err(cause)) => return log_failure(caller.address, &cause),
                    None => return,
                };
                tokio::spawn(call::answer(Arc::clone(&caller), request, response));
                used = true;
                caller.refusal.is_some()
            }
            _ = uploads.changed() => {
                let windows = 1 + *uploads.borrow_and_update();
                http2.set_target_window_size(WINDOW_BYTES.saturating_mul(windows).min(MAX_WINDOW_BYTES));
                false
            }
            () = &mut stopping, if !closing => true,
            () = &mut idle_check => {
                idle_check.set(sleep(idle_timeout));
                let idle = !mem::take(&mut used) && !http2.has_streams();
                if idle && closing {
                    return;
                }
                idle
            }
            () = &mut silent => return debug!(peer = %caller.address, "no answer to a ping"),
        };
        if should_close && !mem::replace(&mut closing, true) {
            http2.graceful_shutdown();
        }
    }
}

/// Its calls are counted only as cancelled, so this is what says that the server cut them off.
fn log_failure(peer: SocketAddr, cause: &h2::Error) {
    if cause.is_library() {
        warn!(%peer, %cause, "closed a connection that broke the rules or limits of HTTP/2");
    } else {
        // The rest of the error may be the peer's own text.
        debug!(%peer, reason = ?cause.reason(), "a connection has failed");
    }
}

/// Ends when the peer fails to answer a ping. A client that is blocked on its own output answers
/// none, so it gets as long as it would to read a reply.
async fn fall_silent(pings: Option<PingPong>, patience: Duration) {
    let mut pings = pings.expect("it is taken once");
    loop {
        sleep(PING_EVERY).await;
        if !matches!(timeout(patience, pings.ping(Ping::opaque())).await, Ok(Ok(_))) {
            return;
        }
    }
}

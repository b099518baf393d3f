//! The web console: a page, and a relay for its calls.
//!
//! The page speaks gRPC-Web. Each of a browser's connections has an ordinary gRPC connection behind
//! it, in memory, so tokens, limits, metrics and handlers are the very ones of the gRPC port.

mod connection;
mod encode;
mod files;
mod guard;
mod relay;

use std::net::SocketAddr;
use std::sync::Arc;

use http::header::{self, HeaderName, HeaderValue};
use http::{Request, Response};
use hyper::body::Incoming;
use tokio::net::TcpListener;
use tokio::time::timeout;
use tonic::body::Body;
use tracing::{debug, info, warn};

use self::encode::Encoder;
use self::guard::{Guard, Refusal};
use self::relay::Relay;
use crate::call::Dispatcher;
use crate::transport::Transport;
use crate::{Error, ServeOptions, security};

/// The page may load and call only its own origin, and cannot turn a string into markup.
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

/// Every response has these.
const HEADERS: [(HeaderName, &str); 7] = [
    (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
    (header::X_FRAME_OPTIONS, "DENY"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-opener-policy"), "same-origin"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

/// A console that has its port, and does not answer yet.
pub(crate) struct Console {
    pub address: SocketAddr,
    listener: TcpListener,
    guard: Arc<Guard>,
}

impl Console {
    /// Returns `None` if the options ask for no console.
    pub async fn bind(options: &ServeOptions) -> Result<Option<Self>, Error> {
        let Some(wanted) = &options.web_address else { return Ok(None) };
        let guard = Arc::new(Guard::new(wanted, &options.web_hosts)?);
        let failed = |cause| Error::WebAddress { address: wanted.clone(), cause };
        let listener = TcpListener::bind(wanted).await.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;

        let scheme = if options.tls.is_some() { "https" } else { "http" };
        info!(url = %format_args!("{scheme}://{address}/"), "web console");
        if let Some(warning) = security::warning(address.ip(), options) {
            warn!(%address, "{warning}");
        }
        Ok(Some(Self { address, listener, guard }))
    }

    /// Serves until the server is stopping, and then drains.
    pub async fn serve(self, mut transport: Transport) {
        let mut dispatcher = Dispatcher::clone(&transport.dispatcher);
        dispatcher.handlers.console = Some(Arc::new(Encoder(dispatcher.pool.clone())));
        transport.dispatcher = Arc::new(dispatcher);
        let serve = |calls, socket| connection::serve(calls, socket, Arc::clone(&self.guard));
        let connections = transport.accept(self.listener, serve).await;
        let _ = timeout(transport.dispatcher.limits.drain_timeout, connections.join_all()).await;
    }
}

async fn respond(request: Request<Incoming>, guard: &Guard, relay: Relay) -> Response<Body> {
    let mut response = answer(request, guard, relay).await.unwrap_or_else(|refusal| {
        debug!(%refusal, "the console refused a request");
        refusal.into_response()
    });
    let headers = HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value)));
    response.headers_mut().extend(headers);
    response
}

async fn answer(
    request: Request<Incoming>,
    guard: &Guard,
    relay: Relay,
) -> Result<Response<Body>, Refusal> {
    guard.check(&request)?;
    match *request.method() {
        http::Method::GET | http::Method::HEAD => files::get(request.uri().path()),
        http::Method::POST => relay.call(request).await,
        _ => Err(Refusal::OtherMethod),
    }
}

fn response(content_type: &'static str, body: Body) -> Response<Body> {
    let mut response = Response::new(body);
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

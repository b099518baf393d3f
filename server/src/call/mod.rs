//! The life of one call: it is admitted, received, answered and counted.
//!
//! A deadline, a panic or a caller that has gone ends the call by dropping its future, which also
//! stops its work in the pool. So no service has to watch for these.

mod compression;
mod deadline;
mod handler;
mod inbox;
mod outbox;

use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use h2::RecvStream;
use h2::server::SendResponse;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, Response};
use lzseek_engine::Busy;
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};
use tonic::body::Body;
use tonic::{Code, Status};
use tracing::debug;

use self::compression::Compression;
pub(crate) use self::handler::{Answering, Handler, Handlers, Input, Request};
pub(crate) use self::inbox::Inbox;
use self::outbox::{Outbox, Reservations};
use crate::config::Limits;
use crate::methods::{Access, AnyMethod};
use crate::metrics::{Metrics, code_name, method_name};
use crate::quotas::Quotas;
use crate::rpc::{CallError, Pool, blame_caller};
use crate::security::Security;
use crate::startup::Startup;

/// A message of up to this size is not counted against any quota: the limits on connections and on
/// their calls bound these.
const SMALL_BYTES: usize = 4 << 10;

/// Admits calls, and passes each to its handler.
#[derive(Clone)]
pub(crate) struct Dispatcher {
    pub handlers: Handlers,
    pub limits: Limits,
    pub quotas: Quotas,
    pub security: Arc<Security>,
    /// For decompressing requests.
    pub pool: Pool,
    pub metrics: Arc<Metrics>,
    /// All calls but health checks wait until this has finished.
    pub startup: Arc<Startup>,
}

/// What the calls of one connection have in common.
pub(crate) struct Caller {
    pub dispatcher: Arc<Dispatcher>,
    pub address: SocketAddr,
    /// Set if the connection is past the limit. It may then only check health.
    pub refusal: Option<Busy>,
    /// Whether it has shown a trusted certificate.
    pub certified: bool,
    /// How many uploads it has under way, each of which gets a flow-control window of its own.
    pub uploads: watch::Sender<u32>,
}

pub(crate) async fn answer(
    caller: Arc<Caller>,
    request: http::Request<RecvStream>,
    response: SendResponse<Bytes>,
) {
    let (started, dispatcher) = (Instant::now(), &caller.dispatcher);
    let method = AnyMethod::from_path(request.uri().path());
    let mut outbox = Outbox::new(response, dispatcher.limits.send_timeout);

    let code = if is_grpc(request.headers()) {
        let answering = AssertUnwindSafe(within_deadline(&caller, method, request, &mut outbox));
        match answering.catch_unwind().await.unwrap_or_else(|_| Err(CallError::Panicked.into())) {
            Ok(code) => code,
            Err(status) => outbox.fail(status).await,
        }
    } else {
        outbox.refuse_content_type()
    };

    let took = started.elapsed();
    dispatcher.metrics.call_ended(method, code, took);
    // A status's message is left out, since it may name a document.
    debug!(
        method = method_name(method),
        code = code_name(code),
        micros = took.as_micros() as u64,
        peer = %caller.address,
        "call",
    );
}

/// Whether the content type is `application/grpc`, with or without a suffix or parameters.
fn is_grpc(headers: &HeaderMap) -> bool {
    const GRPC: &[u8] = b"application/grpc";
    let given = headers.get(CONTENT_TYPE).and_then(|it| it.as_bytes().split_at_checked(GRPC.len()));
    given.is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(GRPC) && matches!(rest, [] | [b'+' | b';' | b' ', ..])
    })
}

async fn within_deadline(
    caller: &Arc<Caller>,
    method: Option<AnyMethod>,
    request: http::Request<RecvStream>,
    outbox: &mut Outbox,
) -> Result<Code, Status> {
    let unknown = || CallError::UnknownMethod { path: request.uri().path().to_owned() };
    let method = method.ok_or_else(unknown)?;
    let allowed = deadline::timeout(request.headers())?;
    let deadline = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
    let answering = async {
        let asking = outbox.unless_gone(ask_handler(caller, method, request, deadline));
        let (reply, reservations) = asking.await??;
        outbox.send(reply, reservations).await
    };
    match deadline {
        Some(deadline) => {
            timeout_at(deadline, answering).await.map_err(|_| CallError::DeadlinePassed)?
        }
        None => answering.await,
    }
}

async fn ask_handler(
    caller: &Arc<Caller>,
    method: AnyMethod,
    request: http::Request<RecvStream>,
    deadline: Option<Instant>,
) -> Result<(Response<Body>, Reservations), Status> {
    let (request, reservations) = admit(caller, method, request, deadline).await?;
    let mut reply = caller.dispatcher.handlers.answer(method, request).await?;
    match reply.extensions_mut().remove() {
        Some(status) => Err(blame_caller(status)),
        None => Ok((reply, reservations)),
    }
}

/// Checks the caller's rights and the quotas, and receives the request unless it is a stream.
async fn admit(
    caller: &Arc<Caller>,
    method: AnyMethod,
    request: http::Request<RecvStream>,
    deadline: Option<Instant>,
) -> Result<(Request, Reservations), CallError> {
    let Dispatcher { limits, quotas, security, startup, .. } = &*caller.dispatcher;
    let (http::request::Parts { mut headers, .. }, body) = request.into_parts();
    let is_public = method.access() == Access::Public;
    security.check(method.access(), caller.certified, &headers)?;
    if let Some(busy) = caller.refusal.filter(|_| !is_public) {
        return Err(busy.into());
    }
    let stream = method.counts_as_stream().then(|| quotas.streams.reserve(1)).transpose()?;

    let max_bytes = if is_public { SMALL_BYTES } else { limits.request_bytes };
    let inbox = Inbox::new(Arc::clone(caller), body, Compression::take(&mut headers)?, max_bytes);
    let (input, memory) = if method.takes_many_requests() {
        (Input::Many(Box::new(inbox)), None)
    } else {
        let (message, memory) = inbox.only_message().await?;
        (Input::One(message), memory)
    };
    if !is_public {
        startup.wait(deadline).await.map_err(CallError::StillStarting)?;
    }
    Ok((Request { headers, deadline, input }, [stream, memory]))
}

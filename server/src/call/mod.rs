//! The life of one call: it is admitted, received, answered and counted.
//!
//! Its work is done only while this future is polled. So a deadline, a panic or a caller that has
//! gone ends the work by dropping it, and no service has to watch for these.

mod compression;
mod deadline;
mod fields;
mod inbox;
mod method;
mod outbox;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::maybe_done;
use h2::RecvStream;
use h2::server::SendResponse;
use http::{Request, Response};
use http_body_util::Full;
use tokio::time::{Instant, timeout_at};
use tonic::body::Body;
use tonic::service::Routes;
use tonic::{Code, Status};
use tower::ServiceExt;
use tracing::debug;

pub(crate) use self::compression::Compression;
pub(crate) use self::deadline::Deadline;
pub(crate) use self::inbox::PREFIX_BYTES;
use self::inbox::{Inbox, Message};
pub(crate) use self::method::Method;
use self::method::Shape;
use self::outbox::{Outbox, Shares};
use crate::limits::Busy;
use crate::metrics::code_name;
use crate::security::Access;
use crate::service::{CallError, Cost};
use crate::state::State;

/// A message of up to this size is not counted against any quota: the limits on connections and on
/// their calls bound these.
const SMALL_BYTES: usize = 4 << 10;

/// What the calls of one connection share.
pub(crate) struct Caller {
    pub state: Arc<State>,
    pub routes: Routes,
    pub address: SocketAddr,
    /// Set if the connection is past the limit. It may then only check health.
    pub refusal: Option<Busy>,
    /// Whether it has shown a trusted certificate.
    pub certified: bool,
}

pub(crate) async fn answer(
    caller: Arc<Caller>,
    request: Request<RecvStream>,
    response: SendResponse<Bytes>,
) {
    let started = Instant::now();
    let method = Method::find(request.uri().path());
    let mut outbox = Outbox::new(response, caller.state.limits.send_timeout);

    let answering = AssertUnwindSafe(within_deadline(&caller, method, request, &mut outbox));
    let outcome =
        answering.catch_unwind().await.unwrap_or_else(|_| Err(CallError::Panicked.into()));
    let code = match outcome {
        Ok(code) => code,
        Err(status) => outbox.fail(status).await,
    };

    let took = started.elapsed();
    caller.state.metrics.call_ended(method, code, took);
    // A status's message is left out, since it may name a document.
    debug!(
        method = Method::name(method),
        code = code_name(code),
        micros = took.as_micros() as u64,
        peer = %caller.address,
        "call",
    );
}

async fn within_deadline(
    caller: &Arc<Caller>,
    method: Option<usize>,
    mut request: Request<RecvStream>,
    outbox: &mut Outbox,
) -> Result<Code, Status> {
    let unknown = || CallError::UnknownMethod { path: request.uri().path().to_owned() };
    let method = &Method::ALL[method.ok_or_else(unknown)?];
    let allowed = deadline::timeout(request.headers())?;
    let deadline = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
    if let Some(deadline) = deadline {
        request.extensions_mut().insert(Deadline(deadline));
    }
    let answering = async {
        let (reply, shares) = outbox.unless_gone(ask_service(caller, method, request)).await??;
        outbox.send(reply, shares).await
    };
    match deadline {
        Some(deadline) => {
            timeout_at(deadline, answering).await.map_err(|_| CallError::DeadlinePassed)?
        }
        None => answering.await,
    }
}

async fn ask_service(
    caller: &Arc<Caller>,
    method: &Method,
    request: Request<RecvStream>,
) -> Result<(Response<Body>, Shares), CallError> {
    let (state, is_public) = (&caller.state, method.access == Access::Public);
    let (mut head, body) = request.into_parts();
    state.security.check(method.access, caller.certified, &head.headers)?;
    if let Some(busy) = caller.refusal.filter(|_| !is_public) {
        return Err(busy.into());
    }
    let is_download = method.shape == Shape::Download;
    let stream_share = is_download.then(|| state.quotas.streams.take(1)).transpose()?;

    let max_bytes = if is_public { SMALL_BYTES } else { state.limits.request_bytes };
    let compression = Compression::take(&mut head.headers)?;
    let inbox = Inbox::new(Arc::clone(caller), body, compression, max_bytes);
    let (body, decoding, request_share) = if method.shape == Shape::Upload {
        (inbox.into_body(), Cost::Tiny, None)
    } else {
        let Message { bytes, share } = inbox.only_message().await?;
        if is_download {
            fields::check(&bytes[PREFIX_BYTES..])?;
        }
        let decoding = Cost::of_decoding(bytes.len());
        (Body::new(Full::new(bytes)), decoding, share)
    };

    if !is_public {
        state.started.wait().await;
    }
    let reply = route(caller, Request::from_parts(head, body), decoding).await?;
    Ok((reply, [stream_share, request_share]))
}

async fn route(
    caller: &Caller,
    request: Request<Body>,
    decoding: Cost,
) -> Result<Response<Body>, CallError> {
    let replying = caller.routes.clone().oneshot(request).map(|Ok(reply)| reply);
    if decoding == Cost::Tiny {
        return Ok(replying.await);
    }
    // tonic decodes a request when it is first polled, so a worker does that. The search will ask
    // for its own place in the queue; this only refuses early what it would refuse.
    let workers = &caller.state.workers;
    drop(workers.admit(decoding)?);
    let mut replying = Box::pin(maybe_done(replying));
    let first_poll = move || {
        replying.as_mut().now_or_never();
        Ok(replying)
    };
    let mut replying = workers.run_admitted(decoding, first_poll).await?;
    replying.as_mut().await;
    Ok(replying.as_mut().take_output().expect("it has just finished"))
}

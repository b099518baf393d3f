//! Sends a call's reply no faster than its caller reads, and notices when the caller goes.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use h2::server::SendResponse;
use h2::{Reason, SendStream};
use http::{HeaderMap, Response, StatusCode};
use http_body_util::BodyExt;
use lzseek_engine::Reservation;
use tokio::time::timeout;
use tonic::body::Body;
use tonic::{Code, Status};

use super::SMALL_BYTES;
use crate::rpc::CallError;

/// A call that fails in the middle of a message has this long to finish it, and then is reset.
const GRACE: Duration = Duration::from_millis(500);

/// What a call holds of the server's quotas: as a stream, and for its request.
pub(super) type Reservations = [Option<Reservation>; 2];

pub(super) struct Outbox {
    head: SendResponse<Bytes>,
    /// Set once the headers are sent, until the call ends.
    body: Option<SendStream<Bytes>>,
    /// The rest of the messages in hand, which must go before any status can.
    unsent: Bytes,
    patience: Duration,
}

/// Bytes that keep their call's reservations until they have left the connection's buffer.
struct Counted {
    bytes: Bytes,
    _reservations: Arc<Reservations>,
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Outbox {
    pub fn new(head: SendResponse<Bytes>, patience: Duration) -> Self {
        Self { head, body: None, unsent: Bytes::new(), patience }
    }

    /// Drops `work` if the caller cancels or its connection ends.
    pub async fn unless_gone<T>(&mut self, work: impl Future<Output = T>) -> Result<T, CallError> {
        let gone = poll_fn(|context| match &mut self.body {
            Some(body) => body.poll_reset(context),
            None => self.head.poll_reset(context),
        });
        tokio::select! {
            biased;
            done = work => Ok(done),
            _ = gone => Err(CallError::CallerGone),
        }
    }

    /// Sends a service's reply, and returns its code. An error is still to be sent with `fail`.
    pub async fn send(
        &mut self,
        reply: Response<Body>,
        reservations: Reservations,
    ) -> Result<Code, Status> {
        let (head, mut frames) = reply.into_parts();
        let body = self.head.send_response(Response::from_parts(head, ()), false);
        self.body = Some(body.map_err(|_| CallError::CallerGone)?);

        let reservations = reservations.iter().any(Option::is_some).then(|| Arc::new(reservations));
        while let Some(frame) = self.unless_gone(frames.frame()).await? {
            self.unsent = match (frame?.into_data(), &reservations) {
                (Ok(bytes), Some(reservations)) if bytes.len() > SMALL_BYTES => {
                    Bytes::from_owner(Counted { bytes, _reservations: Arc::clone(reservations) })
                }
                (Ok(bytes), _) => bytes,
                (Err(last), _) => return Ok(self.finish(last.into_trailers().unwrap_or_default())),
            };
            self.flush().await?;
        }
        Ok(self.finish(HeaderMap::new()))
    }

    async fn flush(&mut self) -> Result<(), CallError> {
        let (Some(body), bytes) = (&mut self.body, &mut self.unsent) else { return Ok(()) };
        while !bytes.is_empty() {
            body.reserve_capacity(bytes.len());
            let mut room = body.capacity();
            if room == 0 {
                let read = timeout(self.patience, poll_fn(|context| body.poll_capacity(context)));
                let read = read.await.map_err(|_| CallError::UnreadReply(self.patience))?;
                room = read.and_then(Result::ok).ok_or(CallError::CallerGone)?;
            }
            let fitting = bytes.split_to(room.min(bytes.len()));
            body.send_data(fitting, false).map_err(|_| CallError::CallerGone)?;
        }
        Ok(())
    }

    /// Failing to send them means that the caller has gone, after the call was done.
    fn finish(&mut self, trailers: HeaderMap) -> Code {
        let code = trailers.get(Status::GRPC_STATUS).map(|code| Code::from_bytes(code.as_bytes()));
        let _ = self.body.take().map(|mut body| body.send_trailers(trailers));
        code.unwrap_or(Code::Unknown)
    }

    /// Any other status could pass for success with a plain HTTP client, such as a health probe.
    pub fn refuse_content_type(&mut self) -> Code {
        let problem = "its content type is not application/grpc";
        let status = Status::from(CallError::malformed(problem));
        let code = status.code();
        let mut reply = status.into_http::<()>();
        *reply.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
        drop(self.head.send_response(reply, true));
        code
    }

    /// Ends the call, however far it has got, and returns the code.
    pub async fn fail(&mut self, status: Status) -> Code {
        let is_flushed = matches!(timeout(GRACE, self.flush()).await, Ok(Ok(())));
        let code = status.code();
        let reply = status.into_http::<()>();
        match &mut self.body.take() {
            None => drop(self.head.send_response(reply, true)),
            Some(body) if !is_flushed => body.send_reset(Reason::CANCEL),
            Some(body) => drop(body.send_trailers(reply.into_parts().0.headers)),
        }
        code
    }
}

/// A reply is dropped unfinished only when the server stops. `h2` would reset it with `CANCEL`,
/// which tells a client that it read too slowly.
impl Drop for Outbox {
    fn drop(&mut self) {
        if let Some(body) = &mut self.body {
            body.send_reset(Reason::INTERNAL_ERROR);
        }
    }
}

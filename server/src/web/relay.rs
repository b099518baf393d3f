//! Passes a gRPC-Web call on as a gRPC call.
//!
//! The two frame their messages alike. A browser cannot read trailers, so gRPC-Web sends them as
//! one more message.

use bytes::Bytes;
use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Request, Response};
use http_body::Frame;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::client::conn::http2::{self, SendRequest};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::io::DuplexStream;
use tonic::body::Body;

use super::guard::Refusal;
use crate::methods::{Access, AnyMethod};

/// No form can send this type, and another site's script would have to ask first.
const GRPC_WEB: &str = "application/grpc-web+proto";

/// In place of a message's compression flag, this marks the trailers.
const TRAILERS_FLAG: u8 = 0x80;

/// How far a reply may run ahead of the browser's reading.
const WINDOW_BYTES: u32 = 64 << 10;

#[derive(Clone)]
pub(super) struct Relay(SendRequest<Incoming>);

impl Relay {
    /// Also returns the end of its connection on which the calls come out.
    pub async fn open() -> hyper::Result<(Self, DuplexStream)> {
        let (near_end, far_end) = tokio::io::duplex(WINDOW_BYTES as usize);
        let mut http2 = http2::Builder::new(TokioExecutor::new());
        http2.initial_stream_window_size(WINDOW_BYTES).max_send_buf_size(WINDOW_BYTES as usize);
        let (sender, connection) = http2.handshake(TokioIo::new(near_end)).await?;
        tokio::spawn(connection);
        Ok((Self(sender), far_end))
    }

    pub async fn call(mut self, request: Request<Incoming>) -> Result<Response<Body>, Refusal> {
        let (head, body) = request.into_parts();
        let only_reads = |it: AnyMethod| it.access() == Access::Read && !it.takes_many_requests();
        if !AnyMethod::from_path(head.uri.path()).is_some_and(only_reads) {
            return Err(Refusal::NotForReading);
        }
        if head.headers.get(CONTENT_TYPE).is_none_or(|given| given != GRPC_WEB) {
            return Err(Refusal::OtherContentType { wanted: GRPC_WEB });
        }
        let mut call = Request::post(format!("http://console{}", head.uri.path()))
            .header(CONTENT_TYPE, "application/grpc");
        for name in [AUTHORIZATION.as_str(), "grpc-timeout"] {
            if let Some(value) = head.headers.get(name) {
                call = call.header(name, value);
            }
        }
        let call = call.body(body).expect("its path and headers came from a request");

        let mut reply = self.0.send_request(call).await.map_err(|_| Refusal::Closing)?;
        reply.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(GRPC_WEB));
        *reply.version_mut() = head.version;
        Ok(reply.map(|frames| Body::new(frames.map_frame(with_trailers_as_data))))
    }
}

fn with_trailers_as_data(frame: Frame<Bytes>) -> Frame<Bytes> {
    frame.into_trailers().map_or_else(|data| data, |trailers| Frame::data(as_message(&trailers)))
}

fn as_message(trailers: &HeaderMap) -> Bytes {
    let lines: Vec<u8> = (trailers.iter())
        .flat_map(|(name, value)| [name.as_ref(), &b":"[..], value.as_bytes(), b"\r\n"].concat())
        .collect();
    [&[TRAILERS_FLAG][..], &(lines.len() as u32).to_be_bytes(), &lines].concat().into()
}

//! Frames messages, and makes a successful reply of them.
//!
//! A message travels behind a prefix: a flag that tells whether it is compressed, and four bytes
//! of length.

use std::future::ready;

use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue, Response};
use http_body::Frame;
use http_body_util::StreamBody;
use prost::Message;
use tonic::Status;
use tonic::body::Body;
use tonic::metadata::GRPC_CONTENT_TYPE;

pub(crate) const PREFIX_BYTES: usize = 5;

/// Room for a prefix, after which a message is to be written.
pub(crate) fn unframed() -> Vec<u8> {
    // Most replies are a few bytes, and then need no second allocation.
    let mut bytes = Vec::with_capacity(32);
    bytes.resize(PREFIX_BYTES, 0);
    bytes
}

/// Fills in the prefix that [`unframed`] left room for.
pub(crate) fn frame(mut bytes: Vec<u8>) -> Bytes {
    let len = (bytes.len() - PREFIX_BYTES) as u32;
    bytes[1..PREFIX_BYTES].copy_from_slice(&len.to_be_bytes());
    bytes.into()
}

/// Encodes a message behind its prefix.
pub(crate) fn framed(message: &impl Message) -> Bytes {
    let mut bytes = unframed();
    bytes.reserve(message.encoded_len());
    message.encode_raw(&mut bytes);
    frame(bytes)
}

/// Of one framed message.
pub(crate) fn one(message: Bytes) -> Response<Body> {
    many(stream::once(ready(Ok(message))))
}

/// Of framed messages, each of which is made only once the one before has been sent.
pub(crate) fn many(
    messages: impl Stream<Item = Result<Bytes, Status>> + Send + 'static,
) -> Response<Body> {
    let success = HeaderMap::from_iter([(Status::GRPC_STATUS, HeaderValue::from_static("0"))]);
    let trailers = stream::once(ready(Ok(Frame::trailers(success))));
    let frames = messages.map_ok(Frame::data).chain(trailers);
    let mut response = Response::new(Body::new(StreamBody::new(frames)));
    response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
    response
}

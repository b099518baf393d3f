//! Makes calls of a server.

mod status;

use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, BufMut, Bytes};
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt};
use lzseek_proto::{Method, START_PROGRESS_HEADER};
use tokio::time::Instant;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Status};

use super::{Backend, Opening, Replies};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ConnectOptions;
use crate::retry;
use crate::token::Token;

/// A call that hears nothing for this long pings the server, so that a dead one ends in an error.
const PING_AFTER: Duration = Duration::from_secs(30);

/// What the server may send ahead on one stream that is not being read.
const STREAM_WINDOW: u32 = 1 << 20;

/// A server makes a system call for each frame, and by default they have only 16 KiB.
const FRAME_BYTES: u32 = 256 << 10;

/// The most that HTTP/2 allows. With the usual few megabytes, three unread streams would use it up
/// and stall every other call on the connection.
const CONNECTION_WINDOW: u32 = (1 << 31) - 1;

#[derive(Debug)]
pub(crate) struct Grpc {
    channel: Channel,
    address: Arc<str>,
    token: Option<Token>,
}

impl Grpc {
    pub async fn connect(address: &str, options: &ConnectOptions) -> Result<Self> {
        let mut endpoint = endpoint(address, options.tls.is_some())?
            .connect_timeout(options.connect_timeout)
            .http2_keep_alive_interval(PING_AFTER)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .max_frame_size(FRAME_BYTES)
            .tcp_nodelay(true);
        if endpoint.uri().scheme_str() == Some("https") {
            let tls = options.tls.clone().unwrap_or_default().configure()?;
            let secured = endpoint.tls_config(tls.timeout(options.connect_timeout));
            endpoint = secured.map_err(|error| Error::bad_tls_options(&error))?;
        }
        let connect = || async {
            endpoint.connect().await.map_err(|error| Error::unreachable(address, &error))
        };
        let channel = retry::with_back_off(options.retries, connect).await?;
        Ok(Self { channel, address: address.into(), token: options.token.clone() })
    }

    /// On the wire every call is two streams, whatever its shape.
    async fn send(
        &self,
        method: Method,
        messages: impl Stream<Item = Bytes> + Send + 'static,
        deadline: Option<Instant>,
    ) -> Result<Replies> {
        let mut request = Request::new(messages);
        if let Some(token) = &self.token {
            request.metadata_mut().insert("authorization", token.header());
        }
        if let Some(deadline) = deadline {
            request.set_timeout(deadline.duration_since(Instant::now()));
        }
        // Either end may be the first to see a deadline pass, and each ends the call in its own way.
        let address = Arc::clone(&self.address);
        let explain = move |status| match deadline {
            Some(deadline) if deadline <= Instant::now() => Error::too_late(),
            _ => Error::from_status(status, &address),
        };
        let mut grpc = tonic::client::Grpc::new(self.channel.clone());
        grpc.ready().await.map_err(|error| explain(Status::from_error(error.into())))?;
        let path = http::uri::PathAndQuery::from_static(method.path());
        let replies = grpc.streaming(request, path, Encoded).await.map_err(&explain)?;
        Ok(replies.into_inner().map_err(explain).boxed())
    }
}

impl Backend for Grpc {
    fn call(&self, method: Method, request: Bytes, deadline: Option<Instant>) -> Opening<'_> {
        self.send(method, stream::once(ready(request)), deadline).boxed()
    }

    fn upload(&self, pieces: BoxStream<'static, Bytes>, deadline: Option<Instant>) -> Opening<'_> {
        self.send(Method::AddDocuments, pieces, deadline).boxed()
    }

    fn start_progress(&self) -> BoxFuture<'_, Option<String>> {
        Box::pin(async {
            let mut grpc = tonic::client::Grpc::new(self.channel.clone());
            grpc.ready().await.ok()?;
            let path = http::uri::PathAndQuery::from_static("/grpc.health.v1.Health/Check");
            let reply = grpc.unary(Request::new(Bytes::new()), path, Encoded).await.ok()?;
            Some(reply.metadata().get(START_PROGRESS_HEADER)?.to_str().ok()?.to_owned())
        })
    }
}

/// A codec for messages that are encoded already.
struct Encoded;

impl Codec for Encoded {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Encoded {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        out.put(message);
        Ok(())
    }
}

impl Decoder for Encoded {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, message: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(message.copy_to_bytes(message.remaining())))
    }
}

/// Shared with the router, and no part of the API.
#[doc(hidden)]
pub fn endpoint(address: &str, wants_tls: bool) -> Result<Endpoint> {
    let refuse = |why| Error::new(ErrorKind::InvalidInput, format!("\"{address}\" {why}"));
    let invalid = || refuse("is not an address like HOST:PORT or https://HOST:PORT");
    let (scheme, authority) = match address.split_once("://") {
        None => (if wants_tls { "https" } else { "http" }, address),
        Some(("http", _)) if wants_tls => return Err(refuse("must start with https:// for TLS")),
        Some((scheme @ ("http" | "https"), authority)) => (scheme, authority),
        Some(_) => return Err(invalid()),
    };
    let authority = authority.trim_end_matches('/');
    let endpoint =
        Endpoint::from_shared(format!("{scheme}://{authority}")).map_err(|_| invalid())?;
    let uri = endpoint.uri();
    let host = uri.host().filter(|host| !host.is_empty()).ok_or_else(invalid)?;
    // Left alone, a mistyped port would quietly mean the scheme's own, and a lone port a host.
    let may_lack_port = address.contains("://") && host == authority;
    let is_host_and_port = uri.path() == "/" && (uri.port().is_some() || may_lack_port);
    if is_host_and_port { Ok(endpoint) } else { Err(invalid()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_may_be_left_out() {
        for address in ["127.0.0.1:7", "http://127.0.0.1:7", "http://127.0.0.1:7/", "[::1]:7"] {
            assert_eq!(endpoint(address, false).unwrap().uri().port_u16(), Some(7), "{address}");
        }
    }

    #[test]
    fn the_port_may_be_left_to_a_scheme() {
        assert_eq!(endpoint("https://host", false).unwrap().uri(), "https://host/");
    }

    #[test]
    fn tls_options_are_never_dropped_in_silence() {
        assert_eq!(endpoint("host:7", true).unwrap().uri().scheme_str(), Some("https"));
        assert_eq!(endpoint("http://host:7", true).unwrap_err().kind(), ErrorKind::InvalidInput);
    }

    #[test]
    fn a_malformed_address_is_refused() {
        let ports = [":7", "7", "host", "host:port", "host:70000", "http://host:port"];
        for address in ["", "ftp://host:7", "host:7/x", "a b"].into_iter().chain(ports) {
            assert_eq!(
                endpoint(address, false).unwrap_err().kind(),
                ErrorKind::InvalidInput,
                "{address}"
            );
        }
    }
}

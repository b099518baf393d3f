//! A call made in bare HTTP/2, to send what no gRPC library would, or to stop half-way.

use std::net::SocketAddr;

use bytes::Bytes;
use h2::client::{ResponseFuture, SendRequest};
use h2::{Reason, RecvStream, SendStream};
use tokio::net::TcpStream;
use tokio::task::AbortHandle;
use tonic::{Code, Status};

/// A message after its compression flag and its length.
pub fn message(flag: u8, bytes: &[u8]) -> Vec<u8> {
    [&[flag], &(bytes.len() as u32).to_be_bytes()[..], bytes].concat()
}

/// The start of a message of `len` bytes.
pub fn announcement(len: u32) -> Vec<u8> {
    [&[0], &len.to_be_bytes()[..]].concat()
}

pub struct RawConnection {
    server: SocketAddr,
    client: SendRequest<Bytes>,
    task: AbortHandle,
}

impl RawConnection {
    pub async fn open(server: SocketAddr) -> Self {
        Self::with_window(server, 65_535).await
    }

    /// The server may send `window` bytes on each call, and no more is ever read.
    pub async fn with_window(server: SocketAddr, window: u32) -> Self {
        let socket = TcpStream::connect(server).await.unwrap();
        socket.set_nodelay(true).unwrap();
        let mut http2 = h2::client::Builder::new();
        http2.initial_window_size(window).initial_connection_window_size(1 << 30);
        let (client, connection) = http2.handshake(socket).await.unwrap();
        Self { server, client, task: tokio::spawn(connection).abort_handle() }
    }

    pub async fn call(&self, path: &str, headers: &[(&str, &str)]) -> RawCall {
        let head = http::Request::post(format!("http://{}/lzseek.v1.{path}", self.server));
        let head = headers.iter().fold(head, |head, &(name, value)| head.header(name, value));
        self.request(head.header("content-type", "application/grpc")).await
    }

    pub async fn request(&self, head: http::request::Builder) -> RawCall {
        let mut client = self.client.clone().ready().await.unwrap();
        let (reply, request) = client.send_request(head.body(()).unwrap(), false).unwrap();
        RawCall { request, reply, connection: self.task.clone() }
    }
}

pub struct RawCall {
    request: SendStream<Bytes>,
    reply: ResponseFuture,
    connection: AbortHandle,
}

impl RawCall {
    /// Calls a method of the search service, on a new connection.
    pub async fn start(server: SocketAddr, method: &str, headers: &[(&str, &str)]) -> Self {
        Self::start_at(server, &format!("SearchService/{method}"), headers).await
    }

    pub async fn start_at(server: SocketAddr, path: &str, headers: &[(&str, &str)]) -> Self {
        RawConnection::open(server).await.call(path, headers).await
    }

    pub fn send(&mut self, bytes: Vec<u8>, is_last: bool) {
        self.request.send_data(bytes.into(), is_last).unwrap();
    }

    pub fn reset(&mut self, reason: Reason) {
        self.request.send_reset(reason);
    }

    /// Closes the socket, with no word of HTTP/2.
    pub fn cut(&self) {
        self.connection.abort();
    }

    /// The reply's head. The call goes on until it is dropped.
    pub async fn reply(self) -> http::Response<RecvStream> {
        self.reply.await.unwrap()
    }

    /// An error if the call is refused before any reply.
    pub async fn outcome(self) -> Result<(), Status> {
        let status = Status::from_header_map(self.reply().await.headers());
        status.filter(|status| status.code() != Code::Ok).map_or(Ok(()), Err)
    }
}

//! A call made in bare HTTP/2, to send what no gRPC library would, or to stop half-way.

use std::net::SocketAddr;

use bytes::Bytes;
use h2::client::ResponseFuture;
use h2::{Reason, SendStream};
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
        let socket = TcpStream::connect(server).await.unwrap();
        let (client, connection) = h2::client::handshake(socket).await.unwrap();
        let connection = tokio::spawn(connection).abort_handle();
        let head = http::Request::post(format!("http://{server}/lzseek.v1.{path}"));
        let head = headers.iter().fold(head, |head, &(name, value)| head.header(name, value));
        let head = head.header("content-type", "application/grpc").body(()).unwrap();
        let (reply, request) = client.ready().await.unwrap().send_request(head, false).unwrap();
        Self { request, reply, connection }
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

    /// An error if the call is refused before any reply.
    pub async fn outcome(self) -> Result<(), Status> {
        let status = Status::from_header_map(self.reply.await.unwrap().headers());
        status.filter(|status| status.code() != Code::Ok).map_or(Ok(()), Err)
    }
}

//! A call made in bare HTTP/2, to send what no gRPC library would, or to stop half-way.

use std::net::SocketAddr;

use bytes::Bytes;
use h2::SendStream;
use h2::client::ResponseFuture;
use tokio::net::TcpStream;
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
}

impl RawCall {
    /// Calls a method of the search service, on a new connection.
    pub async fn start(server: SocketAddr, method: &str, headers: &[(&str, &str)]) -> Self {
        let socket = TcpStream::connect(server).await.unwrap();
        let (client, connection) = h2::client::handshake(socket).await.unwrap();
        tokio::spawn(connection);
        let head = http::Request::post(format!("http://{server}/lzseek.v1.SearchService/{method}"));
        let head = headers.iter().fold(head, |head, &(name, value)| head.header(name, value));
        let head = head.header("content-type", "application/grpc").body(()).unwrap();
        let (reply, request) = client.ready().await.unwrap().send_request(head, false).unwrap();
        Self { request, reply }
    }

    pub fn send(&mut self, bytes: Vec<u8>, is_last: bool) {
        self.request.send_data(bytes.into(), is_last).unwrap();
    }

    /// An error if the call is refused before any reply.
    pub async fn outcome(self) -> Result<(), Status> {
        let status = Status::from_header_map(self.reply.await.unwrap().headers());
        status.filter(|status| status.code() != Code::Ok).map_or(Ok(()), Err)
    }
}

//! A server as it was before it had Grep and the batches that stream.

use std::net::SocketAddr;

use bytes::Bytes;
use h2::RecvStream;
use h2::server::SendResponse;
use http_body_util::{BodyExt, Full};
use lzseek::Client;
use lzseek_proto::Method;
use tokio::net::TcpListener;
use tonic::body::Body;
use tonic::codegen::Service;
use tonic::transport::Channel;

use crate::fixture::{self, Fixture};

const NEWER: [Method; 3] = [Method::ExtractBatch, Method::LocateBatch, Method::Grep];

/// Passes calls on to the server, but the newer ones under names that it does not know.
pub async fn older(server: &Fixture) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, channel) = (listener.local_addr().unwrap(), server.channel.clone());
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let channel = channel.clone();
            socket.set_nodelay(true).unwrap();
            tokio::spawn(async move {
                let mut connection = h2::server::handshake(socket).await.unwrap();
                while let Some(Ok((request, reply))) = connection.accept().await {
                    tokio::spawn(pass_on(channel.clone(), request, reply));
                }
            });
        }
    });
    address
}

pub async fn older_index(server: &Fixture) -> lzseek::Index {
    let address = format!("http://{}", older(server).await);
    Client::connect_with(&address, &fixture::no_retries()).await.unwrap().only_index()
}

async fn pass_on(
    mut channel: Channel,
    request: http::Request<RecvStream>,
    mut reply: SendResponse<Bytes>,
) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let ((mut head, mut body), mut message) = (request.into_parts(), Vec::new());
    while let Some(chunk) = body.data().await.transpose()? {
        body.flow_control().release_capacity(chunk.len())?;
        message.extend(chunk);
    }
    if NEWER.iter().any(|method| method.path() == head.uri.path()) {
        head.uri = format!("{}OfTomorrow", head.uri).parse()?;
    }
    let request = http::Request::from_parts(head, Body::new(Full::new(Bytes::from(message))));
    std::future::poll_fn(|context| channel.poll_ready(context)).await?;
    let (head, mut frames) = channel.call(request).await?.into_parts();
    let is_refusal = head.headers.contains_key("grpc-status");
    let mut out = reply.send_response(http::Response::from_parts(head, ()), is_refusal)?;
    while let Some(frame) = frames.frame().await.transpose()? {
        match frame.into_data() {
            Ok(data) => out.send_data(data, false)?,
            Err(last) => out.send_trailers(last.into_trailers().unwrap_or_default())?,
        }
    }
    Ok(())
}

//! One call that is cut short. It is made in plain HTTP/2, because a gRPC client cancels a call at
//! its deadline, which would hide whether the server keeps the deadline itself.

use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::Bytes;
use h2::client::ResponseFuture;
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout_at};
use tonic::{Code, Status};

use crate::server::Server;

/// A server that is still busy after this long is not waited for.
pub const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// A server is idle once it takes under a hundredth of this period.
const QUIET: Duration = Duration::from_millis(40);

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// The caller stays, and reads whatever comes.
    Deadline,
    /// The caller closes its connection.
    HangUp,
}

#[derive(Clone, Copy)]
pub struct Aftermath {
    pub cpu: Duration,
    pub is_still_busy: bool,
}

pub struct Call {
    method: &'static str,
    body: Bytes,
}

impl Call {
    pub fn new(method: &'static str, request: &impl prost::Message) -> Self {
        let message = request.encode_to_vec();
        let body = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
        Self { method, body: body.into() }
    }

    /// Ends the call after `patience`. `None` if it was answered before that.
    pub fn cut_short(
        &self,
        server: &Server,
        ending: Ending,
        patience: Duration,
    ) -> Result<Option<Aftermath>> {
        server.runtime.block_on(async {
            let socket = TcpStream::connect(&server.address).await?;
            socket.set_nodelay(true)?;
            let (sender, connection) = h2::client::handshake(socket).await?;
            let connection = tokio::spawn(connection);
            let mut sender = sender.ready().await?;
            let url = format!("http://{}/lzseek.v1.SearchService/{}", server.address, self.method);
            let mut request = http::Request::post(url)
                .header("content-type", "application/grpc")
                .header("te", "trailers");
            if ending == Ending::Deadline {
                request = request.header("grpc-timeout", format!("{}m", patience.as_millis()));
            }
            let end = Instant::now() + patience;
            let (response, mut body) = sender.send_request(request.body(())?, false)?;
            body.send_data(self.body.clone(), true)?;

            let mut reading = tokio::spawn(read_to_end(response));
            if let Ok(status) = timeout_at(end, &mut reading).await {
                let status = status??;
                if status.code() == Code::Ok {
                    return Ok(None);
                }
                ensure!(Instant::now() >= end, "the call failed: {status}");
            }
            let before = server.cpu_time()?;
            // If this thread woke late, the server is taken to have worked since the deadline.
            let unseen = if ending == Ending::Deadline { end.elapsed() } else { Duration::ZERO };
            if ending == Ending::HangUp {
                connection.abort();
            }
            let is_still_busy = !falls_idle(server).await?;
            connection.abort();
            Ok(Some(Aftermath { cpu: server.cpu_time()? - before + unseen, is_still_busy }))
        })
    }
}

async fn read_to_end(response: ResponseFuture) -> Result<Status> {
    let (head, mut body) = response.await?.into_parts();
    while let Some(data) = body.data().await {
        body.flow_control().release_capacity(data?.len())?;
    }
    let trailers = body.trailers().await?.unwrap_or(head.headers);
    Ok(Status::from_header_map(&trailers).unwrap_or_else(|| Status::unknown("no status")))
}

async fn falls_idle(server: &Server) -> Result<bool> {
    let limit = Instant::now() + LONGEST_WAIT;
    while Instant::now() < limit {
        let before = server.cpu_time()?;
        sleep(QUIET).await;
        if server.cpu_time()? - before < QUIET / 100 {
            return Ok(true);
        }
    }
    Ok(false)
}

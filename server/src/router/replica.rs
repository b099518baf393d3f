//! One server that holds a shard: the connections to it, and how far it is trusted.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use http::header::{CONTENT_TYPE, TE};
use http::{HeaderValue, Method, Uri};
use http_body_util::Full;
use lzseek_core::Shard;
use lzseek_engine::lock;
use lzseek_proto::v1;
use prost::Message;
use tokio::time::Instant;
use tonic::body::Body;
use tonic::codec::BufferSettings;
use tonic::metadata::{GRPC_CONTENT_TYPE, MetadataMap};
use tonic::transport::Channel;
use tonic::{Status, Streaming};
use tonic_prost::ProstDecoder;
use tower::ServiceExt;

use super::dial::{Dialer, Host};
use super::failure::{Cause, Failure};
use super::wire::Call;
use crate::rpc::{INDEX_HEADER, SHARD_HEADER};

/// A server takes only so many calls on a connection, and streams that nobody reads could be all of
/// them. So a router stays well below that limit, and opens more connections.
const CONNECTION_CALLS: usize = 32;

/// How long a replica that has failed a call is asked last.
const SET_ASIDE: Duration = Duration::from_secs(5);

/// A shard's deadline is this much after its caller's, so that the router is the one to report it.
const DEADLINE_MARGIN: Duration = Duration::from_millis(10);

/// Further off than this, a deadline is left to the router alone.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);

/// Only the reply to a batch can be larger, by a ten-byte count for each pattern.
const MAX_REPLY_BYTES: usize = 4 << 20;

/// Each call holds a reference. Those that come while it connects all get the outcome.
type Connection = Arc<Shared<BoxFuture<'static, Result<Channel, Failure>>>>;

pub(super) struct Replica {
    pub shard: Shard,
    pub host: Host,
    pub address: SocketAddr,
    dialer: Arc<Dialer>,
    connections: Mutex<Vec<Connection>>,
    standing: Mutex<Standing>,
}

#[derive(Default)]
struct Standing {
    /// Whether it passed its last probe. `None` before the first.
    is_ready: Option<bool>,
    failed_at: Option<Instant>,
}

/// A replica's messages in reply to one call, which is cancelled when this is dropped.
pub(super) struct Replies<M> {
    pub replica: Arc<Replica>,
    headers: MetadataMap,
    messages: Streaming<M>,
    connection: Connection,
}

impl Replica {
    pub fn new(shard: Shard, host: Host, address: SocketAddr, dialer: Arc<Dialer>) -> Self {
        let (connections, standing) = Default::default();
        Self { shard, host, address, dialer, connections, standing }
    }

    /// The least is asked first.
    pub fn doubt(&self) -> impl Ord + use<> {
        let standing = lock(&self.standing);
        let is_set_aside = standing.failed_at.is_some_and(|at| at.elapsed() < SET_ASIDE);
        (standing.is_ready != Some(true), is_set_aside)
    }

    pub fn set_aside(&self) {
        lock(&self.standing).failed_at = Some(Instant::now());
    }

    /// Records the outcome of a probe, and tells whether it is news.
    pub fn set_ready(&self, is_ready: bool) -> bool {
        lock(&self.standing).is_ready.replace(is_ready) != Some(is_ready)
    }

    /// Closes the connections that a burst of calls has left behind.
    pub fn close_spare_connections(&self) {
        let mut connections = lock(&self.connections);
        while connections.len() > 1 && connections.pop_if(|last| calls_on(last) == 0).is_some() {}
    }

    pub async fn send<M: Message + Default + 'static>(
        self: Arc<Self>,
        call: &Call,
    ) -> Result<Replies<M>, Failure> {
        let connection = self.connection();
        let sending = async {
            let channel = Shared::clone(&connection).await?;
            let reply = channel.oneshot(self.request(call)).await;
            reply.map_err(|error| Failure::beneath(Cause::Broken, &error))
        };
        let reply = sending.await.inspect_err(|_| self.retire(&connection))?;
        let (head, body) = reply.into_parts();
        if let Some(status) = Status::from_header_map(&head.headers) {
            return Err(status.into());
        }
        let decoder = ProstDecoder::new(BufferSettings::default());
        let max_bytes = MAX_REPLY_BYTES.max(call.message.len().saturating_mul(5));
        let messages = Streaming::new_response(decoder, body, head.status, None, Some(max_bytes));
        let headers = MetadataMap::from_headers(head.headers);
        Ok(Replies { replica: self, headers, messages, connection })
    }

    fn request(&self, call: &Call) -> http::Request<Body> {
        let mut request = tonic::Request::new(());
        let left = call.deadline.map(|deadline| deadline.duration_since(Instant::now()));
        if let Some(left) = left.filter(|&left| left < LONGEST_TIMEOUT) {
            request.set_timeout(left + DEADLINE_MARGIN);
        }
        let mut metadata = request.into_parts().0;
        metadata.insert(SHARD_HEADER, self.shard.to_string().parse().expect("it is ASCII"));
        if let Some(token) = self.dialer.token() {
            metadata.insert("authorization", token.header());
        }

        let mut request = http::Request::new(Body::new(Full::new(call.message.clone())));
        *request.method_mut() = Method::POST;
        *request.uri_mut() = Uri::from_static(call.method.path());
        *request.headers_mut() = metadata.into_headers();
        request.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
        request.headers_mut().insert(TE, HeaderValue::from_static("trailers"));
        request
    }

    fn connection(&self) -> Connection {
        let mut connections = lock(&self.connections);
        if let Some(roomy) = connections.iter().find(|open| calls_on(open) < CONNECTION_CALLS) {
            return Arc::clone(roomy);
        }
        let (dialer, host, address) = (Arc::clone(&self.dialer), self.host.clone(), self.address);
        let connecting = async move { dialer.endpoint(&host, address)?.connect().await }
            .map(|outcome| outcome.map_err(|error| Failure::beneath(Cause::Down, &error)));
        let connection = Arc::new(connecting.boxed().shared());
        connections.push(Arc::clone(&connection));
        connection
    }

    /// Gives it no more calls. Those that it has go on if they can.
    fn retire(&self, connection: &Connection) {
        lock(&self.connections).retain(|open| !Arc::ptr_eq(open, connection));
    }
}

fn calls_on(connection: &Connection) -> usize {
    Arc::strong_count(connection) - 1
}

impl<M> Replies<M> {
    /// The index that answers a search. Only a server that has checked its shard gives it.
    pub fn index(&self) -> Result<v1::IndexInfo, Failure> {
        let encoded = self.headers.get_bin(INDEX_HEADER).and_then(|value| value.to_bytes().ok());
        let unchecked = || Failure::new(Cause::Unfit, "it does not say which shard it holds");
        Ok(v1::IndexInfo::decode(encoded.ok_or_else(unchecked)?)?)
    }

    pub async fn next(&mut self) -> Result<Option<M>, Failure> {
        let next = self.messages.message().await.map_err(Failure::from);
        if next.as_ref().is_err_and(|failure| failure.cause == Cause::Broken) {
            self.replica.retire(&self.connection);
        }
        next
    }

    /// The message of a call that has exactly one.
    pub async fn only(&mut self) -> Result<M, Failure> {
        match (self.next().await?, self.next().await?) {
            (Some(message), None) => Ok(message),
            _ => Err(Failure::new(Cause::Down, "its reply is not exactly one message")),
        }
    }
}

//! Calls and messages as a router sees them.
//!
//! Each message here has only the fields that a router acts on, under their numbers in
//! the .proto files. The rest, patterns and hits above all, pass through still encoded. The tests
//! hold those numbers to the generated messages.

use bytes::Bytes;
use lzseek_engine::{Cost, decode};
use lzseek_proto::Method;
use prost::Message;
use tokio::time::Instant;
use tonic::Status;

use crate::call::Request;
use crate::rpc::reply::PREFIX_BYTES;
use crate::rpc::{CallError, Pool, SHARD_HEADER};

/// A call to make of the shards.
#[derive(Clone)]
pub(super) struct Call {
    pub method: Method,
    /// With its gRPC prefix. All the shards are sent this one buffer.
    pub message: Bytes,
    pub deadline: Option<Instant>,
}

impl Call {
    /// Passes a caller's call on, unless the caller is a router too.
    pub fn passed_on(method: Method, request: Request) -> Result<Self, CallError> {
        if request.headers.contains_key(SHARD_HEADER) {
            return Err(CallError::NotAShard);
        }
        Ok(Self { method, message: request.input.into_one()?, deadline: request.deadline })
    }

    /// The fields that `M` has. A large request is decoded in the pool.
    pub async fn fields<M: Message + Default + 'static>(
        &self,
        pool: &Pool,
    ) -> Result<M, CallError> {
        let (method, message) = (self.method, self.message.slice(PREFIX_BYTES..));
        pool.run(Cost::of_decoding(message.len()), move || Ok(decode(method, message)?)).await
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= Instant::now())
    }

    /// Past the deadline, whatever else has failed has failed for that reason.
    pub fn blame(&self, error: CallError) -> Status {
        if self.is_late() { CallError::DeadlinePassed } else { error }.into()
    }
}

#[derive(Message)]
pub(super) struct BatchRequest {
    /// They are counted, and take no memory.
    #[prost(message, repeated, tag = "2")]
    pub patterns: Vec<Skipped>,
}

#[derive(Message)]
pub(super) struct Skipped {}

#[derive(Message)]
pub(super) struct LocateRequest {
    #[prost(uint64, tag = "3")]
    pub limit: u64,
    #[prost(uint32, tag = "4")]
    pub context: u32,
    #[prost(bool, tag = "6")]
    pub ordered: bool,
    #[prost(message, optional, tag = "8")]
    pub lines: Option<lzseek_proto::v1::LineContext>,
}

#[derive(Message)]
pub(super) struct SpansRequest {
    #[prost(uint32, tag = "4")]
    pub max_hits: u32,
}

#[derive(Message)]
pub(super) struct DocumentsRequest {
    #[prost(uint64, tag = "6")]
    pub limit: u64,
}

#[derive(Message)]
pub(super) struct GrepRequest {
    #[prost(int32, tag = "12")]
    pub report: i32,
    #[prost(uint32, tag = "14")]
    pub after: u32,
    #[prost(uint64, tag = "18")]
    pub limit: u64,
    #[prost(bool, tag = "19")]
    pub explain: bool,
}

#[derive(Message)]
pub(super) struct GrepResponse {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    pub parts: Vec<Bytes>,
    #[prost(bool, tag = "2")]
    pub truncated: bool,
    #[prost(bytes = "bytes", repeated, tag = "3")]
    pub plans: Vec<Bytes>,
    #[prost(string, tag = "4")]
    pub notice: String,
}

/// A message of any other stream. Its items are hits, spans or documents, or the one text of an extract.
#[derive(Message)]
pub(super) struct Page {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    pub items: Vec<Bytes>,
    #[prost(bool, tag = "2")]
    pub truncated: bool,
}

/// What puts a `Hit` in order. A `DocumentMatch` reads as one too, and its name alone decides.
#[derive(Message, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    #[prost(bytes = "bytes", tag = "1")]
    name: Bytes,
    #[prost(uint64, tag = "2")]
    offset: u64,
}

#[derive(Message)]
pub(super) struct Span {
    #[prost(uint64, tag = "1")]
    pub start: u64,
    #[prost(uint64, tag = "2")]
    pub length: u64,
    #[prost(uint64, tag = "3")]
    pub count: u64,
    #[prost(bytes = "bytes", repeated, tag = "4")]
    pub hits: Vec<Bytes>,
}

#[cfg(test)]
mod tests {
    use lzseek_proto::v1;

    use super::*;

    fn read<M: Message + Default>(generated: &impl Message) -> M {
        M::decode(&generated.encode_to_vec()[..]).unwrap()
    }

    #[test]
    fn requests_are_read_by_the_numbers_in_the_proto_file() {
        let patterns = [v1::Pattern::default(), v1::Pattern::default()].iter().collect();
        let batch = v1::CountBatchRequest { index: "main".into(), patterns };
        assert_eq!(read::<BatchRequest>(&batch).patterns.len(), 2);

        let lines = Some(v1::LineContext { before: 1, after: 2, max_bytes: 3 });
        let locate =
            v1::LocateRequest { limit: 7, context: 8, ordered: true, lines, ..Default::default() };
        let found: LocateRequest = read(&locate);
        assert_eq!((found.limit, found.context, found.ordered, found.lines), (7, 8, true, lines));

        let spans = v1::SpansRequest { max_hits: 7, ..Default::default() };
        assert_eq!(read::<SpansRequest>(&spans).max_hits, 7);
        let documents = v1::DocumentsRequest { limit: 7, ..Default::default() };
        assert_eq!(read::<DocumentsRequest>(&documents).limit, 7);

        let grep =
            v1::GrepRequest { report: 2, after: 8, limit: 7, explain: true, ..Default::default() };
        let found: GrepRequest = read(&grep);
        assert_eq!((found.report, found.after, found.limit, found.explain), (2, 8, 7, true));
    }

    #[test]
    fn replies_are_read_by_the_numbers_in_the_proto_file() {
        let hit = v1::Hit { document: "name".into(), offset: 7, ..Default::default() };
        let page: Page = read(&v1::LocateResponse { hits: vec![hit.clone()], truncated: true });
        let place = Place::decode(page.items[0].clone()).unwrap();
        assert!(page.truncated && place == Place { name: "name".into(), offset: 7 });

        let documents = vec![v1::DocumentMatch { name: "name".into(), ..Default::default() }];
        let page: Page = read(&v1::DocumentsResponse { documents, truncated: true });
        assert!(page.truncated && Place::decode(page.items[0].clone()).unwrap().name == "name");

        let page: Page = read(&v1::ExtractResponse { data: "text".into() });
        assert_eq!(page.items, ["text"]);

        // With no `..`, so that a new field, which a merge would drop, has to be considered here.
        let generated = v1::Span { start: 1, length: 2, count: 3, hits: vec![hit] };
        let page: Page = read(&v1::SpansResponse { spans: vec![generated.clone()] });
        let span = Span::decode(page.items[0].clone()).unwrap();
        assert_eq!((span.start, span.length, span.count, span.hits.len()), (1, 2, 3, 1));
        assert_eq!(read::<v1::Span>(&span), generated);

        let (parts, plans) = (vec![Default::default()], vec![Default::default(); 2]);
        let generated = v1::GrepResponse { parts, truncated: true, plans, notice: "slow".into() };
        let reply: GrepResponse = read(&generated);
        assert_eq!((reply.parts.len(), reply.plans.len()), (1, 2));
        assert_eq!(read::<v1::GrepResponse>(&reply), generated);
    }
}

//! Answers the API from the server's own indexes, by stepping the engine's jobs in the pool.
//!
//! Nothing here knows one search from another, so a new call needs no change here.

mod steps;
mod upload;

use bytes::Bytes;
use futures_util::{FutureExt, TryStreamExt};
use http::{HeaderMap, Response};
use lzseek_core::Shard;
use lzseek_engine::Engine;
use lzseek_proto::{Method, Shape, v1};
use prost::Message;
use tonic::Status;
use tonic::body::Body;
use tonic::metadata::{MetadataMap, MetadataValue};

use self::steps::Steps;
use crate::call::{Answering, Handler, Input, Request};
use crate::rpc::reply::{self, PREFIX_BYTES};
use crate::rpc::{CallError, INDEX_HEADER, Pool, SHARD_HEADER};

pub(crate) struct Service {
    pub engine: Engine,
    pub pool: Pool,
}

impl Handler<Method> for Service {
    fn answer(&self, method: Method, Request { headers, input, .. }: Request) -> Answering<'_> {
        async move {
            match input {
                Input::One(message) => self.call(method, message, expected_shard(&headers)?).await,
                Input::Many(inbox) => Ok(reply::one(self.upload(*inbox).await?)),
            }
        }
        .boxed()
    }
}

impl Service {
    async fn call(
        &self,
        method: Method,
        message: Bytes,
        shard: Option<Shard>,
    ) -> Result<Response<Body>, Status> {
        let job = self.engine.start_on_shard(method, message.slice(PREFIX_BYTES..), shard);
        let mut steps = Steps::new(job.map_err(CallError::from)?, None, shard.is_some());
        let outcome = match method.shape() {
            Shape::ServerStream => steps.begin(&self.pool).await,
            _ => steps.only_reply(&self.pool).await.map(Some),
        };
        let signature = steps.index.take().map(signature).unwrap_or_default();
        let mut response = match outcome {
            Ok(Some(first)) if steps.is_done() => reply::one(first),
            Ok(first) => reply::many(steps.into_stream(first, self.pool.clone()).err_into()),
            Err(error) => return Err(signed(error.into(), signature)),
        };
        response.headers_mut().extend(signature);
        Ok(response)
    }
}

/// The shard that a router takes this server for, if the call comes from one.
fn expected_shard(headers: &HeaderMap) -> Result<Option<Shard>, CallError> {
    let parse = |header: &http::HeaderValue| header.to_str().unwrap_or_default().parse();
    let malformed = |cause| CallError::malformed(format!("{SHARD_HEADER}: {cause}"));
    headers.get(SHARD_HEADER).map(parse).transpose().map_err(malformed)
}

/// Tells a router which index answered.
fn signature(index: v1::IndexInfo) -> HeaderMap {
    let mut metadata = MetadataMap::new();
    metadata.insert_bin(INDEX_HEADER, MetadataValue::from_bytes(&index.encode_to_vec()));
    metadata.into_headers()
}

/// A refusal is signed too, so that a missing document differs from a missing index.
fn signed(mut status: Status, signature: HeaderMap) -> Status {
    status.metadata_mut().as_mut().extend(signature);
    status
}

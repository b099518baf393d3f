//! Says for each method which shards are asked, and how their answers become one.
//!
//! A request goes on as it came, in the caller's own buffer.

use std::future::ready;

use futures_util::{FutureExt, StreamExt, TryStreamExt, stream};
use lzseek_engine::{Cost, Error, page_size};
use lzseek_proto::{MAX_BATCH_RANGES, Method, v1};
use prost::Message;

use super::merge::streams::{Messages, as_they_come, in_order, one_by_one, pack};
use super::merge::{self, grep, hits, ranges, spans};
use super::shard_stream::ShardStream;
use super::wire::{self, Call, Place};
use super::{Router, streams_from};
use crate::call::{Answering, Handler, Request};
use crate::methods::{Access, AnyMethod};
use crate::rpc::CallError;
use crate::rpc::reply::{self, framed};

impl Handler<Method> for Router {
    fn answer(&self, method: Method, request: Request) -> Answering<'_> {
        async move {
            // Before its messages, of which an upload has many.
            if AnyMethod::Api(method).access() == Access::Write {
                return Err(CallError::RouterIsReadOnly.into());
            }
            let call = Call::passed_on(method, request)?;
            let messages = self.ask_shards(&call).await.map_err(|error| call.blame(error))?;
            Ok(reply::many(messages.map_err(move |failure| call.blame(failure.into()))))
        }
        .boxed()
    }
}

impl Router {
    /// Returns once every shard has begun to answer.
    async fn ask_shards(&self, call: &Call) -> Result<Messages, CallError> {
        let _place = self.pool.admit(Cost::Light)?;
        Ok(match call.method {
            Method::Exists => only(merge::exists(self.replies(call).await?)),
            Method::Count => only(merge::count(self.replies(call).await?)),
            Method::LongestPrefix => only(merge::longest_prefix(self.replies(call).await?)),
            Method::CountBatch => {
                let patterns = call.fields::<wire::BatchRequest>(&self.pool).await?.patterns.len();
                self.limits.check_batch(patterns)?;
                only(merge::counts(self.replies(call).await?, patterns)?)
            }
            Method::ListDocuments => {
                let size = page_size(&call.fields(&self.pool).await?);
                only(merge::page(self.replies(call).await?, size))
            }
            Method::Locate => {
                let wire::LocateRequest { limit, context, ordered, lines } =
                    call.fields(&self.pool).await?;
                self.limits.check_context(context, lines)?;
                let streams = self.streams(call).await?;
                let hits =
                    if ordered { in_order(streams, Place::decode) } else { as_they_come(streams) };
                pack(hits, limit)
            }
            Method::LocateBatch => {
                let v1::LocateBatchRequest { batch, options } = call.fields(&self.pool).await?;
                let patterns = batch.patterns.len();
                drop(batch);
                self.limits.check_batch(patterns)?;
                self.limits.check_context(options.context, options.lines)?;
                hits::by_pattern(self.streams(call).await?, patterns, &options)
            }
            Method::Grep => {
                let request = call.fields(&self.pool).await?;
                grep::by_name(self.streams(call).await?, request)
            }
            Method::Documents => {
                let wire::DocumentsRequest { limit } = call.fields(&self.pool).await?;
                pack(in_order(self.streams(call).await?, Place::decode), limit)
            }
            Method::Spans => {
                let wire::SpansRequest { max_hits } = call.fields(&self.pool).await?;
                pack(spans::longest(self.streams(call).await?, max_hits), 0)
            }
            Method::Extract => {
                let v1::ExtractRequest { document, .. } = call.fields(&self.pool).await?;
                one_by_one(ShardStream::open(self.owner_of(&document), call).await?.1)
            }
            Method::ExtractBatch => {
                let v1::ExtractBatchRequest { ranges, .. } = call.fields(&self.pool).await?;
                Error::check_count("ranges", ranges.len(), MAX_BATCH_RANGES)?;
                let owners = self.owners_of(ranges.iter().map(|range| &*range.document));
                ranges::in_turn(streams_from(&owners, call).await?, ranges.len()).await?
            }
            Method::ListIndexes => {
                only(v1::ListIndexesResponse { indexes: self.list_indexes(call).await? })
            }
            Method::CreateIndex | Method::AddDocuments | Method::DeleteDocuments => {
                return Err(CallError::RouterIsReadOnly);
            }
        })
    }
}

fn only(message: impl Message) -> Messages {
    stream::once(ready(Ok(framed(&message)))).boxed()
}

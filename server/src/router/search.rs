//! `lzseek.v1.SearchService`, as a plain HTTP service so that a request goes on as it came.

use std::future::ready;
use std::sync::Arc;

use futures_util::{FutureExt, StreamExt, TryStreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue, Request, Response};
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use lzseek_proto::v1;
use prost::Message;
use tonic::Status;
use tonic::body::Body;
use tonic::metadata::GRPC_CONTENT_TYPE;

use super::Router;
use super::feed::Feed;
use super::merge::streams::{Messages, as_they_come, in_order, one_by_one, pack};
use super::merge::{self, spans};
use super::wire::{self, Call, Place, framed};
use crate::service::{CallError, Cost, Replying, page_size};

impl Router {
    pub(super) fn search(self: Arc<Self>, request: Request<Body>) -> Replying {
        async move { Ok(self.respond(request).await.unwrap_or_else(Status::into_http)) }.boxed()
    }

    async fn respond(&self, request: Request<Body>) -> Result<Response<Body>, Status> {
        let (head, body) = request.into_parts();
        let message = body.collect().await?.to_bytes();
        let call = Call::passed_on(head.uri, message, &head.headers, &head.extensions)?;
        let messages = self.answer(&call).await.map_err(|error| call.blame(error))?;

        let success = HeaderMap::from_iter([(Status::GRPC_STATUS, HeaderValue::from(0))]);
        let frames = messages
            .map_ok(Frame::data)
            .map_err(move |failure| call.blame(failure.into()))
            .chain(stream::once(ready(Ok(Frame::trailers(success)))));
        let mut response = Response::new(Body::new(StreamBody::new(frames)));
        response.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
        Ok(response)
    }

    /// Returns once every shard has begun to answer.
    async fn answer(&self, call: &Call) -> Result<Messages, CallError> {
        let _place = self.state.workers.admit(Cost::Light)?;
        let (path, limits) = (call.path.path(), &self.state.limits);
        Ok(match path.rsplit('/').next().unwrap_or_default() {
            "Exists" => only(merge::exists(self.replies(call).await?)),
            "Count" => only(merge::count(self.replies(call).await?)),
            "LongestPrefix" => only(merge::longest_prefix(self.replies(call).await?)),
            "CountBatch" => {
                let patterns = call.fields::<wire::BatchRequest>()?.patterns.len();
                limits.check_batch(patterns)?;
                only(merge::counts(self.replies(call).await?, patterns)?)
            }
            "ListDocuments" => {
                let size = page_size(&call.fields()?);
                only(merge::page(self.replies(call).await?, size))
            }
            "Locate" => {
                let wire::LocateRequest { limit, context, ordered, lines } = call.fields()?;
                limits.check_context(context.max(lines.map_or(0, |lines| lines.max_bytes)))?;
                let feeds = self.feeds(call).await?;
                pack(
                    if ordered { in_order(feeds, Place::decode) } else { as_they_come(feeds) },
                    limit,
                )
            }
            "Documents" => {
                let wire::DocumentsRequest { limit } = call.fields()?;
                pack(in_order(self.feeds(call).await?, Place::decode), limit)
            }
            "Spans" => {
                let wire::SpansRequest { max_hits } = call.fields()?;
                pack(spans::longest(self.feeds(call).await?, max_hits), 0)
            }
            "Extract" => {
                let v1::ExtractRequest { document, .. } = call.fields()?;
                one_by_one(Feed::open(self.owner_of(&document), call).await?.1)
            }
            _ => return Err(CallError::UnknownMethod { path: path.to_owned() }),
        })
    }
}

fn only(message: impl Message) -> Messages {
    stream::once(ready(Ok(framed(&message)))).boxed()
}

//! What a service is to the code that admits its calls.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use http::{HeaderMap, Response};
use lzseek_proto::Method;
use tokio::time::Instant;
use tonic::Status;
use tonic::body::Body;

use super::inbox::Inbox;
use crate::methods::{AnyMethod, ConsoleMethod, StandardMethod};
use crate::rpc::CallError;

/// Answers the methods of type `M`. A call ends by having its future or its reply dropped.
pub(crate) trait Handler<M>: Send + Sync {
    fn answer(&self, method: M, request: Request) -> Answering<'_>;
}

pub(crate) type Answering<'a> = BoxFuture<'a, Result<Response<Body>, Status>>;

/// A call that has been admitted.
pub(crate) struct Request {
    pub headers: HeaderMap,
    pub deadline: Option<Instant>,
    pub input: Input,
}

/// Its messages are decompressed, and keep their gRPC prefixes.
pub(crate) enum Input {
    One(Bytes),
    Many(Box<Inbox>),
}

impl Input {
    pub fn into_one(self) -> Result<Bytes, CallError> {
        match self {
            Self::One(message) => Ok(message),
            Self::Many(_) => Err(CallError::malformed("the call takes exactly one message")),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Handlers {
    pub api: Arc<dyn Handler<Method>>,
    pub standard: Arc<dyn Handler<StandardMethod>>,
    /// Only the console's own port has this.
    pub console: Option<Arc<dyn Handler<ConsoleMethod>>>,
}

impl Handlers {
    pub(super) async fn answer(
        &self,
        method: AnyMethod,
        request: Request,
    ) -> Result<Response<Body>, Status> {
        match (method, &self.console) {
            (AnyMethod::Api(method), _) => self.api.answer(method, request).await,
            (AnyMethod::Standard(method), _) => self.standard.answer(method, request).await,
            (AnyMethod::Console(method), Some(console)) => console.answer(method, request).await,
            (AnyMethod::Console(_), None) => {
                Err(CallError::UnknownMethod { path: method.path().to_owned() }.into())
            }
        }
    }
}

//! Stands a function of the plain HTTP request in the place of `lzseek.v1.SearchService`.

use std::convert::Infallible;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use http::{Request, Response};
use lzseek_proto::v1::search_service_server::SERVICE_NAME;
use tonic::body::Body;
use tonic::server::NamedService;

pub(crate) type Replying = BoxFuture<'static, Result<Response<Body>, Infallible>>;

#[derive(Clone)]
pub(crate) struct SearchRoute<F>(pub F);

impl<F> NamedService for SearchRoute<F> {
    const NAME: &str = SERVICE_NAME;
}

impl<F: Fn(Request<Body>) -> Replying> tower::Service<Request<Body>> for SearchRoute<F> {
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = Replying;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Replying {
        self.0(request)
    }
}

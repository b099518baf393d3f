//! `grpc.health.v1.Health`. The server and its services are always in the same state.

use futures_util::{StreamExt, stream};
use lzseek_proto::Method;
use tokio::sync::watch;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse, health_server};

#[derive(Clone)]
pub(crate) struct Health(watch::Sender<Phase>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    NotServing,
    Serving,
    /// Nothing follows this.
    Stopping,
}

impl Health {
    pub fn not_serving() -> Self {
        Self(watch::Sender::new(Phase::NotServing))
    }

    pub fn report(&self, is_serving: bool) {
        let new = if is_serving { Phase::Serving } else { Phase::NotServing };
        self.0.send_modify(|phase| *phase = if *phase == Phase::Stopping { *phase } else { new });
    }

    /// Tells those who watch, and then ends their calls, which a drain would otherwise wait for.
    pub fn close(&self) {
        self.0.send_replace(Phase::Stopping);
    }
}

fn is_known(service: &str) -> bool {
    service.is_empty() || Method::ALL.iter().any(|method| method.service() == service)
}

fn reply(phase: Phase, is_known: bool) -> HealthCheckResponse {
    let status = match phase {
        _ if !is_known => ServingStatus::ServiceUnknown,
        Phase::Serving => ServingStatus::Serving,
        Phase::NotServing | Phase::Stopping => ServingStatus::NotServing,
    };
    HealthCheckResponse { status: status.into() }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<HealthCheckResponse>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        if !is_known(&request.get_ref().service) {
            return Err(Status::not_found("the server has no such service"));
        }
        Ok(Response::new(reply(*self.0.borrow(), true)))
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let is_known = is_known(&request.get_ref().service);
        let next = move |(mut phases, sent): (watch::Receiver<Phase>, Option<_>)| async move {
            let is_news = |&phase: &Phase| Some(reply(phase, is_known)) != sent;
            let phase = *phases.wait_for(|it| is_news(it) || *it == Phase::Stopping).await.ok()?;
            let news = is_news(&phase).then(|| reply(phase, is_known))?;
            Some((Ok(news), (phases, Some(news))))
        };
        Ok(Response::new(stream::unfold((self.0.subscribe(), None), next).boxed()))
    }
}

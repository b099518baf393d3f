//! `grpc.health.v1.Health`. The server and its services are always in the same state.

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use lzseek_proto::{Method, START_PROGRESS_HEADER};
use tokio::sync::watch;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse, health_server};

use crate::startup::Startup;

#[derive(Clone)]
pub(crate) struct Health {
    phase: watch::Sender<Phase>,
    startup: Arc<Startup>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    NotServing,
    Serving,
    /// Nothing follows this.
    Stopping,
}

impl Health {
    pub fn not_serving(startup: Arc<Startup>) -> Self {
        Self { phase: watch::Sender::new(Phase::NotServing), startup }
    }

    pub fn report(&self, is_serving: bool) {
        let new = if is_serving { Phase::Serving } else { Phase::NotServing };
        self.phase
            .send_modify(|phase| *phase = if *phase == Phase::Stopping { *phase } else { new });
    }

    /// Tells those who watch, and then ends their calls, which a drain would otherwise wait for.
    pub fn close(&self) {
        self.phase.send_replace(Phase::Stopping);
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
        let mut response = Response::new(reply(*self.phase.borrow(), true));
        if let Some(progress) = self.startup.report().and_then(|it| it.to_string().parse().ok()) {
            response.metadata_mut().insert(START_PROGRESS_HEADER, progress);
        }
        Ok(response)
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
        Ok(Response::new(stream::unfold((self.phase.subscribe(), None), next).boxed()))
    }
}

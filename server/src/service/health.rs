//! `grpc.health.v1.Health`. The server and its services are always in the same state.

use lzseek_proto::v1::{index_service_server, search_service_server};
use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};

const SERVICES: [&str; 3] =
    ["", search_service_server::SERVICE_NAME, index_service_server::SERVICE_NAME];

#[derive(Clone)]
pub(crate) struct Health(HealthReporter);

impl Health {
    pub async fn not_serving() -> Self {
        let health = Self(HealthReporter::new());
        health.report(ServingStatus::NotServing).await;
        health
    }

    pub(super) fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.0.clone()))
    }

    pub async fn report(&self, status: ServingStatus) {
        for service in SERVICES {
            self.0.set_service_status(service, status).await;
        }
    }

    /// Tells those who watch, and then ends their calls, which a drain would otherwise wait for.
    pub async fn close(mut self) {
        self.report(ServingStatus::NotServing).await;
        for service in SERVICES {
            self.0.clear_service_status(service).await;
        }
    }
}

//! The gRPC services: thin adapters between the wire's messages and the core's `Index`.

mod batch;
mod error;
mod extract;
mod indexes;
mod locate;
mod pattern;
mod search;
mod workers;

use std::sync::Arc;

use lzseek_proto::v1::index_service_server::{self, IndexServiceServer};
use lzseek_proto::v1::search_service_server::{self, SearchServiceServer};
use tonic::service::Routes;
use tonic_health::ServingStatus;

pub(crate) use self::error::name_size_limit;
use self::indexes::Indexes;
use self::search::Search;
use crate::registry::Registry;
use crate::{Error, Limits};

type Reply<T> = Result<tonic::Response<T>, tonic::Status>;

/// Every service that a server offers.
pub(crate) async fn routes(registry: Arc<Registry>, limits: Limits) -> Result<Routes, Error> {
    let search = SearchServiceServer::new(Search::new(Arc::clone(&registry), limits));
    let indexes = IndexServiceServer::new(Indexes::new(registry));

    let (reporter, health) = tonic_health::server::health_reporter();
    for service in [search_service_server::SERVICE_NAME, index_service_server::SERVICE_NAME] {
        reporter.set_service_status(service, ServingStatus::Serving).await;
    }
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(lzseek_proto::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };

    Ok(Routes::new(search.max_decoding_message_size(limits.request_bytes))
        .add_service(indexes.max_decoding_message_size(limits.request_bytes))
        .add_service(health)
        .add_service(reflection().build_v1().map_err(Error::failed)?)
        .add_service(reflection().build_v1alpha().map_err(Error::failed)?))
}

//! The gRPC services: thin adapters between the wire's messages and the core's `Index`.

mod answer;
mod batch;
mod changes;
mod cost;
mod documents;
mod error;
mod extract;
mod health;
mod hit;
mod indexes;
mod listing;
mod locate;
mod memory;
mod names;
mod pattern;
mod route;
mod routed;
mod search;
mod spans;
mod workers;

use std::sync::Arc;

use lzseek_proto::v1::index_service_server::IndexServiceServer;
use tonic::service::Routes;

pub(crate) use self::cost::Cost;
pub(crate) use self::error::{CallError, blame_caller, quoted};
pub(crate) use self::health::Health;
use self::indexes::Indexes;
pub(crate) use self::listing::{PAGE_BYTES, page_size};
use self::memory::SearchMemory;
pub(crate) use self::route::{Replying, SearchRoute};
pub(crate) use self::routed::{INDEX_HEADER, SHARD_HEADER, check_shard};
use self::search::Search;
pub(crate) use self::workers::Workers;
use crate::Error;
use crate::state::State;

pub(crate) type Reply<T> = Result<tonic::Response<T>, tonic::Status>;

/// The API over a server's own indexes. A request's size is checked before it reaches them.
pub(crate) fn routes(state: &Arc<State>) -> Routes {
    let search = Arc::new(Search {
        registry: state.registry.clone(),
        workers: state.workers.clone(),
        metrics: state.metrics.clone(),
        limits: state.limits,
        memory: SearchMemory::new(&state.limits, &state.quotas),
        routed: None,
    });
    let indexes = IndexServiceServer::new(Indexes::new(state));
    Routes::new(SearchRoute(move |request| routed::answer(&search, request)))
        .add_service(indexes.max_decoding_message_size(usize::MAX))
}

/// Adds health checks and reflection.
pub(crate) fn with_standard_services(routes: Routes, state: &State) -> Result<Routes, Error> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(lzseek_proto::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };

    let routes = routes
        .add_service(state.health.service())
        .add_service(reflection().build_v1().map_err(Error::failed)?)
        .add_service(reflection().build_v1alpha().map_err(Error::failed)?);
    Ok(routes.prepare())
}

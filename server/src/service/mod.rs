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
mod search;
mod spans;
mod workers;

use std::sync::Arc;

use lzseek_proto::v1::index_service_server::IndexServiceServer;
use lzseek_proto::v1::search_service_server::SearchServiceServer;
use tonic::service::Routes;

pub(crate) use self::cost::Cost;
pub(crate) use self::error::{CallError, blame_caller};
pub(crate) use self::health::Health;
use self::indexes::Indexes;
use self::memory::SearchMemory;
use self::search::Search;
pub(crate) use self::workers::Workers;
use crate::Error;
use crate::state::State;

type Reply<T> = Result<tonic::Response<T>, tonic::Status>;

/// Every service that a server offers. A request's size is checked before it reaches them.
pub(crate) fn routes(state: &Arc<State>) -> Result<Routes, Error> {
    let search = SearchServiceServer::new(Search {
        registry: state.registry.clone(),
        workers: state.workers.clone(),
        metrics: state.metrics.clone(),
        limits: state.limits,
        memory: SearchMemory::new(&state.limits, &state.quotas),
    });
    let indexes = IndexServiceServer::new(Indexes::new(state));
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(lzseek_proto::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };

    let routes = Routes::new(search.max_decoding_message_size(usize::MAX))
        .add_service(indexes.max_decoding_message_size(usize::MAX))
        .add_service(state.health.service())
        .add_service(reflection().build_v1().map_err(Error::failed)?)
        .add_service(reflection().build_v1alpha().map_err(Error::failed)?);
    Ok(routes.prepare())
}

//! A search that comes from a router.
//!
//! The router says which shard it takes this server for, and the reply describes the index that
//! answered. Both concern the very snapshot that is searched, so a reload cannot come between.

use std::sync::{Arc, OnceLock};

use futures_util::FutureExt;
use http::{HeaderValue, Request, Response};
use lzseek_core::Shard;
use lzseek_proto::v1;
use lzseek_proto::v1::search_service_server::SearchServiceServer;
use prost::Message;
use tonic::Status;
use tonic::body::Body;
use tonic::metadata::{MetadataMap, MetadataValue};
use tower::{Service, ServiceExt};

use super::error::CallError;
use super::indexes::describe;
use super::route::Replying;
use super::search::Search;
use crate::registry::{Registry, Served};

/// In a request: the shard that the index must be, as `I/N`.
pub(crate) const SHARD_HEADER: &str = "lzseek-shard";

/// In the reply to such a request: the index's `IndexInfo`.
pub(crate) const INDEX_HEADER: &str = "lzseek-index-bin";

/// What one call expects, and what it finds.
pub(super) struct Routed {
    expected: Shard,
    found: OnceLock<v1::IndexInfo>,
}

impl Routed {
    fn expecting(header: &HeaderValue) -> Result<Self, CallError> {
        let expected = header.to_str().unwrap_or_default().parse();
        let malformed = |cause| CallError::Malformed(format!("{SHARD_HEADER}: {cause}"));
        Ok(Self { expected: expected.map_err(malformed)?, found: OnceLock::new() })
    }

    pub fn find(&self, registry: &Registry, index: &str) -> Result<Arc<Served>, CallError> {
        let name = registry.name_of(index).map_err(CallError::Lookup)?;
        let served = registry.get(&name).map_err(CallError::Lookup)?;
        let found = describe(name, served.index.info());
        check_shard(&found, self.expected)?;
        let _ = self.found.set(found);
        Ok(served)
    }

    /// A refusal is signed too, so that a missing document differs from a missing index.
    fn sign(&self, reply: &mut Response<Body>) {
        let Some(found) = self.found.get() else { return };
        let value = MetadataValue::from_bytes(&found.encode_to_vec());
        if let Some(status) = reply.extensions_mut().get_mut::<Status>() {
            status.metadata_mut().insert_bin(INDEX_HEADER, value);
        } else {
            let mut metadata = MetadataMap::new();
            metadata.insert_bin(INDEX_HEADER, value);
            reply.headers_mut().extend(metadata.into_headers());
        }
    }
}

/// An index that is not sharded counts as the only shard of one.
pub(crate) fn check_shard(index: &v1::IndexInfo, expected: Shard) -> Result<(), CallError> {
    let found = index.shard.map(|shard| (shard.number, shard.count));
    if found.unwrap_or((0, 1)) == (expected.number(), expected.count()) {
        return Ok(());
    }
    let found = found.map_or("not sharded".to_owned(), |(i, n)| format!("shard {i}/{n}"));
    Err(CallError::WrongShard { index: index.name.clone(), found, expected })
}

/// Gives a call from a router a [`Search`] of its own.
pub(super) fn answer(search: &Arc<Search>, request: Request<Body>) -> Replying {
    let serve =
        |search| SearchServiceServer::from_arc(search).max_decoding_message_size(usize::MAX);
    let routed = match request.headers().get(SHARD_HEADER).map(Routed::expecting) {
        None => return serve(Arc::clone(search)).call(request),
        Some(Ok(routed)) => Arc::new(routed),
        Some(Err(error)) => return async { Ok(Status::from(error).into_http()) }.boxed(),
    };
    let search = Search { routed: Some(Arc::clone(&routed)), ..Search::clone(search) };
    let signed = move |Ok(mut reply)| {
        routed.sign(&mut reply);
        Ok(reply)
    };
    serve(Arc::new(search)).oneshot(request).map(signed).boxed()
}

//! `lzseek.v1.IndexService`, for a server that is read-only.

use std::sync::Arc;

use lzseek_core::IndexInfo;
use lzseek_proto::v1;
use lzseek_proto::v1::index_service_server::IndexService;
use tonic::{Request, Response, Streaming};

use super::Reply;
use super::error::CallError;
use crate::registry::Registry;

pub(super) struct Indexes {
    registry: Arc<Registry>,
}

impl Indexes {
    pub fn new(registry: Arc<Registry>) -> Self {
        Self { registry }
    }
}

#[tonic::async_trait]
impl IndexService for Indexes {
    async fn list_indexes(
        &self,
        _: Request<v1::ListIndexesRequest>,
    ) -> Reply<v1::ListIndexesResponse> {
        let served = self.registry.served().into_iter();
        let indexes = served.map(|(name, served)| describe(name, served.index.info())).collect();
        Ok(Response::new(v1::ListIndexesResponse { indexes }))
    }

    async fn create_index(
        &self,
        _: Request<v1::CreateIndexRequest>,
    ) -> Reply<v1::CreateIndexResponse> {
        Err(CallError::ReadOnly.into())
    }

    async fn add_documents(
        &self,
        _: Request<Streaming<v1::AddDocumentsRequest>>,
    ) -> Reply<v1::AddDocumentsResponse> {
        Err(CallError::ReadOnly.into())
    }

    async fn delete_documents(
        &self,
        _: Request<v1::DeleteDocumentsRequest>,
    ) -> Reply<v1::DeleteDocumentsResponse> {
        Err(CallError::ReadOnly.into())
    }
}

fn describe(name: String, info: IndexInfo) -> v1::IndexInfo {
    let IndexInfo { kind, documents, text_bytes, index_bytes, segments, .. } = info;
    v1::IndexInfo { name, kind: kind.to_string(), documents, text_bytes, index_bytes, segments }
}

//! `lzseek.v1.IndexService`.

use std::sync::Arc;

use lzseek_core::{BuildOptions, Committed, IndexInfo};
use lzseek_proto::v1;
use lzseek_proto::v1::index_service_server::IndexService;
use tonic::{Request, Response, Streaming};

use super::Reply;
use super::changes::Changes;
use super::error::CallError;
use crate::registry::{ChangeError, NewName, Registry};
use crate::state::State;

pub(super) struct Indexes {
    registry: Arc<Registry>,
    changes: Option<Changes>,
}

impl Indexes {
    pub fn new(state: &Arc<State>) -> Self {
        Self { registry: Arc::clone(&state.registry), changes: Changes::new(state) }
    }

    fn changes(&self) -> Result<&Changes, CallError> {
        Ok(self.changes.as_ref().ok_or(ChangeError::ReadOnly)?)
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
        request: Request<v1::CreateIndexRequest>,
    ) -> Reply<v1::CreateIndexResponse> {
        let (changes, request) = (self.changes()?, request.into_inner());
        let (name, options) = read_creation(&request).map_err(CallError::from)?;
        let index = Some(describe(request.name, changes.create(name, options).await?));
        Ok(Response::new(v1::CreateIndexResponse { index }))
    }

    async fn add_documents(
        &self,
        request: Request<Streaming<v1::AddDocumentsRequest>>,
    ) -> Reply<v1::AddDocumentsResponse> {
        let Committed { added, replaced, .. } = self.changes()?.add(request.into_inner()).await?;
        Ok(Response::new(v1::AddDocumentsResponse { added: added + replaced, replaced }))
    }

    async fn delete_documents(
        &self,
        request: Request<v1::DeleteDocumentsRequest>,
    ) -> Reply<v1::DeleteDocumentsResponse> {
        let v1::DeleteDocumentsRequest { index, documents } = request.into_inner();
        let Committed { deleted, .. } = self.changes()?.delete(&index, documents).await?;
        Ok(Response::new(v1::DeleteDocumentsResponse { deleted }))
    }
}

fn read_creation(request: &v1::CreateIndexRequest) -> Result<(NewName, BuildOptions), ChangeError> {
    let mut options = BuildOptions::default();
    options.fold_case = request.fold_case;
    if !request.kind.is_empty() {
        options.kind = request.kind.parse().map_err(|_| ChangeError::BadKind)?;
    }
    Ok((NewName::check(request.name.clone())?, options))
}

pub(super) fn describe(name: String, info: IndexInfo) -> v1::IndexInfo {
    let IndexInfo { kind, documents, text_bytes, index_bytes, segments, fold_case, shard, .. } =
        info;
    let kind = kind.to_string();
    let shard = shard.map(|shard| v1::Shard { number: shard.number(), count: shard.count() });
    v1::IndexInfo { name, kind, documents, text_bytes, index_bytes, segments, fold_case, shard }
}

//! `lzseek.v1.IndexService`: the indexes that the shards make up together.

use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::join_all;
use http::Uri;
use lzseek_proto::v1;
use lzseek_proto::v1::index_service_server::IndexService;
use tonic::{Request, Response, Streaming};

use super::Router;
use super::failure::{Cause, Failure};
use super::replica::Replica;
use super::wire::{Call, framed};
use crate::service::{CallError, Cost, Reply, check_shard, quoted};

const LIST_PATH: &str = "/lzseek.v1.IndexService/ListIndexes";

/// The indexes that one shard holds.
pub(super) type Listing = Result<Vec<v1::IndexInfo>, Failure>;

#[derive(Default)]
pub(super) struct Catalog {
    /// Those that all the shards hold their parts of, in order of name.
    pub whole: Vec<v1::IndexInfo>,
    /// Why each of the others cannot be searched.
    pub flaws: Vec<Failure>,
}

impl Call {
    pub(super) fn list_indexes() -> Self {
        let message = framed(&v1::ListIndexesRequest {});
        Self { path: Uri::from_static(LIST_PATH), message, deadline: None }
    }
}

impl Replica {
    /// It fails unless some index there is of the right shard.
    pub(super) async fn list(self: Arc<Self>, call: &Call) -> Listing {
        let shard = self.shard;
        let v1::ListIndexesResponse { indexes } = self.send(call).await?.only().await?;
        let mut wrong = indexes.iter().filter_map(|index| check_shard(index, shard).err());
        if wrong.clone().count() < indexes.len() {
            return Ok(indexes);
        }
        Err(wrong.next().map_or_else(|| Failure::new(Cause::Absent, "no index"), Failure::from))
    }
}

impl Router {
    /// Fails if a shard has failed, or if there are indexes and none is whole.
    pub(super) fn catalog(&self, listings: Vec<Listing>) -> Result<Catalog, Failure> {
        let listings = listings.into_iter().map(|listing| match listing {
            Err(failure) if failure.cause == Cause::Absent => Ok(Vec::new()),
            other => other,
        });
        let listings: Vec<_> = listings.collect::<Result<_, _>>()?;
        let mut catalog = Catalog::default();
        for name in BTreeSet::from_iter(listings.iter().flatten().map(|index| &index.name)) {
            match self.put_together(name, &listings) {
                Ok(index) => catalog.whole.push(index),
                Err(flaw) => catalog.flaws.push(flaw),
            }
        }
        match catalog.flaws.first() {
            Some(flaw) if catalog.whole.is_empty() => Err(flaw.clone()),
            _ => Ok(catalog),
        }
    }

    fn put_together(
        &self,
        name: &str,
        listings: &[Vec<v1::IndexInfo>],
    ) -> Result<v1::IndexInfo, Failure> {
        let mut parts = Vec::new();
        for (replicas, listing) in self.shards.iter().zip(listings) {
            let absent = || Failure::missing(replicas.shard, format!("it lacks {}", quoted(name)));
            let part = listing.iter().find(|index| index.name == name).ok_or_else(absent)?;
            check_shard(part, replicas.shard)?;
            parts.push(part.clone());
        }
        check_alike(&parts)?;
        let total = |figure: fn(&v1::IndexInfo) -> u64| parts.iter().map(figure).sum();
        Ok(v1::IndexInfo {
            documents: total(|part| part.documents),
            text_bytes: total(|part| part.text_bytes),
            index_bytes: total(|part| part.index_bytes),
            segments: parts.iter().map(|part| part.segments).sum(),
            shard: None,
            ..parts[0].clone()
        })
    }
}

/// Whether they can be parts of one index.
pub(super) fn are_alike(a: &v1::IndexInfo, b: &v1::IndexInfo) -> bool {
    (&a.name, &a.kind, a.fold_case) == (&b.name, &b.kind, b.fold_case)
}

/// Of one part from each shard, in order.
pub(super) fn check_alike(parts: &[v1::IndexInfo]) -> Result<(), Failure> {
    let Some(odd) = parts.iter().position(|part| !are_alike(part, &parts[0])) else {
        return Ok(());
    };
    let describe = |number: usize| {
        let v1::IndexInfo { name, kind, fold_case, .. } = &parts[number];
        let (name, kind, count) = (quoted(name), quoted(kind), parts.len());
        let case = if *fold_case { "folds" } else { "keeps" };
        format!("shard {number}/{count} has {name} of kind {kind}, which {case} case")
    };
    let message = format!("the shards do not match: {}, but {}", describe(0), describe(odd));
    Err(Failure::new(Cause::Unfit, message))
}

#[tonic::async_trait]
impl IndexService for Router {
    async fn list_indexes(
        &self,
        request: Request<v1::ListIndexesRequest>,
    ) -> Reply<v1::ListIndexesResponse> {
        let _place = self.state.workers.admit(Cost::Light).map_err(CallError::from)?;
        let Call { path, message, .. } = Call::list_indexes();
        let (metadata, extensions, _) = request.into_parts();
        let call = &Call::passed_on(path, message, &metadata.into_headers(), &extensions)?;
        let list = |replica: Arc<Replica>| replica.list(call).boxed();
        let asking = Vec::from_iter(self.shards.iter().map(|it| it.first_answer(call, None, list)));
        let catalog = self.catalog(join_all(asking).await);
        let indexes = catalog.map_err(|failure| call.blame(failure.into()))?.whole;
        Ok(Response::new(v1::ListIndexesResponse { indexes }))
    }

    async fn create_index(
        &self,
        _: Request<v1::CreateIndexRequest>,
    ) -> Reply<v1::CreateIndexResponse> {
        Err(CallError::RouterIsReadOnly.into())
    }

    async fn add_documents(
        &self,
        _: Request<Streaming<v1::AddDocumentsRequest>>,
    ) -> Reply<v1::AddDocumentsResponse> {
        Err(CallError::RouterIsReadOnly.into())
    }

    async fn delete_documents(
        &self,
        _: Request<v1::DeleteDocumentsRequest>,
    ) -> Reply<v1::DeleteDocumentsResponse> {
        Err(CallError::RouterIsReadOnly.into())
    }
}

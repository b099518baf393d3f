//! The indexes that the shards make up together.

use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::join_all;
use lzseek_engine::{check_shard, quoted};
use lzseek_proto::{Method, v1};

use super::Router;
use super::failure::{Cause, Failure};
use super::replica::Replica;
use super::wire::Call;
use crate::rpc::reply::framed;

/// The indexes that one shard holds.
pub(super) type Listing = Result<Vec<v1::IndexInfo>, Failure>;

#[derive(Default)]
pub(super) struct Catalog {
    /// Those that all the shards hold, in order of name.
    pub whole: Vec<v1::IndexInfo>,
    /// Why each of the others cannot be searched.
    pub flaws: Vec<Failure>,
}

impl Call {
    pub(super) fn list_indexes() -> Self {
        let message = framed(&v1::ListIndexesRequest {});
        Self { method: Method::ListIndexes, message, deadline: None }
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
    pub(super) async fn list_indexes(&self, call: &Call) -> Result<Vec<v1::IndexInfo>, Failure> {
        let list = |replica: Arc<Replica>| replica.list(call).boxed();
        let asking = Vec::from_iter(self.shards.iter().map(|it| it.first_answer(call, None, list)));
        Ok(self.catalog(join_all(asking).await)?.whole)
    }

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
        let mut shards = Vec::new();
        for (replicas, listing) in self.shards.iter().zip(listings) {
            let absent = || Failure::missing(replicas.shard, format!("it lacks {}", quoted(name)));
            let shard = listing.iter().find(|index| index.name == name).ok_or_else(absent)?;
            check_shard(shard, replicas.shard)?;
            shards.push(shard.clone());
        }
        check_alike(&shards)?;
        let total = |figure: fn(&v1::IndexInfo) -> u64| shards.iter().map(figure).sum();
        Ok(v1::IndexInfo {
            documents: total(|shard| shard.documents),
            text_bytes: total(|shard| shard.text_bytes),
            index_bytes: total(|shard| shard.index_bytes),
            segments: shards.iter().map(|shard| shard.segments).sum(),
            shard: None,
            ..shards[0].clone()
        })
    }
}

/// Whether they can be shards of one index.
pub(super) fn are_alike(a: &v1::IndexInfo, b: &v1::IndexInfo) -> bool {
    (&a.name, &a.kind, a.fold_case) == (&b.name, &b.kind, b.fold_case)
}

/// Of what each shard holds, in order.
pub(super) fn check_alike(shards: &[v1::IndexInfo]) -> Result<(), Failure> {
    let Some(odd) = shards.iter().position(|shard| !are_alike(shard, &shards[0])) else {
        return Ok(());
    };
    let describe = |place: usize| {
        let v1::IndexInfo { name, kind, fold_case, shard, .. } = &shards[place];
        let (name, kind) = (quoted(name), quoted(kind));
        let (number, count) = shard.map_or((0, 1), |shard| (shard.number, shard.count));
        let case = if *fold_case { "folds" } else { "keeps" };
        format!("shard {number}/{count} has {name} of kind {kind}, which {case} case")
    };
    let message = format!("the shards do not match: {}, but {}", describe(0), describe(odd));
    Err(Failure::new(Cause::Unfit, message))
}

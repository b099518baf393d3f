//! Answers the API by asking a corpus's shards, and merging what they say.
//!
//! A router keeps nothing that an answer depends on. Each call tells a server which shard it must
//! be, and each reply says which index made it, so a mix-up is caught by the call that meets it.

mod api;
mod dial;
mod failure;
mod indexes;
mod merge;
mod replica;
mod replicas;
mod shard_stream;
mod watch;
mod wire;

use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::future::try_join_all;
use lzseek_core::Shard;
use lzseek_engine::Limits;
use lzseek_proto::v1;
use prost::Message;

use self::dial::Dialer;
use self::failure::{Cause, Failure};
use self::replicas::Replicas;
use self::shard_stream::{Paged, ShardStream};
use self::wire::Call;
use crate::metrics::Metrics;
use crate::rpc::Pool;
use crate::{Error, RouteOptions};

pub(crate) struct Router {
    /// In order of number. There is at least one.
    shards: Vec<Arc<Replicas>>,
    dialer: Arc<Dialer>,
    limits: Limits,
    /// It bounds the calls that wait for shards, and decodes large requests.
    pool: Pool,
}

impl Router {
    pub fn new(
        urls: &[&str],
        options: &RouteOptions,
        limits: Limits,
        pool: Pool,
        metrics: &Metrics,
    ) -> Result<Self, Error> {
        let hosts = dial::parse(urls, options)?;
        let dialer = Arc::new(Dialer::new(&hosts, options)?);
        let shards = (0..).zip(hosts).map(|(number, hosts)| {
            let shard = Shard::new(number, urls.len() as u32).expect("it is one of them");
            let metrics = metrics.shards.of(shard);
            Arc::new(Replicas::new(shard, hosts, Arc::clone(&dialer), options, metrics))
        });
        Ok(Self { shards: shards.collect(), dialer, limits, pool })
    }

    /// Reads again the token and the certificates for the shards, if they have changed.
    pub fn reload_credentials(&self) {
        self.dialer.reload();
    }

    fn owner_of(&self, document: &str) -> &Arc<Replicas> {
        &self.shards[self.shards[0].shard.owner_of(document).number() as usize]
    }

    /// At least one shard, so that the index is checked even if there is no document.
    fn owners_of<'a>(&self, documents: impl Iterator<Item = &'a str>) -> Vec<Arc<Replicas>> {
        let mut numbers = BTreeSet::from_iter(documents.map(|it| self.owner_of(it).shard.number()));
        numbers.extend(numbers.is_empty().then_some(0));
        numbers.into_iter().map(|number| Arc::clone(&self.shards[number as usize])).collect()
    }

    /// Each shard's one reply to the call.
    async fn replies<M: Message + Default + 'static>(
        &self,
        call: &Call,
    ) -> Result<Vec<M>, Failure> {
        gather(&self.shards, self.shards.iter().map(|shard| shard.reply(call)).collect()).await
    }

    /// Each shard's stream in reply to the call, once all have begun.
    async fn streams<P: Paged>(&self, call: &Call) -> Result<Vec<ShardStream<P>>, Failure> {
        streams_from(&self.shards, call).await
    }
}

async fn streams_from<P: Paged>(
    shards: &[Arc<Replicas>],
    call: &Call,
) -> Result<Vec<ShardStream<P>>, Failure> {
    gather(shards, shards.iter().map(|shard| ShardStream::open(shard, call)).collect()).await
}

/// Waits for an answer from each shard, and checks that they are shards of one index.
async fn gather<T>(
    shards: &[Arc<Replicas>],
    asking: Vec<impl Future<Output = Result<(v1::IndexInfo, T), Failure>>>,
) -> Result<Vec<T>, Failure> {
    let outcomes = try_join_all(asking.into_iter().map(unless_absent)).await?;
    let is_anywhere = outcomes.iter().any(Result::is_ok);
    let (mut indexes, mut answers) = (Vec::new(), Vec::new());
    for (replicas, outcome) in shards.iter().zip(outcomes) {
        let (index, answer) = outcome.map_err(|absent| {
            if is_anywhere { Failure::missing(replicas.shard, &absent) } else { absent }
        })?;
        indexes.push(index);
        answers.push(answer);
    }
    indexes::check_alike(&indexes).map(|()| answers)
}

/// Holds back the failure of a shard that lacks the index, which may be so of all or only of some.
async fn unless_absent<T>(
    asking: impl Future<Output = Result<T, Failure>>,
) -> Result<Result<T, Failure>, Failure> {
    match asking.await {
        Err(failure) if failure.cause != Cause::Absent => Err(failure),
        outcome => Ok(outcome),
    }
}

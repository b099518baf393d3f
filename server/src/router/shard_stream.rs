//! One shard's stream, which outlives the replica that began it.
//!
//! It keeps the length and a hash of the items that it has taken. To go on elsewhere it makes
//! the same call again, and passes over that much. If their hash is the same, then all that it
//! gives is exactly that one replica's answer. If not, that replica has other data and is no help.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{mem, vec};

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt};
use lzseek_proto::v1;
use prost::Message;
use tokio_util::task::AbortOnDropHandle;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::failure::{Cause, Failure};
use super::indexes::are_alike;
use super::replica::{Replica, Replies};
use super::replicas::Replicas;
use super::wire::{Call, Page};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry<T = Bytes> {
    Item(T),
    /// Stands last, for all that a limit left out.
    More,
}

pub(super) type Entries = BoxStream<'static, Result<Entry, Failure>>;

/// A message of a stream. Replicas may cut an answer into messages in different places, and into
/// items too if those can be split.
pub(super) trait Paged: Message + Default + 'static {
    type Item: Send + 'static;

    /// Its items, and the positions of the patterns of which a limit left items out.
    fn unpack(self) -> Result<(Vec<Self::Item>, Vec<u32>), Failure>;

    /// An item that was split must give the same hash, one half after the other.
    fn hash(item: &Self::Item, seed: u64) -> u64;

    /// How much of the answer it is. An item of no length may come again after a change of replica.
    fn len(_: &Self::Item) -> u64 {
        1
    }

    /// Shortens the item to at most `len`, which is not 0, and returns any rest.
    fn split_off(_: &mut Self::Item, _len: u64) -> Option<Self::Item> {
        None
    }
}

impl Paged for Page {
    type Item = Bytes;

    fn unpack(self) -> Result<(Vec<Bytes>, Vec<u32>), Failure> {
        Ok((self.items, Vec::from_iter(self.truncated.then_some(0))))
    }

    fn hash(item: &Bytes, seed: u64) -> u64 {
        xxh3_64_with_seed(item, seed)
    }
}

pub(super) struct ShardStream<P: Paged = Page> {
    replicas: Arc<Replicas>,
    call: Call,
    index: v1::IndexInfo,
    /// `None` once it has ended.
    reading: Option<Reading<P>>,
    pub at_hand: vec::IntoIter<P::Item>,
    /// What the messages so far have named. After a change of replica, some come twice.
    pub truncated: Vec<u32>,
}

/// One replica's stream.
struct Reading<P> {
    replies: Replies<P>,
    trail: Trail,
    truncated: Vec<u32>,
}

/// Stands for the items so far.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Trail {
    len: u64,
    hash: u64,
}

/// A stream and its next items, which are none only at its end.
type Step<P> = (Reading<P>, Vec<<P as Paged>::Item>);

impl ShardStream {
    pub async fn next(&mut self) -> Result<Option<Entry>, Failure> {
        let item = self.next_item().await?.map(Entry::Item);
        Ok(item.or_else(|| mem::take(&mut self.truncated).first().map(|_| Entry::More)))
    }

    pub fn entries(self) -> Entries {
        let next =
            |mut shard: Box<Self>| async move { Ok(shard.next().await?.map(|it| (it, shard))) };
        stream::try_unfold(Box::new(self), next).boxed()
    }
}

impl<P: Paged> ShardStream<P> {
    /// Returns with the first items, and tells which index gave them.
    pub async fn open(
        replicas: &Arc<Replicas>,
        call: &Call,
    ) -> Result<(v1::IndexInfo, Self), Failure> {
        let begin = |replica| async move {
            let step = Reading::<P>::begin(replica, call).await?.past(Trail::default()).await?;
            Ok((step.0.replies.index()?, step))
        };
        let (index, step) = replicas.first_answer(call, None, |it| begin(it).boxed()).await?;
        let mut shard = Self {
            replicas: Arc::clone(replicas),
            call: call.clone(),
            index: index.clone(),
            reading: None,
            at_hand: Vec::new().into_iter(),
            truncated: Vec::new(),
        };
        shard.take(step);
        Ok((index, shard))
    }

    pub async fn next_item(&mut self) -> Result<Option<P::Item>, Failure> {
        self.read_more().await?;
        Ok(self.at_hand.next())
    }

    /// Whether it has no item at hand, and has not ended.
    pub fn needs_more(&self) -> bool {
        self.at_hand.len() == 0 && self.reading.is_some()
    }

    /// Waits until it has an item at hand, or has ended.
    pub async fn read_more(&mut self) -> Result<(), Failure> {
        if self.at_hand.len() == 0
            && let Some(reading) = self.reading.take()
        {
            // This future is not polled while its caller does not read. In a task of its own, a race
            // between replicas still ends, and gives up its hedge and the losers' streams.
            let racing = AbortOnDropHandle::new(tokio::spawn(self.read_on(reading)));
            let step = racing.await.map_err(|cause| Failure::new(Cause::Down, cause))??;
            self.take(step);
        }
        Ok(())
    }

    fn take(&mut self, (mut reading, items): Step<P>) {
        self.truncated.append(&mut reading.truncated);
        self.reading = (!items.is_empty()).then_some(reading);
        self.at_hand = items.into_iter();
    }

    fn read_on(
        &self,
        reading: Reading<P>,
    ) -> impl Future<Output = Result<Step<P>, Failure>> + use<P> {
        let (replicas, call) = (Arc::clone(&self.replicas), self.call.clone());
        let (replica, taken) = (Arc::clone(&reading.replies.replica), reading.trail);
        let index = self.index.clone();
        async move {
            let (call, index) = (&call, &index);
            let resume = move |replica| async move {
                let reading = Reading::<P>::begin(replica, call).await?;
                if !are_alike(&reading.replies.index()?, index) {
                    return Err(diverged());
                }
                reading.past(taken).await
            };
            let begun = Some((replica, reading.past(taken).boxed()));
            replicas.first_answer(call, begun, move |replica| resume(replica).boxed()).await
        }
    }
}

impl<P: Paged> Reading<P> {
    async fn begin(replica: Arc<Replica>, call: &Call) -> Result<Self, Failure> {
        Ok(Self {
            replies: replica.send(call).await?,
            trail: Trail::default(),
            truncated: Vec::new(),
        })
    }

    /// Reads up to some items that come after those `taken`.
    async fn past(mut self, taken: Trail) -> Result<Step<P>, Failure> {
        while let Some(page) = self.replies.next().await? {
            let (items, truncated) = page.unpack()?;
            self.truncated.extend(truncated);
            let mut items = VecDeque::from(items);
            while self.trail.len < taken.len
                && let Some(mut repeated) = items.pop_front()
            {
                if let Some(rest) = P::split_off(&mut repeated, taken.len - self.trail.len) {
                    items.push_front(rest);
                }
                self.trail.add::<P>(&repeated);
            }
            if !items.is_empty() {
                return self.step(taken, items.into());
            }
        }
        self.step(taken, Vec::new())
    }

    fn step(mut self, taken: Trail, items: Vec<P::Item>) -> Result<Step<P>, Failure> {
        if self.trail != taken {
            return Err(diverged());
        }
        items.iter().for_each(|item| self.trail.add::<P>(item));
        Ok((self, items))
    }
}

impl Trail {
    fn add<P: Paged>(&mut self, item: &P::Item) {
        *self = Self { len: self.len + P::len(item), hash: P::hash(item, self.hash) };
    }
}

fn diverged() -> Failure {
    Failure::new(Cause::Diverged, "its answer differs from what was already sent, so start again")
}

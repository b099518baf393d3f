//! Interleaves the shards' streams. Each is read only as its items are needed, so a merge holds one
//! message for each shard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use prost::DecodeError;

use crate::router::failure::Failure;
use crate::router::shard_stream::{Entries, Entry, ShardStream};
use crate::router::wire::Page;
use crate::rpc::reply::framed;

/// A message is sent once it has this many bytes.
pub(super) const MESSAGE_BYTES: usize = 128 << 10;

/// A reply's messages, each with its gRPC prefix.
pub type Messages = BoxStream<'static, Result<Bytes, Failure>>;

type KeyOf<K> = fn(Bytes) -> Result<K, DecodeError>;

pub fn as_they_come(streams: Vec<ShardStream>) -> Entries {
    stream::select_all(streams.into_iter().map(ShardStream::entries)).boxed()
}

/// Of streams that are each in order of `key`.
pub fn in_order<K: Ord + Send + 'static>(streams: Vec<ShardStream>, key: KeyOf<K>) -> Entries {
    let headless = (0..streams.len()).collect();
    let merge = Box::new(Merge { streams, key, heads: BinaryHeap::new(), headless });
    let next = |mut merge: Box<Merge<K>>| async { Ok(merge.next().await?.map(|it| (it, merge))) };
    stream::try_unfold(merge, next).boxed()
}

/// A stream's next entry, and the stream's number.
type Head<K> = (Entry<(K, Bytes)>, usize);

struct Merge<K> {
    streams: Vec<ShardStream>,
    key: KeyOf<K>,
    heads: BinaryHeap<Reverse<Head<K>>>,
    /// The streams that have not ended, and have no entry in `heads`.
    headless: Vec<usize>,
}

impl<K: Ord> Merge<K> {
    async fn next(&mut self) -> Result<Option<Entry>, Failure> {
        while let Some(number) = self.headless.pop() {
            let head = match self.streams[number].next().await? {
                Some(Entry::Item(item)) => Entry::Item(((self.key)(item.clone())?, item)),
                Some(Entry::More) => Entry::More,
                None => continue,
            };
            self.heads.push(Reverse((head, number)));
        }
        let Some(Reverse((least, number))) = self.heads.pop() else { return Ok(None) };
        self.headless.push(number);
        Ok(Some(match least {
            Entry::Item((_, item)) => Entry::Item(item),
            Entry::More => Entry::More,
        }))
    }
}

/// Packs up to `limit` items into messages, or all if that is 0. The shards have the same limit, so
/// there are more exactly if any entry follows those.
pub fn pack(entries: Entries, limit: u64) -> Messages {
    let allowed = if limit == 0 { u64::MAX } else { limit };
    let next = |rest: Option<(Entries, u64)>| async {
        let Some((mut entries, mut allowed)) = rest else { return Ok(None) };
        let (mut page, mut bytes) = (Page::default(), 0);
        while bytes < MESSAGE_BYTES {
            let entry = match entries.try_next().now_or_never() {
                Some(entry) => entry?,
                None if page.items.is_empty() => entries.try_next().await?,
                // What is at hand does not wait for a slow shard.
                None => break,
            };
            match entry {
                Some(Entry::Item(item)) if allowed > 0 => {
                    allowed -= 1;
                    bytes += prost::encoding::bytes::encoded_len(1, &item);
                    page.items.push(item);
                }
                beyond => {
                    page.truncated = beyond.is_some();
                    return Ok(Some((framed(&page), None)));
                }
            }
        }
        Ok(Some((framed(&page), Some((entries, allowed)))))
    };
    stream::try_unfold(Some((entries, allowed)), next).boxed()
}

/// A message of an extract holds one item, or none if the extract is empty.
pub fn one_by_one(shard: ShardStream) -> Messages {
    let next = |(mut shard, is_first): (Box<ShardStream>, bool)| async move {
        let items = match shard.next().await? {
            Some(Entry::Item(text)) => vec![text],
            _ if is_first => Vec::new(),
            _ => return Ok(None),
        };
        Ok(Some((framed(&Page { items, truncated: false }), (shard, false))))
    };
    stream::try_unfold((Box::new(shard), true), next).boxed()
}

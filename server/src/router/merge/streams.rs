//! Interleaves the shards' streams. Each is read only as its items are needed, so a merge holds one
//! message for each shard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use prost::DecodeError;

use crate::router::failure::Failure;
use crate::router::feed::{Entries, Entry, Feed};
use crate::router::wire::{Part, framed};

/// A message is sent once it has this many bytes.
const MESSAGE_BYTES: usize = 128 << 10;

/// A reply's messages, each with its gRPC prefix.
pub type Messages = BoxStream<'static, Result<Bytes, Failure>>;

type KeyOf<K> = fn(Bytes) -> Result<K, DecodeError>;

pub fn as_they_come(feeds: Vec<Feed>) -> Entries {
    stream::select_all(feeds.into_iter().map(Feed::entries)).boxed()
}

/// Of feeds that are each in order of `key`.
pub fn in_order<K: Ord + Send + 'static>(feeds: Vec<Feed>, key: KeyOf<K>) -> Entries {
    let headless = (0..feeds.len()).collect();
    let merge = Box::new(Merge { feeds, key, heads: BinaryHeap::new(), headless });
    let next = |mut merge: Box<Merge<K>>| async { Ok(merge.next().await?.map(|it| (it, merge))) };
    stream::try_unfold(merge, next).boxed()
}

/// A feed's next entry, and the feed's number.
type Head<K> = (Entry<(K, Bytes)>, usize);

struct Merge<K> {
    feeds: Vec<Feed>,
    key: KeyOf<K>,
    heads: BinaryHeap<Reverse<Head<K>>>,
    /// The feeds that have not ended, and have no entry in `heads`.
    headless: Vec<usize>,
}

impl<K: Ord> Merge<K> {
    async fn next(&mut self) -> Result<Option<Entry>, Failure> {
        while let Some(number) = self.headless.pop() {
            let head = match self.feeds[number].next().await? {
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
        let (mut part, mut bytes) = (Part::default(), 0);
        while bytes < MESSAGE_BYTES {
            let entry = match entries.try_next().now_or_never() {
                Some(entry) => entry?,
                None if part.items.is_empty() => entries.try_next().await?,
                // What is at hand does not wait for a slow shard.
                None => break,
            };
            match entry {
                Some(Entry::Item(item)) if allowed > 0 => {
                    allowed -= 1;
                    bytes += prost::encoding::bytes::encoded_len(1, &item);
                    part.items.push(item);
                }
                beyond => {
                    part.truncated = beyond.is_some();
                    return Ok(Some((framed(&part), None)));
                }
            }
        }
        Ok(Some((framed(&part), Some((entries, allowed)))))
    };
    stream::try_unfold(Some((entries, allowed)), next).boxed()
}

/// A message of an extract holds one item, or none if the extract is empty.
pub fn one_by_one(feed: Feed) -> Messages {
    let next = |(mut feed, is_first): (Box<Feed>, bool)| async move {
        let items = match feed.next().await? {
            Some(Entry::Item(text)) => vec![text],
            _ if is_first => Vec::new(),
            _ => return Ok(None),
        };
        Ok(Some((framed(&Part { items, truncated: false }), (feed, false))))
    };
    stream::try_unfold((Box::new(feed), true), next).boxed()
}

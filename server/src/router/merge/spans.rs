//! Merges the shards' spans.
//!
//! A span of the whole index lies within no longer stretch that occurs anywhere, so it is also a
//! span of every shard that it occurs in. The answer is therefore the shards' spans that lie within
//! no other, with the counts of equal ones added up.

use std::cmp::Reverse;

use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;

use super::streams::in_order;
use crate::router::failure::Failure;
use crate::router::shard_stream::{Entries, Entry, ShardStream};
use crate::router::wire::Span;

/// A span takes no more hits from further shards once it would pass this, so it fits in a message.
const MAX_SPAN_BYTES: usize = 2 << 20;

pub fn longest(streams: Vec<ShardStream>, max_hits: u32) -> Entries {
    // Each then comes after all that contain it.
    let spans =
        in_order(streams, |item| Span::decode(item).map(|it| (it.start, Reverse(it.length))));
    let next = move |(mut spans, mut held): (_, Option<Span>)| async move {
        let complete = next_complete(&mut spans, &mut held, max_hits as usize).await?;
        Ok(complete.map(|span| (Entry::Item(span.encode_to_vec().into()), (spans, held))))
    };
    stream::try_unfold((spans.fuse().boxed(), None), next).boxed()
}

/// A span is `held` until one comes that ends after it.
async fn next_complete(
    spans: &mut Entries,
    held: &mut Option<Span>,
    max_hits: usize,
) -> Result<Option<Span>, Failure> {
    while let Some(Entry::Item(item)) = spans.try_next().await? {
        let span = Span::decode(item)?;
        match held {
            None => *held = Some(span),
            Some(last) if span.end() > last.end() => return Ok(held.replace(span)),
            Some(last) if span.length == last.length => last.absorb(span, max_hits),
            Some(_) => {}
        }
    }
    Ok(held.take())
}

impl Span {
    fn end(&self) -> u64 {
        self.start + self.length
    }

    fn absorb(&mut self, same: Self, max_hits: usize) {
        self.count += same.count;
        let mut bytes = self.encoded_len();
        let wanted = same.hits.into_iter().take(max_hits.saturating_sub(self.hits.len()));
        self.hits.extend(wanted.take_while(|hit| {
            bytes += hit.len();
            bytes <= MAX_SPAN_BYTES
        }));
    }
}

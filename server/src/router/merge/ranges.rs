//! Merges the shards' replies to ExtractBatch.
//!
//! Each shard answers for the ranges of its own documents, and gives the others a length of 0. So
//! the lengths say whose bytes come next.

use std::collections::VecDeque;
use std::mem;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use lzseek_proto::v1::ExtractBatchResponse as Reply;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::streams::{MESSAGE_BYTES, Messages};
use crate::router::failure::{Cause, Failure};
use crate::router::shard_stream::{Paged, ShardStream};
use crate::rpc::reply::framed;

/// Every replica cuts its reply in the same places, so each message is one item.
impl Paged for Reply {
    type Item = Self;

    fn unpack(self) -> Result<(Vec<Self>, Vec<u32>), Failure> {
        Ok((vec![self], Vec::new()))
    }

    fn hash(reply: &Self, seed: u64) -> u64 {
        let add = |hash, length: &u64| xxh3_64_with_seed(&length.to_le_bytes(), hash);
        reply.lengths.iter().fold(xxh3_64_with_seed(&reply.data, seed), add)
    }
}

struct Merge {
    /// Each shard's stream, and the bytes that are left of its last message.
    shards: Vec<(ShardStream<Reply>, Bytes)>,
    /// Empty once the first message has taken them.
    lengths: Vec<u64>,
    /// The shard of each range that has bytes left to send, and how many it has.
    unsent: VecDeque<(usize, u64)>,
}

pub async fn in_turn(streams: Vec<ShardStream<Reply>>, ranges: usize) -> Result<Messages, Failure> {
    let (mut shards, mut owners) = (Vec::new(), vec![(0, 0); ranges]);
    for (number, mut stream) in streams.into_iter().enumerate() {
        let Reply { lengths, data } = next_reply(&mut stream).await?;
        if lengths.len() != ranges {
            return Err(Failure::new(Cause::Down, "a shard gave the wrong number of lengths"));
        }
        let held = owners.iter_mut().zip(lengths).filter(|&(_, length)| length > 0);
        held.for_each(|(owner, length)| *owner = (number, length));
        shards.push((stream, data));
    }
    let lengths = owners.iter().map(|&(_, length)| length).collect();
    owners.retain(|&(_, length)| length > 0);
    let next = |rest: Option<Box<Merge>>| async {
        let Some(mut merge) = rest else { return Ok(None) };
        let message = framed(&merge.next().await?);
        Ok(Some((message, (!merge.unsent.is_empty()).then_some(merge))))
    };
    let merge = Box::new(Merge { shards, lengths, unsent: owners.into() });
    Ok(stream::try_unfold(Some(merge), next).boxed())
}

impl Merge {
    async fn next(&mut self) -> Result<Reply, Failure> {
        let mut data = Vec::new();
        while data.len() < MESSAGE_BYTES
            && let Some((shard, unsent)) = self.unsent.front_mut()
        {
            let (stream, at_hand) = &mut self.shards[*shard];
            if at_hand.is_empty() {
                *at_hand = next_reply(stream).await?.data;
            }
            let len = (*unsent).min(at_hand.len() as u64);
            data.extend_from_slice(&at_hand.split_to(len as usize));
            *unsent -= len;
            if *unsent == 0 {
                self.unsent.pop_front();
            }
        }
        if self.unsent.is_empty() {
            // A shard whose stream is dropped before its status would count the call as cancelled.
            for (stream, _) in &mut self.shards {
                stream.read_more().await?;
            }
        }
        Ok(Reply { lengths: mem::take(&mut self.lengths), data: data.into() })
    }
}

async fn next_reply(stream: &mut ShardStream<Reply>) -> Result<Reply, Failure> {
    let early = || Failure::new(Cause::Down, "a shard's reply ends before its ranges do");
    stream.next_item().await?.ok_or_else(early)
}

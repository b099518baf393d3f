//! Merges the shards' replies to Grep, in order of name. It holds one message of each shard.
//!
//! A document is in only one shard, so its parts stay together. They go on as they were encoded,
//! but for one that the limit or a change of replica cuts.

mod item;

use std::mem;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use lzseek_proto::{GrepLimit, v1};
use prost::Message;

use self::item::{Item, Part};
use super::streams::{MESSAGE_BYTES, Messages};
use crate::router::failure::Failure;
use crate::router::shard_stream::ShardStream;
use crate::router::wire::{GrepRequest, GrepResponse as Reply};
use crate::rpc::reply::framed;

struct Merge {
    /// Each shard's stream, and its plan once that has come.
    shards: Vec<(ShardStream<Reply>, Vec<Bytes>)>,
    limit: GrepLimit,
    lists_lines: bool,
    explain: bool,
    /// Of the last part.
    document: String,
    has_given_notice: bool,
}

pub fn by_name(streams: Vec<ShardStream<Reply>>, request: GrepRequest) -> Messages {
    let GrepRequest { report, after, limit, explain } = request;
    let request = v1::GrepRequest { report, after, limit, ..Default::default() };
    let merge = Box::new(Merge {
        shards: streams.into_iter().map(|stream| (stream, Vec::new())).collect(),
        limit: GrepLimit::new(&request),
        lists_lines: request.report() == v1::GrepReport::Lines,
        explain,
        document: String::new(),
        has_given_notice: false,
    });
    let next = |rest: Option<Box<Merge>>| async {
        let Some(mut merge) = rest else { return Ok(None) };
        let mut reply = Reply::default();
        let has_more = merge.fill(&mut reply).await?;
        Ok(Some((framed(&reply), has_more.then_some(merge))))
    };
    stream::try_unfold(Some(merge), next).boxed()
}

impl Merge {
    /// Fills a message, and tells whether more may follow.
    async fn fill(&mut self, reply: &mut Reply) -> Result<bool, Failure> {
        let mut bytes = 0;
        // A plan comes last, so past the limit the shards are still read for theirs.
        while !self.limit.is_exceeded() || self.explain {
            for (stream, _) in &mut self.shards {
                // What is at hand does not wait for a slow shard.
                if stream.needs_more() && bytes > 0 {
                    return Ok(true);
                }
                stream.read_more().await?;
            }
            let Some((shard, next_bytes)) = self.next_shard() else { break };
            if bytes > 0 && bytes + next_bytes > MESSAGE_BYTES {
                return Ok(true);
            }
            let (stream, plans) = &mut self.shards[shard];
            match stream.at_hand.next().expect("it has an item at hand") {
                Item::Part(part) => {
                    let kept = self.keep(part);
                    bytes += kept.as_ref().map_or(0, Bytes::len);
                    reply.parts.extend(kept);
                }
                Item::Notice(notice) if !mem::replace(&mut self.has_given_notice, true) => {
                    reply.notice = notice;
                    return Ok(true);
                }
                Item::Notice(_) => {}
                Item::Plans(latest) => *plans = latest,
            }
        }
        // The shards have the same limit, so what one has left out is past the router's too.
        let is_any_cut = self.shards.iter().any(|(stream, _)| !stream.truncated.is_empty());
        reply.truncated = self.limit.is_exceeded() || is_any_cut;
        reply.plans = self.shards.drain(..).flat_map(|(_, plans)| plans).collect();
        Ok(false)
    }

    /// As much of the next part as is new and within the limit, encoded.
    fn keep(&mut self, mut part: Part) -> Option<Bytes> {
        let order = part.fields.document.cmp(&self.document);
        // After a change of replica, those of no length may come again.
        if part.len() == 0 && (order.is_lt() || order.is_eq() && !self.lists_lines) {
            return None;
        }
        self.document.clone_from(&part.fields.document);
        self.limit.admit(&mut part.fields).then(|| match self.limit.is_exceeded() {
            true => part.fields.encode_to_vec().into(),
            false => part.encoded,
        })
    }

    /// The shard whose item comes next, and that item's size. Notices and plans go before parts.
    fn next_shard(&self) -> Option<(usize, usize)> {
        let heads = self.shards.iter().enumerate().filter_map(|(number, (stream, _))| {
            Some(match stream.at_hand.as_slice().first()? {
                Item::Part(part) => (Some(&part.fields.document), number, part.encoded.len()),
                Item::Notice(_) | Item::Plans(_) => (None, number, 0),
            })
        });
        heads.min().map(|(_, number, bytes)| (number, bytes))
    }
}

//! Merges the shards' replies to LocateBatch. It holds one message of each shard.
//!
//! A document is in only one shard, which has put its hits in order. So the merge moves whole runs
//! of one pattern in one document, and never compares offsets.

use std::mem;
use std::sync::Arc;

use futures_util::{StreamExt, stream};
use lzseek_proto::v1::{LocateBatchOptions, LocateBatchResponse as Reply};
use lzseek_proto::{HitColumns, HitPlace, HitView};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::streams::{MESSAGE_BYTES, Messages};
use crate::router::failure::Failure;
use crate::router::shard_stream::{Paged, ShardStream};
use crate::rpc::reply::framed;

/// A hit, where it stands in a shard's message.
pub struct Hit {
    reply: Arc<Reply>,
    place: HitPlace,
}

impl Hit {
    fn view(&self) -> HitView<'_> {
        self.reply.hit(self.place)
    }
}

/// Where a replica ends its messages depends on time, so each hit is an item.
impl Paged for Reply {
    type Item = Hit;

    fn unpack(mut self) -> Result<(Vec<Hit>, Vec<u32>), Failure> {
        if !self.is_well_formed(usize::MAX) {
            return Err(Failure::malformed());
        }
        let (truncated, reply) = (mem::take(&mut self.truncated), Arc::new(self));
        let mut hits = Vec::with_capacity(reply.offsets.len());
        hits.extend(reply.places().map(|place| Hit { reply: Arc::clone(&reply), place }));
        Ok((hits, truncated))
    }

    fn hash(hit: &Hit, seed: u64) -> u64 {
        let HitView { pattern, document, offset, reverse, before, after, line, column, lines } =
            hit.view();
        let numbers = [pattern.into(), offset, reverse.into(), line, column].map(u64::to_le_bytes);
        let text = lines.map_or(&[][..], |lines| lines.text);
        let parts = [numbers.as_flattened(), document.as_bytes(), before, after, text];
        let filled = parts.into_iter().filter(|part| !part.is_empty());
        filled.fold(seed, |hash, part| xxh3_64_with_seed(part, hash))
    }
}

struct Merge {
    /// Each shard's stream, and how many hits have been taken from it.
    shards: Vec<(ShardStream<Reply>, u64)>,
    is_ordered: bool,
    out: Output,
}

/// The next message, and what it depends on of those before.
struct Output {
    columns: HitColumns,
    /// The hits that each pattern may have. The shards have the same limit.
    limit: u64,
    /// The pattern of the last hit, and how many that has had.
    pattern: u32,
    hits: u64,
    /// For each pattern, whether it is known to have more hits than the limit.
    is_truncated: Vec<bool>,
    /// Those of them that no message has named yet.
    unnamed: Vec<u32>,
}

pub fn by_pattern(
    streams: Vec<ShardStream<Reply>>,
    patterns: usize,
    options: &LocateBatchOptions,
) -> Messages {
    let out = Output {
        columns: HitColumns::new(options),
        limit: if options.limit == 0 { u64::MAX } else { options.limit },
        pattern: 0,
        hits: 0,
        is_truncated: vec![false; patterns],
        unnamed: Vec::new(),
    };
    let shards = streams.into_iter().map(|stream| (stream, 0)).collect();
    let next = |rest: Option<Box<Merge>>| async {
        let Some(mut merge) = rest else { return Ok(None) };
        let has_more = merge.fill().await?;
        let truncated = mem::take(&mut merge.out.unnamed);
        let message = framed(&Reply { truncated, ..merge.out.columns.take() });
        Ok(Some((message, has_more.then_some(merge))))
    };
    let merge = Box::new(Merge { shards, is_ordered: options.ordered, out });
    stream::try_unfold(Some(merge), next).boxed()
}

impl Merge {
    /// Fills a message, and tells whether more may follow.
    async fn fill(&mut self) -> Result<bool, Failure> {
        while !self.out.is_full() {
            for (stream, _) in &mut self.shards {
                if stream.needs_more() {
                    // What is at hand does not wait for a slow shard.
                    if self.out.columns.bytes() > 0 {
                        return Ok(true);
                    }
                    stream.read_more().await?;
                }
                stream.truncated.drain(..).try_for_each(|pattern| self.out.truncate(pattern))?;
            }
            let Some(shard) = self.next_shard() else { return Ok(false) };
            self.move_run(shard)?;
        }
        Ok(true)
    }

    /// If the hits need no order the shards take turns, so that none is left unread for long.
    fn next_shard(&self) -> Option<usize> {
        let heads = self.shards.iter().enumerate().filter_map(|(number, (stream, taken))| {
            let HitView { pattern, document, .. } = stream.at_hand.as_slice().first()?.view();
            Some((pattern, if self.is_ordered { document } else { "" }, taken, number))
        });
        heads.min().map(|(.., number)| number)
    }

    /// Moves at least one hit.
    fn move_run(&mut self, shard: usize) -> Result<(), Failure> {
        let (stream, taken) = &mut self.shards[shard];
        while let Some(hit) = stream.at_hand.next() {
            self.out.push(hit.view())?;
            *taken += 1;
            let next = stream.at_hand.as_slice().first();
            if self.out.is_full() || next.is_some_and(|next| next.place.run != hit.place.run) {
                break;
            }
        }
        Ok(())
    }
}

impl Output {
    fn is_full(&self) -> bool {
        self.columns.bytes() >= MESSAGE_BYTES
    }

    fn push(&mut self, hit: HitView) -> Result<(), Failure> {
        if hit.pattern != self.pattern {
            (self.pattern, self.hits) = (hit.pattern, 0);
        }
        if self.hits == self.limit {
            return self.truncate(hit.pattern);
        }
        self.hits += 1;
        self.columns.push(hit);
        Ok(())
    }

    fn truncate(&mut self, pattern: u32) -> Result<(), Failure> {
        let was_known =
            self.is_truncated.get_mut(pattern as usize).ok_or_else(Failure::malformed)?;
        self.unnamed.extend((!mem::replace(was_known, true)).then_some(pattern));
        Ok(())
    }
}

//! The hits of many patterns, by LocateBatch or, from a server that lacks it, by a call for each.

use std::future::ready;

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use lzseek_proto::{HitColumns, v1};
use prost::Message;

use super::{HitBlock, Hits, Index, LocateOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::items::Items;
use crate::pattern::Pattern;

/// Enough to hide the round trips, and well under a server's limit for one connection.
const CALLS_IN_FLIGHT: usize = 16;

/// The size of a block that is made of single hits.
const BLOCK_BYTES: usize = 64 << 10;

/// A stream of blocks of hits.
pub type HitBlocks = Items<HitBlock>;

type Blocks = BoxStream<'static, Result<HitBlock>>;

impl Index {
    /// Streams the hits of many patterns, which is much faster than one call each, and for one
    /// pattern with many hits faster than [`locate`](Self::locate). Each pattern's hits come before
    /// the next one's, and the options apply to each pattern by itself.
    ///
    /// Any number may be given. They travel in as many requests as a server's default limits need,
    /// and the index may change between those.
    ///
    /// ```no_run
    /// # use lzseek::{Encoding, LocateOptions, Pattern};
    /// # async fn example(index: lzseek::Index) -> Result<(), lzseek::Error> {
    /// let reads = [Pattern::new("GATTACA", Encoding::Auto)?, Pattern::new("CATTAG", Encoding::Auto)?];
    /// let options = LocateOptions::default().both_strands(true);
    /// let mut blocks = index.locate_batch(&reads, &options).await?;
    /// while let Some(block) = blocks.try_next().await? {
    ///     for hit in block.hits() {
    ///         println!("read {} is at {} on the {:?} strand", hit.pattern, hit.offset, hit.strand);
    ///     }
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn locate_batch(
        &self,
        patterns: &[Pattern],
        options: &LocateOptions,
    ) -> Result<HitBlocks> {
        let (mut parts, mut first, other_bytes) = (Vec::new(), 0, options.wire().encoded_len());
        while first < patterns.len() {
            let len = self.fitting_in_one_request(&patterns[first..], other_bytes);
            parts.push((first, &patterns[first..first + len]));
            first += len;
        }
        let opened = self.open_part(parts.first().copied().unwrap_or_default(), options).await?;
        let later =
            Vec::from_iter(parts.iter().skip(1).map(|&(first, part)| (first, part.to_vec())));
        let (index, options) = (self.clone(), options.clone());
        let later = stream::iter(later).then(move |(first, patterns)| {
            let (index, options) = (index.clone(), options.clone());
            async move { index.open_part((first, &patterns), &options).await }
        });
        let alone = |block: HitBlock| {
            let is_truncated = block.truncated().next().is_some();
            (vec![block], is_truncated)
        };
        Ok(Items::of_groups(opened.chain(later.try_flatten()).map_ok(alone).boxed()))
    }

    /// The hits on both strands, one at a time.
    pub(super) async fn locate_both_strands(
        &self,
        pattern: &Pattern,
        options: &LocateOptions,
    ) -> Result<Hits> {
        pattern.check_strands()?;
        let blocks = self.open_part((0, std::slice::from_ref(pattern)), options).await?;
        let unpack = |block: HitBlock| {
            (block.hits().map(|hit| hit.to_hit()).collect(), block.truncated().next().is_some())
        };
        Ok(Items::of_groups(blocks.map_ok(unpack).boxed()))
    }

    /// `first` is the position in the batch of the first of these patterns, which fit in one request.
    async fn open_part(
        &self,
        (first, patterns): (usize, &[Pattern]),
        options: &LocateOptions,
    ) -> Result<Blocks> {
        let (index, count) = (self.name.clone(), patterns.len());
        let batch =
            v1::CountBatchRequest { index, patterns: patterns.iter().map(Pattern::wire).collect() };
        // A server expands a pattern to complement it, and only up to a limit.
        let is_too_long = |error: &Error| {
            options.both_strands && count == 1 && error.kind() == ErrorKind::LimitExceeded
        };
        match self.caller.stream(v1::LocateBatchRequest { batch, options: options.wire() }).await {
            Ok(replies) => {
                Ok(replies.and_then(move |reply| ready(checked(reply, first, count))).boxed())
            }
            Err(error) if error.kind() == ErrorKind::Unsupported || is_too_long(&error) => {
                self.one_by_one(first, patterns, options).await
            }
            Err(error) => Err(error.after("patterns", first)),
        }
    }

    async fn one_by_one(
        &self,
        first: usize,
        patterns: &[Pattern],
        options: &LocateOptions,
    ) -> Result<Blocks> {
        for (position, pattern) in (first..).zip(patterns).filter(|_| options.both_strands) {
            pattern.check_strands().map_err(|error| error.in_list("patterns", position))?;
        }
        let (index, options) = (self.clone(), options.clone());
        let calls =
            stream::iter((first..).zip(patterns.to_vec())).map(move |(position, pattern)| {
                let (index, options) = (index.clone(), options.clone());
                async move {
                    let hits = index.locate_each_strand(&pattern, &options).await?;
                    Ok(in_blocks(hits, position, HitColumns::new(&options.wire())))
                }
            });
        let mut calls = calls.buffered(CALLS_IN_FLIGHT).boxed();
        // A refusal of the first call is the batch's refusal.
        let opened = calls.try_next().await?;
        Ok(stream::iter(opened.map(Ok)).chain(calls).try_flatten().boxed())
    }
}

fn checked(reply: v1::LocateBatchResponse, first: usize, patterns: usize) -> Result<HitBlock> {
    if !reply.is_well_formed(patterns) {
        return Err(Error::new(ErrorKind::Other, "the reply is malformed: its columns disagree"));
    }
    Ok(HitBlock { reply, first })
}

/// The hits of the pattern at `position`.
fn in_blocks(hits: Hits, position: usize, columns: HitColumns) -> Blocks {
    let fill = move |state: Option<(Hits, HitColumns)>| async move {
        let Some((mut hits, mut columns)) = state else { return Ok(None) };
        let mut has_more = true;
        while has_more && columns.bytes() < BLOCK_BYTES {
            let hit = hits.next().await.transpose()?;
            has_more = hit.inspect(|hit| columns.push(hit.view())).is_some();
        }
        let mut reply = columns.take();
        reply.truncated.extend((!has_more && hits.truncated()).then_some(0));
        Ok(Some((HitBlock { reply, first: position }, has_more.then_some((hits, columns)))))
    };
    stream::try_unfold(Some((hits, columns)), fill).boxed()
}

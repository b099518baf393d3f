//! Exists, Count and LongestPrefix: one pattern, and one small reply.

use lzseek_core::{Index, SearchStats};
use lzseek_proto::v1;

use super::pattern::Search;
use crate::error::Result;
use crate::job::{self, Context, Query, Task};

impl Query for v1::ExistsRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let search = Search::plan(&self.index, self.pattern, context)?;
        Ok(job::reply(search.cost, move |context| {
            Ok(v1::ExistsResponse { exists: search.run(context, Index::exists)? })
        }))
    }
}

impl Query for v1::CountRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let search = Search::plan(&self.index, self.pattern, context)?;
        Ok(job::reply(search.cost, move |context| {
            let (count, stats) = search.run(context, Index::explain)?;
            Ok(v1::CountResponse { count, stats: self.explain.then(|| describe(stats)) })
        }))
    }
}

impl Query for v1::LongestPrefixRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let search = Search::plan(&self.index, self.pattern, context)?;
        Ok(job::reply(search.cost, move |context| {
            let found = search.run(context, Index::longest_prefix)?;
            Ok(v1::LongestPrefixResponse { length: found.length, count: found.count })
        }))
    }
}

fn describe(stats: SearchStats) -> v1::SearchStats {
    v1::SearchStats {
        decompressed: stats.decompressed,
        trie_steps: stats.trie_steps,
        slice_probes: stats.slice_probes,
        lce_queries: stats.lce_queries,
        suffix_array_steps: stats.suffix_array_steps,
        blocks_searched: stats.blocks_searched,
    }
}

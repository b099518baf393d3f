//! Locate.

use lzseek_core::Hit;
use lzseek_core::questions::{HitOptions, HitSearch};
use lzseek_proto::v1;

use super::hit::HitDetails;
use super::pattern::Search;
use super::stream::{Answer, Stream, limit, name_filter};
use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Query, Task};

struct Locate {
    search: HitSearch,
    pattern_len: u64,
    details: HitDetails,
}

impl Query for v1::LocateRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let details = HitDetails::of_locate(&self, context.limits())?;
        let search = Search::plan(&self.index, self.pattern, context)?;
        let cost = if self.globs.is_empty() { search.cost } else { Cost::Heavy };
        Ok(job::prepare(cost, move |context| {
            let mut options = HitOptions::default();
            options.names = name_filter(&self.globs)?;
            options.limit = limit(self.limit);
            options.ordered = self.ordered;
            let cost = Cost::of_reading(&search.index, details.bytes_read());
            let answer = search.run(context, |index, pattern| Locate {
                search: HitSearch::new(index, pattern, options),
                pattern_len: pattern.expanded_len(),
                details,
            })?;
            Ok(Stream { answer, cost })
        }))
    }
}

impl Answer for Locate {
    type Question = HitSearch;
    type Item = v1::Hit;
    type Reply = v1::LocateResponse;

    fn question(&mut self) -> &mut HitSearch {
        &mut self.search
    }

    fn describe(&mut self, hit: Hit) -> v1::Hit {
        self.details.describe(hit, self.pattern_len)
    }

    fn too_large(hit: v1::Hit) -> Error {
        Error::HitTooLarge { document: hit.document }
    }

    fn reply(hits: Vec<v1::Hit>, truncated: bool) -> Self::Reply {
        v1::LocateResponse { hits, truncated }
    }
}

//! Locate, which is a batch of one pattern whose hits each travel whole.

use std::ops::Range;

use lzseek_core::pattern::Pattern;
use lzseek_core::questions::PatternList;
use lzseek_proto::v1;

use super::hits::{HitReply, Options};
use super::pattern::{Search, validate};
use crate::error::Result;
use crate::job::{self, Context, Cost, Query, Task};

/// A pattern that has been checked.
struct Only(v1::Pattern);

impl Query for v1::LocateRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let search_cost = if self.globs.is_empty() { Cost::Tiny } else { Cost::Heavy };
        let mut wire = v1::LocateBatchOptions::default();
        (wire.limit, wire.globs, wire.ordered) = (self.limit, self.globs, self.ordered);
        (wire.context, wire.line_numbers, wire.lines) =
            (self.context, self.line_numbers, self.lines);
        let options = Options::check(wire, context.limits())?;
        let search = Search::plan(&self.index, self.pattern, context)?;
        Ok(job::prepare(search.cost.max(search_cost), move |context| {
            search.run(context, |_, _| ())?;
            let cost = Cost::of_reading(&search.index, options.bytes_read).max(search.cost);
            options.search(&search.index.core, Only(search.wire), cost)
        }))
    }
}

impl PatternList for Only {
    fn count(&self) -> usize {
        1
    }

    fn with<T>(&self, _: Range<usize>, work: impl FnOnce(&[Pattern]) -> T) -> T {
        work(validate(self.0.view()).ok().as_slice())
    }
}

impl HitReply for v1::LocateResponse {
    const REPEATS_NAMES: bool = true;

    fn new(columns: v1::LocateBatchResponse, truncated: bool) -> Self {
        Self { hits: columns.hits().map(v1::Hit::from).collect(), truncated }
    }
}

//! The answer to Locate.

use lzseek_core::pattern::Pattern;
use lzseek_core::questions::{HitOptions, HitSearch, NameFilter};
use lzseek_core::{Hit, Index};
use lzseek_proto::v1;

use super::answer::{Answer, limit};
use super::error::CallError;
use super::hit::HitDetails;

pub(super) struct Locate {
    search: HitSearch,
    pattern_len: u64,
    details: HitDetails,
}

impl Locate {
    /// Searches for the pattern.
    pub fn new(
        index: &Index,
        pattern: &Pattern,
        request: &v1::LocateRequest,
        names: NameFilter,
        details: HitDetails,
    ) -> Self {
        let mut options = HitOptions::default();
        options.names = names;
        options.limit = limit(request.limit);
        options.ordered = request.ordered;
        Self {
            search: HitSearch::new(index, pattern, options),
            pattern_len: pattern.expanded_len(),
            details,
        }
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

    fn too_large(hit: v1::Hit) -> CallError {
        CallError::HitTooLarge { document: hit.document }
    }

    fn reply(hits: Vec<v1::Hit>, truncated: bool) -> Self::Reply {
        v1::LocateResponse { hits, truncated }
    }
}

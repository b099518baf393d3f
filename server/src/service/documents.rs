//! The answer to Documents.

use lzseek_core::Index;
use lzseek_core::questions::{DocumentMatch, DocumentQuery, DocumentSearch};
use lzseek_proto::v1;

use super::answer::{Answer, limit};
use super::error::CallError;
use super::names::name_filter;
use super::pattern::Checked;
use crate::metrics::Metrics;

/// Each document in the answer has a count for each.
const MAX_PATTERNS: usize = 1000;

pub(super) struct Documents(DocumentSearch<Checked>);

impl Documents {
    /// Checks the whole request.
    pub fn new(
        index: &Index,
        request: v1::DocumentsRequest,
        metrics: &Metrics,
    ) -> Result<Self, CallError> {
        let patterns = request.all_of.len() + request.any_of.len() + request.none_of.len();
        CallError::check_count("patterns", patterns, MAX_PATTERNS)?;
        let mut query = DocumentQuery::default();
        query.all_of = Checked::all("all_of", request.all_of, metrics)?;
        query.any_of = Checked::all("any_of", request.any_of, metrics)?;
        query.none_of = Checked::all("none_of", request.none_of, metrics)?;
        query.names = name_filter(&request.globs)?;
        query.limit = limit(request.limit);
        Ok(Self(DocumentSearch::new(index, query)))
    }
}

impl Answer for Documents {
    type Question = DocumentSearch<Checked>;
    type Item = v1::DocumentMatch;
    type Reply = v1::DocumentsResponse;

    fn question(&mut self) -> &mut Self::Question {
        &mut self.0
    }

    fn describe(&mut self, DocumentMatch { document, counts, .. }: DocumentMatch) -> Self::Item {
        v1::DocumentMatch { name: document.name().to_owned(), size: document.size(), counts }
    }

    fn too_large(found: Self::Item) -> CallError {
        CallError::NameTooLarge { document: found.name }
    }

    fn reply(documents: Vec<Self::Item>, truncated: bool) -> Self::Reply {
        v1::DocumentsResponse { documents, truncated }
    }
}

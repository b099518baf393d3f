//! Documents.

use lzseek_core::pattern::Pattern;
use lzseek_core::questions::{AsPattern, DocumentMatch, DocumentQuery, DocumentSearch};
use lzseek_proto::v1;

use super::pattern::{accept, in_list, validate};
use super::stream::{Answer, Stream, limit, name_filter};
use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Query, Task};

/// Each document in the answer has a count for each.
const MAX_PATTERNS: usize = 1000;

struct Documents(DocumentSearch<Checked>);

/// A pattern that is valid, for a search that has to own it.
struct Checked(v1::Pattern);

impl Query for v1::DocumentsRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let index = context.index(&self.index)?;
        let patterns = self.all_of.len() + self.any_of.len() + self.none_of.len();
        Error::check_count("patterns", patterns, MAX_PATTERNS)?;
        Ok(job::prepare(Cost::Heavy, move |context| {
            let mut query = DocumentQuery::default();
            query.all_of = check_all("all_of", self.all_of, context)?;
            query.any_of = check_all("any_of", self.any_of, context)?;
            query.none_of = check_all("none_of", self.none_of, context)?;
            query.names = name_filter(&self.globs)?;
            query.limit = limit(self.limit);
            let answer = Documents(DocumentSearch::new(&index.core, query));
            Ok(Stream { answer, cost: Cost::Heavy })
        }))
    }
}

/// Checks each pattern in the request's field of this name.
fn check_all(
    field: &'static str,
    patterns: Vec<v1::Pattern>,
    context: &mut Context,
) -> Result<Vec<Checked>> {
    for (position, pattern) in patterns.iter().enumerate() {
        accept(pattern, context).map_err(in_list(field, position))?;
    }
    Ok(patterns.into_iter().map(Checked).collect())
}

impl AsPattern for Checked {
    fn as_pattern(&self) -> Pattern<'_> {
        validate(self.0.view()).expect("it has been checked")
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

    fn too_large(found: Self::Item) -> Error {
        Error::NameTooLarge { document: found.name }
    }

    fn reply(documents: Vec<Self::Item>, truncated: bool) -> Self::Reply {
        v1::DocumentsResponse { documents, truncated }
    }
}

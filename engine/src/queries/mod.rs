//! The calls that only read. Each file checks one call's request, plans it, and fills its replies.

mod count;
mod count_batch;
mod documents;
mod extract;
mod extract_batch;
mod grep;
mod hits;
mod list;
mod locate;
mod locate_batch;
mod pattern;
mod spans;
mod stream;

use lzseek_proto::{Method, v1};

pub use self::grep::Grep;
pub use self::list::{PAGE_BYTES, page_size};
use crate::job::{Planner, planner};

/// What plans a method's request. An upload has many requests, and no plan.
pub(crate) fn planner_of(method: Method) -> Option<Planner> {
    Some(match method {
        Method::Exists => planner::<v1::ExistsRequest>,
        Method::Count => planner::<v1::CountRequest>,
        Method::CountBatch => planner::<v1::CountBatchRequest>,
        Method::Locate => planner::<v1::LocateRequest>,
        Method::LocateBatch => planner::<v1::LocateBatchRequest>,
        Method::LongestPrefix => planner::<v1::LongestPrefixRequest>,
        Method::Extract => planner::<v1::ExtractRequest>,
        Method::ExtractBatch => planner::<v1::ExtractBatchRequest>,
        Method::Spans => planner::<v1::SpansRequest>,
        Method::Documents => planner::<v1::DocumentsRequest>,
        Method::Grep => planner::<v1::GrepRequest>,
        Method::ListDocuments => planner::<v1::ListDocumentsRequest>,
        Method::ListIndexes => planner::<v1::ListIndexesRequest>,
        Method::CreateIndex => planner::<v1::CreateIndexRequest>,
        Method::DeleteDocuments => planner::<v1::DeleteDocumentsRequest>,
        Method::AddDocuments => return None,
    })
}

//! ListIndexes and ListDocuments.

use lzseek_core::Index;
use lzseek_proto::v1;
use prost::Message;

use super::stream::field_bytes;
use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Query, Task};

const DEFAULT_PAGE_SIZE: usize = 1000;

/// A page ends once it has this many bytes.
pub const PAGE_BYTES: usize = 256 << 10;

/// A page's last name and the next one then leave it under 4 MiB.
const MAX_NAME_BYTES: usize = 1 << 20;

impl Query for v1::ListIndexesRequest {
    fn plan(self, _: &mut Context) -> Result<impl Task<Self::Reply>> {
        Ok(job::reply(Cost::Tiny, |context| {
            let open = context.catalog().table.open_indexes();
            Ok(v1::ListIndexesResponse { indexes: open.iter().map(|it| it.describe()).collect() })
        }))
    }
}

impl Query for v1::ListDocumentsRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let index = context.index(&self.index)?;
        Ok(job::reply(Cost::Heavy, move |_| page(&index.core, &self)))
    }
}

/// The most documents that a page may have.
pub fn page_size(request: &v1::ListDocumentsRequest) -> usize {
    if request.page_size == 0 { DEFAULT_PAGE_SIZE } else { request.page_size as usize }
}

fn page(index: &Index, request: &v1::ListDocumentsRequest) -> Result<v1::ListDocumentsResponse> {
    let size = page_size(request);
    let (mut page, mut bytes) = (v1::ListDocumentsResponse::default(), 0);
    for document in index.documents(&request.page_token) {
        let name = document.name().to_owned();
        if name.len() > MAX_NAME_BYTES {
            return Err(Error::NameTooLarge { document: name });
        }
        if page.documents.len() == size || bytes >= PAGE_BYTES {
            page.next_page_token = name;
            break;
        }
        let info = v1::DocumentInfo { name, size: document.size() };
        bytes += field_bytes(info.encoded_len());
        page.documents.push(info);
    }
    Ok(page)
}

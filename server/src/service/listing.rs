//! The answer to ListDocuments.

use lzseek_core::Index;
use lzseek_proto::v1;
use prost::Message;

use super::answer::field_bytes;
use super::error::CallError;

const DEFAULT_PAGE_SIZE: usize = 1000;

/// A page ends once it has this many bytes.
pub(crate) const PAGE_BYTES: usize = 256 << 10;

/// A page's last name and the next one then leave it under 4 MiB.
const MAX_NAME_BYTES: usize = 1 << 20;

pub(crate) fn page_size(request: &v1::ListDocumentsRequest) -> usize {
    if request.page_size == 0 { DEFAULT_PAGE_SIZE } else { request.page_size as usize }
}

pub(super) fn page(
    index: &Index,
    request: &v1::ListDocumentsRequest,
) -> Result<v1::ListDocumentsResponse, CallError> {
    let size = page_size(request);
    let (mut page, mut bytes) = (v1::ListDocumentsResponse::default(), 0);
    for document in index.documents(&request.page_token) {
        let name = document.name().to_owned();
        if name.len() > MAX_NAME_BYTES {
            return Err(CallError::NameTooLarge { document: name });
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

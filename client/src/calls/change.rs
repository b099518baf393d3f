//! Creates indexes, and adds and deletes documents.

use lzseek_proto::v1;

use super::Index;
use super::upload::{Added, Upload};
use crate::error::Result;
use crate::retry;

/// How to create an index. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CreateOptions {
    /// The data structure, as `lzseek-server build --kind` spells it. The default is the server's.
    pub kind: Option<String>,
    /// Has ASCII letters match in either case. The default is off.
    pub fold_case: bool,
    /// Keeps a copy of the text, which makes lines and extracts faster: `"plain"`, `"lz4"` or
    /// `"dictionary"`. The default is none, but `phrase` always keeps a plain one.
    pub store_text: Option<String>,
}

impl CreateOptions {
    pub(crate) fn request(&self, name: &str) -> v1::CreateIndexRequest {
        let (kind, fold_case) = (self.kind.clone().unwrap_or_default(), self.fold_case);
        let store_text = self.store_text.clone().unwrap_or_default();
        v1::CreateIndexRequest { name: name.to_owned(), kind, fold_case, store_text }
    }
}

impl Index {
    /// Adds all of these named documents, or none. Each replaces one of the same name.
    ///
    /// For documents that are not all in memory, see [`upload`](Self::upload).
    pub async fn add(&self, documents: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Result<Added> {
        let deadline = self.caller.deadline();
        let attempt = || async {
            let mut upload = Upload::start(self, deadline);
            for (name, text) in documents {
                upload.add(name.as_ref(), text.as_ref()).await?;
            }
            upload.commit().await
        };
        retry::while_busy(self.caller.retries, attempt).await
    }

    /// Starts to add documents from readers. It must be called within a Tokio runtime.
    pub fn upload(&self) -> Upload {
        Upload::start(self, self.caller.deadline())
    }

    /// Deletes all of these documents, or none, and says how many of them there were.
    pub async fn delete(&self, documents: &[impl AsRef<str>]) -> Result<u64> {
        let request = v1::DeleteDocumentsRequest {
            index: self.name.clone(),
            documents: documents.iter().map(|name| name.as_ref().to_owned()).collect(),
        };
        Ok(self.caller.change(request).await?.deleted)
    }
}

//! Creates indexes, and adds and deletes documents.

use lzseek_proto::v1;
use lzseek_proto::v1::index_service_client::IndexServiceClient;

use crate::{Added, Client, Error, ErrorKind, Index, IndexInfo, Result, Upload, retry};

/// How to create an index. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CreateOptions {
    /// The data structure, as `lzseek-server build --kind` spells it. The default is the server's.
    pub kind: Option<String>,
    /// Has ASCII letters match in either case. The default is off.
    pub fold_case: bool,
}

impl Client {
    /// Creates an empty index on a writable server.
    ///
    /// A name is 1 to 64 ASCII letters, digits and `-_.`, with a letter or digit at each end.
    pub async fn create_index(&self, name: &str, options: &CreateOptions) -> Result<IndexInfo> {
        let request = || v1::CreateIndexRequest {
            name: name.to_owned(),
            kind: options.kind.clone().unwrap_or_default(),
            fold_case: options.fold_case,
        };
        let send = |channel, request| async {
            IndexServiceClient::new(channel).create_index(request).await
        };
        let info = self.change(request, send).await?.index.map(IndexInfo::from_wire);
        info.ok_or_else(|| Error::new(ErrorKind::Other, "the server did not describe the index"))
    }
}

impl Index {
    /// Adds all of these named documents, or none. Each replaces one of the same name.
    ///
    /// For documents that are not all in memory, see [`upload`](Self::upload).
    pub async fn add(&self, documents: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Result<Added> {
        let deadline = self.client.deadline();
        let attempt = || async {
            let mut upload = Upload::start(self, deadline);
            for (name, text) in documents {
                upload.add(name.as_ref(), text.as_ref()).await?;
            }
            upload.commit().await
        };
        retry::while_busy(self.client.options().retries, attempt).await
    }

    /// Starts to add documents from readers. It must be called within a Tokio runtime.
    pub fn upload(&self) -> Upload {
        Upload::start(self, self.client.deadline())
    }

    /// Deletes all of these documents, or none, and says how many of them there were.
    pub async fn delete(&self, documents: &[impl AsRef<str>]) -> Result<u64> {
        let request = || v1::DeleteDocumentsRequest {
            index: self.name.clone(),
            documents: documents.iter().map(|name| name.as_ref().to_owned()).collect(),
        };
        let send = |channel, request| async {
            IndexServiceClient::new(channel).delete_documents(request).await
        };
        Ok(self.client.change(request, send).await?.deleted)
    }
}

//! Why an index cannot be created or changed. No message holds a document's name.

use std::io::{self, ErrorKind};

use lzseek_core::{Error as Core, Kind, Shard};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ChangeError {
    #[error("the server is read-only; start it with --writable")]
    ReadOnly,
    #[error("the index is shard {0}, and its replicas must agree; use `lzseek-server update`")]
    Sharded(Shard),
    #[error(
        "an index's name is 1 to {most} ASCII letters, digits and -_., \
         with a letter or digit at each end"
    )]
    BadName { most: usize },
    #[error("there is no such kind; choose from {}", kinds())]
    BadKind,
    #[error("the server already has an index, or a file, named \"{name}\"")]
    NameTaken { name: String },
    #[error("the server has reached its limit of {limit} indexes (--max-indexes)")]
    TooManyIndexes { limit: usize },
    #[error(
        "the upload is past the limit of {limit} bytes, which counts each document's text, \
         its name and {overhead} more (--max-upload-size)"
    )]
    UploadTooLarge { limit: u64, overhead: u64 },
    #[error("a document's name has {bytes} bytes, and the limit is {limit}")]
    DocumentNameTooLong { bytes: usize, limit: usize },
    #[error(
        "the change needs more than the {limit} bytes that hold waiting changes (--memory); \
         send fewer names, or smaller messages"
    )]
    TooMuchToHold { limit: usize },
    #[error("another process is writing to the index; it can be changed once that has ended")]
    Locked,
    #[error("the index was moved, removed or withdrawn during the change, which was not made")]
    Displaced,
    #[error("the server may not write there: {0}")]
    Forbidden(Core),
    #[error("the server's disk is full, and nothing was changed: {0}")]
    DiskFull(Core),
    #[error("the index cannot be changed: {0}")]
    Damaged(Core),
    #[error("nothing was changed: cannot read the upload back: {0}")]
    LostSpool(io::Error),
    #[error("nothing was changed: {0}")]
    Failed(Core),
}

fn kinds() -> String {
    Vec::from_iter(Kind::ALL.iter().map(|kind| kind.name())).join(", ")
}

impl From<Core> for ChangeError {
    fn from(error: Core) -> Self {
        match error {
            Core::Locked { .. } => Self::Locked,
            Core::Displaced { .. } | Core::NoIndex { .. } => Self::Displaced,
            Core::UnreadableDocument { cause, .. } => Self::LostSpool(cause),
            Core::Damaged { .. } | Core::FormatVersion { .. } | Core::UnknownKind { .. } => {
                Self::Damaged(error)
            }
            Core::Io { ref cause, .. } => match cause.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                    Self::DiskFull(error)
                }
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                    Self::Forbidden(error)
                }
                _ => Self::Failed(error),
            },
            _ => Self::Failed(error),
        }
    }
}

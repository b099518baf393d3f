//! Why a call can fail. Each error has a kind, which a front end maps to its own errors.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use lzseek_core::pattern::PatternError;
use lzseek_core::questions::GlobError;
use lzseek_core::regex::RegexError;
use lzseek_core::strands::NotNucleotide;
use lzseek_core::{Error as Core, Kind, Shard, printable};

use crate::quota::Busy;

/// A message may travel in a header, and many clients refuse headers past 8 KiB.
const SHOWN_NAME_BYTES: usize = 100;
const SHOWN_NAMES: usize = 5;

/// The result of anything that the engine does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Names in its message are escaped and shortened.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum Error {
    #[error("the request is malformed: {0}")]
    Malformed(String),
    #[error("the request has no pattern")]
    MissingPattern,
    #[error(transparent)]
    BadPattern(#[from] PatternError),
    #[error(transparent)]
    BadGlob(#[from] GlobError),
    #[error(transparent)]
    BadRegex(#[from] RegexError),
    #[error(transparent)]
    NoComplement(#[from] NotNucleotide),
    #[error("{field}[{position}]: {cause}")]
    InList { field: &'static str, position: usize, cause: Box<Error> },

    #[error("cannot list the indexes in {folder:?}: {cause}")]
    UnreadableFolder { folder: PathBuf, cause: io::Error },
    #[error(transparent)]
    CannotOpen(Arc<Core>),
    #[error("the data folder has no index named {}; it has {}", quoted(.name), listed(.names))]
    UnknownIndex { name: String, names: Vec<String> },
    #[error("the data folder has no indexes")]
    NoIndexes,
    #[error("the data folder has {} indexes, so name one: {}", .names.len(), listed(.names))]
    SeveralIndexes { names: Vec<String> },
    #[error("the index {} is unavailable: {cause}", quoted(.name))]
    UnavailableIndex { name: String, cause: Arc<Core> },
    #[error("the index {} is {found}, but the router expects shard {expected}", quoted(.index))]
    WrongShard { index: String, found: String, expected: Shard },
    #[error("the index has no document named {}", quoted(.name))]
    UnknownDocument { name: String },
    #[error("offset {offset} is past the end of {}, which has {size} bytes", quoted(.document))]
    OffsetPastEnd { document: String, offset: u64, size: u64 },
    #[error("the range {start}..{end} runs backwards")]
    BackwardRange { start: u64, end: u64 },

    #[error(transparent)]
    PastLimit(#[from] PastLimit),
    #[error("the request has more than {limit} {what}")]
    TooMany { what: &'static str, limit: usize },
    #[error("a hit in {} does not fit in a message with its name and context", quoted(.document))]
    HitTooLarge { document: String },
    #[error("the name {} does not fit in a message", quoted(.document))]
    NameTooLarge { document: String },
    #[error(transparent)]
    Busy(#[from] Busy),

    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error("the call was stopped")]
    Stopped,
    #[error("the call failed unexpectedly; unless `verify` finds the index damaged, that is a bug")]
    Panicked,
}

/// A request is past one of the [`Limits`](crate::Limits).
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum PastLimit {
    #[error("the batch has {patterns} patterns, and the limit is {limit}")]
    BatchPatterns { patterns: usize, limit: usize },
    #[error("a context of {bytes} bytes is past the limit of {limit}")]
    Context { bytes: u32, limit: u32 },
    #[error("the text expands to {bytes} bytes, and the limit is {limit}")]
    SpansText { bytes: u64, limit: usize },
    #[error(
        "the search has read more than {limit} bytes back from an index that stores no text; \
         give it a rarer literal or fewer files, or run `lzseek compact --store-text`"
    )]
    GrepRead { limit: u64 },
    #[error("the search needs more than {limit} bytes of memory; ask for less")]
    SearchMemory { limit: usize },
    #[error(
        "the upload is past the limit of {limit} bytes, which counts each document's text, \
         its name and {overhead} more"
    )]
    Upload { limit: u64, overhead: usize },
    #[error(
        "the change needs more than the {limit} bytes that hold waiting changes; \
         send fewer names, or smaller messages"
    )]
    ChangeMemory { limit: usize },
    #[error("the server has reached its limit of {limit} indexes")]
    Indexes { limit: usize },
}

/// Why an index cannot be created or changed. No message holds a document's name.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum ChangeError {
    #[error("the server is read-only; start it with --writable")]
    ReadOnly,
    #[error("the index is shard {0}, and its replicas must agree; use `lzseek-server update`")]
    Sharded(Shard),
    #[error("{folder:?} is itself an index, and cannot hold another")]
    NoRoomForIndexes { folder: PathBuf },
    #[error(
        "an index's name is 1 to {most} ASCII letters, digits and -_., \
         with a letter or digit at each end"
    )]
    BadName { most: usize },
    #[error("there is no such kind; choose from {}", kinds())]
    BadKind,
    #[error("text is stored as plain or, in any kind but phrase, as lz4 or dictionary")]
    BadTextStorage,
    #[error("the data folder already has an index, or a file, named \"{name}\"")]
    NameTaken { name: String },
    #[error("a document's name has {bytes} bytes, and the limit is {limit}")]
    DocumentNameTooLong { bytes: usize, limit: usize },
    #[error("another process is writing to the index; it can be changed once that has ended")]
    Locked,
    #[error("the index was moved, removed or withdrawn during the change, which was not made")]
    Displaced,
    #[error("lzseek may not write there: {0}")]
    Forbidden(Core),
    #[error("the data folder's disk is full, and nothing was changed: {0}")]
    DiskFull(Core),
    #[error("the index cannot be changed: {0}")]
    Damaged(Core),
    #[error("nothing was changed: cannot read the upload back: {0}")]
    LostSpool(io::Error),
    #[error("nothing was changed: {0}")]
    Failed(Core),
}

/// What a front end needs to know of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The request is wrong in itself.
    InvalidInput,
    /// There is no such index or document.
    NotFound,
    /// The name for a new index is taken.
    AlreadyExists,
    /// An offset is past a document's end.
    OutOfRange,
    /// The request is past a limit, or the disk is full.
    LimitExceeded,
    /// Other callers hold what the call needs. A later try may succeed.
    Busy,
    /// The index is known but cannot be used, for example because it is damaged.
    Unavailable,
    /// The index cannot be changed, or is not the shard that was expected.
    FailedPrecondition,
    /// The caller had the call stopped.
    Stopped,
    /// Anything else.
    Internal,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::InList { cause, .. } => cause.kind(),
            Self::Malformed(_)
            | Self::MissingPattern
            | Self::BadPattern(_)
            | Self::BadGlob(_)
            | Self::BadRegex(_)
            | Self::BackwardRange { .. }
            | Self::NoComplement(_)
            | Self::SeveralIndexes { .. } => ErrorKind::InvalidInput,
            Self::CannotOpen(cause) if matches!(**cause, Core::NoIndex { .. }) => {
                ErrorKind::NotFound
            }
            Self::UnknownIndex { .. } | Self::NoIndexes | Self::UnknownDocument { .. } => {
                ErrorKind::NotFound
            }
            Self::UnreadableFolder { .. } | Self::CannotOpen(_) | Self::UnavailableIndex { .. } => {
                ErrorKind::Unavailable
            }
            Self::WrongShard { .. } => ErrorKind::FailedPrecondition,
            Self::OffsetPastEnd { .. } => ErrorKind::OutOfRange,
            Self::PastLimit(_)
            | Self::TooMany { .. }
            | Self::HitTooLarge { .. }
            | Self::NameTooLarge { .. } => ErrorKind::LimitExceeded,
            Self::Busy(_) => ErrorKind::Busy,
            Self::Change(error) => error.kind(),
            Self::Stopped => ErrorKind::Stopped,
            Self::Panicked => ErrorKind::Internal,
        }
    }

    /// Refuses a `count` past a limit that cannot be set.
    pub fn check_count(what: &'static str, count: usize, limit: usize) -> Result<()> {
        if count > limit { Err(Self::TooMany { what, limit }) } else { Ok(()) }
    }
}

impl From<prost::DecodeError> for Error {
    fn from(error: prost::DecodeError) -> Self {
        Self::Malformed(error.to_string())
    }
}

impl ChangeError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::BadName { .. } | Self::BadKind | Self::BadTextStorage => ErrorKind::InvalidInput,
            Self::NameTaken { .. } => ErrorKind::AlreadyExists,
            Self::DocumentNameTooLong { .. } | Self::DiskFull(_) => ErrorKind::LimitExceeded,
            Self::ReadOnly
            | Self::Sharded(_)
            | Self::NoRoomForIndexes { .. }
            | Self::Locked
            | Self::Displaced
            | Self::Forbidden(_) => ErrorKind::FailedPrecondition,
            Self::Damaged(_) => ErrorKind::Unavailable,
            Self::LostSpool(_) | Self::Failed(_) => ErrorKind::Internal,
        }
    }

    /// Whether only an operator can mend it, so that it belongs in the log.
    pub(crate) fn needs_operator(&self) -> bool {
        matches!(self, Self::DiskFull(_) | Self::Damaged(_) | Self::LostSpool(_) | Self::Failed(_))
    }
}

impl From<Core> for ChangeError {
    fn from(error: Core) -> Self {
        use io::ErrorKind::*;
        match error {
            Core::Locked { .. } => Self::Locked,
            Core::Displaced { .. } | Core::NoIndex { .. } => Self::Displaced,
            Core::UnreadableDocument { cause, .. } => Self::LostSpool(cause),
            Core::Damaged { .. } | Core::FormatVersion { .. } | Core::UnknownKind { .. } => {
                Self::Damaged(error)
            }
            Core::Io { ref cause, .. } => match cause.kind() {
                StorageFull | QuotaExceeded | FileTooLarge => Self::DiskFull(error),
                PermissionDenied | ReadOnlyFilesystem => Self::Forbidden(error),
                _ => Self::Failed(error),
            },
            _ => Self::Failed(error),
        }
    }
}

fn kinds() -> String {
    Vec::from_iter(Kind::ALL.iter().map(|kind| kind.name())).join(", ")
}

fn listed(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(SHOWN_NAMES).map(|name| quoted(name)).collect();
    let more = if names.len() > SHOWN_NAMES { ", ..." } else { "" };
    if names.is_empty() { "none".to_owned() } else { shown.join(", ") + more }
}

/// A name in quotes, escaped and shortened.
pub fn quoted(name: &str) -> String {
    let cut = (0..=SHOWN_NAME_BYTES).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0);
    let more = if cut < name.len() { "..." } else { "" };
    format!("\"{}{more}\"", printable(&name[..cut]))
}

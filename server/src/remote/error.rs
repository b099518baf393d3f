//! The ways in which a store or a cache can fail. No message holds a credential.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{io, iter};

use super::StoreUrl;

/// Why an index could not be fetched or published.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum StoreError {
    #[error("cannot use that URL: {problem}")]
    BadUrl { problem: &'static str },
    #[error("cannot use the variable {name}: {problem}")]
    BadVariable { name: String, problem: &'static str },
    #[error(
        "found no credentials for the store; set {variables}, or pass --instance-credentials \
         to ask the cloud's metadata service"
    )]
    NoCredentials { variables: &'static str },
    #[error("cannot {action} {url}: {cause}")]
    Request { action: &'static str, url: StoreUrl, cause: String },
    #[error("{url} holds no index; build one with `lzseek-server build`")]
    NoIndex { url: StoreUrl },
    #[error("{url} is itself an index; serve the prefix that holds it")]
    IsAnIndex { url: StoreUrl },
    #[error("{url} is damaged: {problem}; remove it and build the index again")]
    Damaged { url: StoreUrl, problem: String },
    #[error("another process has published {url} meanwhile, and its work is kept; run this again")]
    Conflict { url: StoreUrl },
    #[error("{folder:?} is not a cache and holds {entry:?}; choose a new or empty folder")]
    ForeignCache { folder: PathBuf, entry: PathBuf },
    #[error("another process is using the cache {folder:?}")]
    CacheInUse { folder: PathBuf },
    #[error("cannot {action} {path:?}: {cause}")]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Index(#[from] lzseek_core::Error),
}

impl StoreError {
    /// For `map_err`: records what was being done, and to which file.
    pub(super) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }

    /// For `map_err`: blames the object for damage that was found in a fresh copy of it.
    pub(super) fn in_copy_of(url: &StoreUrl) -> impl FnOnce(lzseek_core::Error) -> Self {
        move |error| match error {
            lzseek_core::Error::Damaged { problem, .. } => {
                Self::Damaged { url: url.clone(), problem }
            }
            other => other.into(),
        }
    }
}

/// Why a request failed, in words that are safe to show.
///
/// The outer errors hold the request's URL, which may be signed, and a store's reply may repeat the
/// request's headers. So this takes only the innermost error, and of a reply only its codes.
pub(super) fn safe_cause(error: &(dyn Error + 'static), secrets: &[String]) -> String {
    let innermost = iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    let text = innermost.to_string();
    let mut cause = reply_codes(&text).unwrap_or(text);
    for secret in secrets {
        cause = cause.replace(secret, "(hidden)");
    }
    lzseek::printable(&cause).to_string()
}

/// `object_store` gives a reply only as text.
fn reply_codes(text: &str) -> Option<String> {
    let reply = text.strip_prefix("Server returned ")?;
    let status = reply.split_once("status code: ").and_then(|(_, rest)| rest.split(':').next());
    let code = reply.split_once("<Code>").and_then(|(_, rest)| rest.split('<').next());
    let code = code.filter(|code| code.len() < 64 && code.chars().all(|it| it.is_alphabetic()));
    let code = code.map(|code| format!(" ({code})")).unwrap_or_default();
    Some(format!("the store answered {}{code}", status.unwrap_or("with an error")))
}

//! The address of an object, or of a prefix, in a store.

use std::fmt;
use std::str::FromStr;

use object_store::path::Path;

use super::cloud::Cloud;
use super::{Result, StoreError};

/// `s3://BUCKET/PATH`, `gs://BUCKET/PATH`, `az://CONTAINER/PATH` or `file:///PATH`.
///
/// It has no place for credentials, so it is safe to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoreUrl {
    /// `None` is the file system.
    pub(super) cloud: Option<Cloud>,
    pub(super) bucket: String,
    pub(super) path: Path,
}

impl StoreUrl {
    /// Whether an argument is meant as a URL, and not as a folder.
    pub fn is_meant_by(argument: &str) -> bool {
        let is_scheme = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        argument.split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme))
    }

    pub(super) fn join(&self, name: &str) -> Self {
        Self { path: self.path.clone().join(name), ..self.clone() }
    }
}

impl FromStr for StoreUrl {
    type Err = StoreError;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |problem| StoreError::BadUrl { problem };
        let unknown = || refuse("it must start with s3://, gs://, az:// or file:///");
        let (scheme, rest) = text.split_once("://").ok_or_else(unknown)?;
        let cloud = Cloud::ALL.into_iter().find(|cloud| cloud.scheme() == scheme);
        let (bucket, path) = rest.split_once('/').unwrap_or((rest, ""));
        if cloud.is_none() && (scheme != "file" || !bucket.is_empty()) {
            return Err(unknown());
        }
        if bucket.contains(['@', ':']) || rest.contains(['?', '#']) {
            return Err(refuse("give credentials, endpoints and options in the environment"));
        }
        let is_plain = |letter: char| letter.is_ascii_alphanumeric();
        let is_bucket = bucket.starts_with(is_plain)
            && bucket.chars().all(|letter| is_plain(letter) || "-_.".contains(letter));
        if cloud.is_some() && !is_bucket {
            return Err(refuse("a bucket's name is ASCII letters, digits and -_."));
        }
        let path = Path::parse(path)
            .map_err(|_| refuse("its path has a control character, or an empty, . or .. part"))?;
        Ok(Self { cloud, bucket: bucket.to_owned(), path })
    }
}

impl fmt::Display for StoreUrl {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (scheme, path) = (self.cloud.map_or("file", Cloud::scheme), self.path.as_ref());
        write!(f, "{scheme}://{}/{}", self.bucket, lzseek::printable(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_displays_as_it_was_written() {
        for text in ["s3://a.b/c/d e", "gs://a/", "az://a/b", "file:///a/b"] {
            assert_eq!(text.parse::<StoreUrl>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_bad_url_is_refused_without_being_repeated() {
        let secrets = ["s3://id:hush@a/b", "s3://id:hush/x@a", "az://a/b?sig=hush", "ftp://hush"];
        let malformed = ["s3://", "s3://../a", "s3://a/../b", "s3://a/b//c", "file://host/a"];
        for text in secrets.iter().chain(&malformed) {
            assert!(!text.parse::<StoreUrl>().unwrap_err().to_string().contains("hush"));
        }
    }
}

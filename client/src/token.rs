//! Bearer tokens.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use tonic::metadata::AsciiMetadataValue;

use crate::{Error, ErrorKind, Result, text_file};

/// A secret that a server's `--tokens` file lists. It never shows in `Debug` output or in an error.
///
/// ```
/// let token: lzseek::Token = "an-example-and-no-secret".parse()?;
/// assert_eq!(format!("{token:?}"), "Token(..)");
/// # Ok::<(), lzseek::Error>(())
/// ```
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

impl Token {
    /// Reads a file that holds one token. Blank lines and `#` comments are left out.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = text_file::read_settings(path).map_err(|cause| Error::bad_file(path, cause))?;
        let words: Vec<_> = text_file::words(&text).flat_map(|(_, words)| words).collect();
        let [word] = words[..] else {
            return Err(Error::bad_file(path, "it must hold one token and no other word"));
        };
        String::from_utf8_lossy(word).parse().map_err(|cause| Error::bad_file(path, cause))
    }

    /// Shared with the router, and no part of the API.
    #[doc(hidden)]
    pub fn header(&self) -> AsciiMetadataValue {
        self.0.clone()
    }
}

impl FromStr for Token {
    type Err = Error;

    /// The characters are those of RFC 6750, which cover hex and base64.
    fn from_str(text: &str) -> Result<Self> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~+/=".contains(&byte);
        if (16..=1024).contains(&text.len()) && text.bytes().all(is_allowed) {
            let mut header: AsciiMetadataValue =
                format!("Bearer {text}").parse().expect("it is printable ASCII");
            header.set_sensitive(true);
            return Ok(Self(header));
        }
        let rule = "a token is 16 to 1,024 ASCII letters, digits and -._~+/= signs";
        Err(Error::new(ErrorKind::InvalidInput, rule))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Token(..)")
    }
}

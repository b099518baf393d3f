//! The file of bearer tokens.
//!
//! Only their SHA-256 digests are kept. These have one length, so that comparing them in constant
//! time hides a token's length too. No error quotes the file.

use std::collections::HashMap;
use std::path::Path;

use lzseek::{Token, text_file};
use ring::digest::{SHA256, digest};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::Error;
use crate::methods::Access;

/// In words, which are far quicker than bytes to compare in constant time.
type Digest = [u64; 4];

pub(super) struct Tokens(Vec<(Digest, Access)>);

impl Tokens {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = text_file::read_settings(path).map_err(|cause| Error::bad_file(path, cause))?;
        Self::parse(&text).map_err(|problem| Error::bad_file(path, problem))
    }

    fn parse(text: &[u8]) -> Result<Self, String> {
        let mut tokens = HashMap::new();
        for (line, words) in text_file::words(text) {
            let (access, token) = match words[..] {
                [access, token] if access.eq_ignore_ascii_case(b"read-only") => {
                    (Access::Read, token)
                }
                [access, token] if access.eq_ignore_ascii_case(b"read-write") => {
                    (Access::Write, token)
                }
                _ => {
                    return Err(format!(
                        "line {line} is not `read-only TOKEN` or `read-write TOKEN`"
                    ));
                }
            };
            let checked = String::from_utf8_lossy(token).parse::<Token>();
            checked.map_err(|rule| format!("line {line}: {rule}"))?;
            if tokens.insert(digest_of(token), access).is_some_and(|earlier| earlier != access) {
                return Err(format!("line {line} gives an earlier token other rights"));
            }
        }
        Ok(Self(tokens.into_iter().collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What `token` may do. It is compared with every token, whichever one it is.
    pub fn grant(&self, token: &[u8]) -> Option<Access> {
        let shown = digest_of(token);
        let mut granted = Access::Public as u8;
        for (known, access) in &self.0 {
            granted.conditional_assign(&(*access as u8), known.ct_eq(&shown));
        }
        [Access::Read, Access::Write].into_iter().find(|&access| access as u8 == granted)
    }
}

fn digest_of(token: &[u8]) -> Digest {
    let digest = digest(&SHA256, token);
    let (words, _) = digest.as_ref().as_chunks();
    std::array::from_fn(|word| u64::from_le_bytes(words[word]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECRET: &str = "secret-secret-secret";

    #[test]
    fn only_the_whole_token_is_granted_its_rights() {
        let file = format!("read-only {SECRET}1\nread-write {SECRET}2");
        let tokens = Tokens::parse(file.as_bytes()).unwrap();
        let grant = |end| tokens.grant(format!("{SECRET}{end}").as_bytes());
        let expected = [Some(Access::Read), Some(Access::Write), None, None];
        assert_eq!(["1", "2", "", "12"].map(grant), expected);
    }

    #[test]
    fn a_bad_file_is_refused_by_its_line_and_without_quoting_it() {
        let bad = [
            ("\n@", "line 2"),
            ("@ read-only", "line 1"),
            ("read-only @ alice", "line 1"),
            ("read-only \"@\"", "line 1: a token is"),
            ("read-only secret", "line 1: a token is 16"),
            ("read-only @\nread-write @", "line 2 gives"),
        ];
        for (file, words) in bad {
            let problem = Tokens::parse(file.replace('@', SECRET).as_bytes()).err().unwrap();
            assert!(problem.contains(words) && !problem.contains("secret"), "{problem}");
        }
    }
}

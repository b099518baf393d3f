//! The names of documents, and paths as text for messages.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ffi::OsStr;

use xxhash_rust::xxh3::xxh3_64;

/// A longer name is cut here. With the number that may follow, it stays within 4 KiB.
pub(super) const MAX_NAME_BYTES: usize = 4000;

/// Gives out names that differ from all before them.
///
/// It keeps only their hashes, so a file of many short reads costs little. A collision would add a
/// needless number to a name, the same in every run, and could never give one out twice.
#[derive(Default)]
pub(super) struct Names(HashMap<u64, Claim>);

struct Claim {
    /// The number of the file that had the name first.
    file: usize,
    /// How often it has been asked for.
    times: u64,
}

impl Names {
    /// `wanted` if it is free, or else `wanted (2)`, `wanted (3)` and so on.
    pub fn claim(&mut self, mut wanted: String, file: usize) -> String {
        while wanted.len() > MAX_NAME_BYTES {
            wanted.pop();
        }
        let mut name = wanted.clone();
        while !self.take(&name, file) {
            let first = self.0.entry(hash(&wanted)).or_insert(Claim { file, times: 1 });
            first.times += 1;
            name = format!("{wanted} ({})", first.times);
        }
        name
    }

    /// The same, but a name that another file has is first followed by this file's, as in
    /// `chr1 (mouse.fa)`. That tells a person more, and does not shift as other files come and go.
    pub fn claim_for_record(&mut self, wanted: String, file: usize, file_name: &str) -> String {
        match self.0.get(&hash(&wanted)) {
            Some(first) if first.file != file => {
                self.claim(format!("{wanted} ({file_name})"), file)
            }
            _ => self.claim(wanted, file),
        }
    }

    fn take(&mut self, name: &str, file: usize) -> bool {
        let Entry::Vacant(free) = self.0.entry(hash(name)) else { return false };
        free.insert(Claim { file, times: 1 });
        true
    }
}

fn hash(name: &str) -> u64 {
    xxh3_64(name.as_bytes())
}

/// The text itself, with each byte that is not UTF-8 written as `\xNN`.
pub(super) fn to_utf8(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// The same with control characters escaped too, so that it is safe in a terminal or a log.
pub(super) fn printable(path: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for character in to_utf8(path.as_ref().as_encoded_bytes()).chars() {
        if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
}

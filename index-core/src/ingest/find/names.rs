//! The names of documents.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use xxhash_rust::xxh3::xxh3_64;

use crate::ingest::escape::MAX_NAME_BYTES;

/// Gives out names that differ from all before them.
///
/// It keeps only their hashes, so a file of many short reads costs little. A collision would add a
/// needless number to a name, the same in every run, and could never give one out twice.
#[derive(Default)]
pub(in crate::ingest) struct Names(HashMap<u64, Claim>);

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

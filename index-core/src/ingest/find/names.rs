//! The names of documents.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xxhash_rust::xxh3::xxh3_64;

use super::file::InputFile;
use crate::ingest::escape::MAX_NAME_BYTES;

/// Gives out names that differ from all before them. Clones share what has been given out.
///
/// It keeps only their hashes, so a file of many short reads costs little. A collision would add a
/// needless number to a name, the same in every run, and could never give one out twice.
#[derive(Clone, Default)]
pub struct Names(Arc<Mutex<Claims>>);

#[derive(Default)]
struct Claims {
    by_hash: HashMap<u64, Claim>,
    /// See [`Names::may_clash`].
    may_clash: HashSet<usize>,
    have_clashed: bool,
}

struct Claim {
    /// The number of the file that had the name first.
    file: usize,
    /// How often it has been asked for.
    times: u64,
}

impl Names {
    /// Numbers the files, and makes their names distinct.
    pub(super) fn claim_for_files<'a>(&self, files: impl Iterator<Item = &'a mut InputFile>) {
        let mut claims = self.claims();
        let mut numbered = Vec::from_iter(files.enumerate());
        claims.by_hash.reserve(numbered.len());
        // Escaped paths choose last, so that a UTF-8 path always keeps its name.
        numbered.sort_by_key(|(_, file)| file.path.as_os_str() != file.name.as_str());
        for (number, file) in numbered {
            file.number = number;
            file.name = claims.claim(mem::take(&mut file.name), number);
        }
    }

    /// A name that another file has is first followed by this file's, as in `chr1 (mouse.fa)`. That
    /// tells a person more than a number, and does not shift as other files come and go.
    pub(in crate::ingest) fn claim_for_record(
        &self,
        wanted: String,
        file: usize,
        file_name: &str,
    ) -> String {
        let mut claims = self.claims();
        let clashes = claims.by_hash.get(&hash(&wanted)).is_some_and(|first| first.file != file);
        claims.have_clashed |= clashes;
        if clashes || !wanted.starts_with(file_name) {
            claims.may_clash.insert(file);
        }
        claims.claim(if clashes { format!("{wanted} ({file_name})") } else { wanted }, file)
    }

    /// Whether the file of this number has records whose names another file could want too, such
    /// as `chr1`. Those of other shards count.
    pub fn may_clash(&self, file: usize) -> bool {
        self.claims().may_clash.contains(&file)
    }

    /// Whether a name has been changed because another file had it.
    pub fn have_clashed(&self) -> bool {
        self.claims().have_clashed
    }

    fn claims(&self) -> MutexGuard<'_, Claims> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Claims {
    /// `wanted` if it is free, or else `wanted (2)`, `wanted (3)` and so on.
    fn claim(&mut self, mut wanted: String, file: usize) -> String {
        while wanted.len() > MAX_NAME_BYTES {
            wanted.pop();
        }
        if self.take(&wanted, file) {
            return wanted;
        }
        loop {
            let first = self.by_hash.entry(hash(&wanted)).or_insert(Claim { file, times: 1 });
            first.times += 1;
            let name = format!("{wanted} ({})", first.times);
            if self.take(&name, file) {
                return name;
            }
        }
    }

    fn take(&mut self, name: &str, file: usize) -> bool {
        match self.by_hash.entry(hash(name)) {
            Entry::Vacant(free) => {
                free.insert(Claim { file, times: 1 });
                true
            }
            Entry::Occupied(taken) => {
                self.have_clashed |= taken.get().file != file;
                false
            }
        }
    }
}

fn hash(name: &str) -> u64 {
    xxh3_64(name.as_bytes())
}

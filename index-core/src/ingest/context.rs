//! What the readers of one file have in common: its path, their memory and their warnings.

use std::fmt::Display;
use std::io::{self, Read};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use super::error::Flaw;
use super::escape::{MAX_NAME_BYTES, to_utf8};
use super::{IngestOptions, Warning};

const DEFAULT_MEMORY: u64 = 256 << 20;
/// The readers' own buffers take about this much, whatever the budget.
const MIN_MEMORY: u64 = 2 << 20;
const MAX_HELD_BYTES: u64 = 64 << 20;

/// Text shrinks 3 to 10 times, and many versions of one text some 100 times. Zeros shrink over
/// 1,000 times.
const MAX_EXPANSION: u64 = 200;
/// This much is no threat, however small the file and the budget.
pub(super) const HARMLESS_BYTES: u64 = 128 << 20;

#[derive(Clone)]
pub(super) struct Context {
    pub path: Arc<Path>,
    /// How much of the path is that of the file on the disk, if this is a member of it.
    file_path_len: Option<usize>,
    /// The bytes that a reader may take, after those that are reading the layers around it.
    pub memory: u64,
    ledger: Arc<Ledger>,
}

/// One for each file on the disk, which the members of an archive share.
#[derive(Default)]
struct Ledger {
    budget: u64,
    /// Whether the caller chose the budget, and so can raise it.
    is_chosen: bool,
    stored_bytes: AtomicU64,
    unpacked_bytes: AtomicU64,
    warnings: Mutex<Vec<Warning>>,
}

impl Context {
    pub fn new(path: &Path, options: &IngestOptions) -> Self {
        let budget = options.memory.unwrap_or(DEFAULT_MEMORY).max(MIN_MEMORY);
        let ledger = Ledger { budget, is_chosen: options.memory.is_some(), ..Ledger::default() };
        Self { path: path.into(), file_path_len: None, memory: budget, ledger: Arc::new(ledger) }
    }

    /// The name is appended and not joined, so that it cannot lead elsewhere even if it is absolute.
    pub fn for_member(&self, name: &[u8]) -> Self {
        let mut path = to_utf8(self.path.as_os_str().as_encoded_bytes());
        let file_path_len = self.file_path_len.or(Some(path.len()));
        path.extend(["/", &to_utf8(&name[..name.len().min(MAX_NAME_BYTES)])]);
        let path = Path::new(&path).into();
        Self { path, file_path_len, memory: self.memory, ledger: self.ledger.clone() }
    }

    /// What follows the path of the file on the disk, as in `/src/main.c`. It is empty for that file.
    pub fn member_path(&self) -> &str {
        let rest = self.file_path_len.and_then(|len| self.path.to_str()?.get(len..));
        rest.unwrap_or_default()
    }

    pub fn is_member(&self) -> bool {
        self.file_path_len.is_some()
    }

    /// Sets half of the memory aside for one reader, and says how much that is.
    pub fn take_half(&mut self) -> u64 {
        self.memory /= 2;
        self.memory
    }

    /// How much of a document is held in memory before a temporary file takes over.
    pub fn held_bytes(&self) -> usize {
        (self.memory / 8).clamp(64 << 10, MAX_HELD_BYTES) as usize
    }

    /// The most that a pattern may take, or a record that was very well compressed.
    pub fn half_the_budget(&self) -> u64 {
        self.ledger.budget / 2
    }

    /// Says that a record is longer than `limit`.
    pub fn too_long(&self, line: u64, limit: u64) -> io::Error {
        let problem = format!("the record is longer than {}", size(limit));
        Flaw::error(Some(line), self.over_budget(problem))
    }

    /// One for each doubling of the budget above 256 KiB, which is what an open archive takes.
    pub fn max_nested_archives(&self) -> usize {
        (self.ledger.budget >> 18).ilog2() as usize
    }

    /// A problem that a larger budget would solve, with that advice if it can be followed.
    pub fn over_budget(&self, problem: impl Display) -> String {
        let advice = if self.ledger.is_chosen { "; more --memory would allow it" } else { "" };
        format!("{problem}{advice}")
    }

    /// Counts bytes that were read from the disk or the pipe.
    pub fn count_stored(&self, bytes: u64) {
        self.ledger.stored_bytes.fetch_add(bytes, Relaxed);
    }

    /// The most that the bytes read so far may expand to, beyond the budget.
    pub fn expansion_allowed(&self) -> u64 {
        self.ledger.stored_bytes.load(Relaxed).saturating_mul(MAX_EXPANSION)
    }

    /// Counts bytes that an archive or a Parquet file expands to, and fails if they are too many.
    pub fn count_unpacked(&self, bytes: u64) -> io::Result<()> {
        let unpacked = self.ledger.unpacked_bytes.load(Relaxed).saturating_add(bytes);
        self.ledger.unpacked_bytes.store(unpacked, Relaxed);
        if !self.expands_too_much() {
            return Ok(());
        }
        let budget = size(self.ledger.budget.max(HARMLESS_BYTES));
        let problem = format!("it expands over {MAX_EXPANSION} times, to more than {budget}");
        Err(Flaw::error(None, self.over_budget(problem)))
    }

    pub fn expands_too_much(&self) -> bool {
        let allowed =
            self.ledger.budget.max(HARMLESS_BYTES).saturating_add(self.expansion_allowed());
        self.ledger.unpacked_bytes.load(Relaxed) > allowed
    }

    /// Keeps a warning about this file until [`take_warnings`](Self::take_warnings).
    pub fn warn(&self, warning: impl FnOnce(PathBuf) -> Warning) {
        let mut warnings = self.ledger.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.push(warning(self.path.to_path_buf()));
    }

    pub fn take_warnings(&self) -> Vec<Warning> {
        mem::take(&mut self.ledger.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// `reader`, with what it gives counted as [stored](Self::count_stored).
    pub fn stored<R: Read>(&self, reader: R) -> impl Read + use<R> {
        let context = self.clone();
        Counted(reader, move |bytes| {
            context.count_stored(bytes);
            Ok(())
        })
    }

    /// `reader`, with what it gives counted as [unpacked](Self::count_unpacked).
    pub fn unpacked<R: Read>(&self, reader: R) -> impl Read + use<R> {
        let context = self.clone();
        Counted(reader, move |bytes| context.count_unpacked(bytes))
    }
}

struct Counted<R, F>(R, F);

impl<R: Read, F: FnMut(u64) -> io::Result<()>> Read for Counted<R, F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(out)?;
        (self.1)(len as u64).map(|()| len)
    }
}

/// A limit, for a message.
pub(super) fn size(bytes: u64) -> String {
    match bytes >> 20 {
        0 => format!("{} KiB", bytes >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    }
}

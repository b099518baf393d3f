//! Copies a file into memory on several cores.
//!
//! From the system's cache, most of the time goes to clearing the new pages and copying into them,
//! which one core does far more slowly than memory allows.

use std::fs::File;
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::threads::{Threads, cores};

/// Whole huge pages, and long enough for a disk to read without seeking much.
const PART: usize = 16 << 20;

/// More would only wait for memory or for the disk.
const MOST_THREADS: usize = 8;

/// How files are loaded.
pub(crate) struct Loader<'a> {
    /// Finding their number takes too long for a caller who only maps files, or loads small ones.
    uses_all_cores: bool,
    bytes_loaded: Option<&'a AtomicU64>,
}

impl<'a> Loader<'a> {
    /// For a process that has other work, such as searches.
    pub const ON_ONE_CORE: Self = Self { uses_all_cores: false, bytes_loaded: None };

    /// Adds to `bytes_loaded` as it reads.
    pub fn on_all_cores(bytes_loaded: &'a AtomicU64) -> Self {
        Self { uses_all_cores: true, bytes_loaded: Some(bytes_loaded) }
    }

    /// For a file of `len` bytes.
    pub(super) fn threads(&self, len: usize) -> Threads {
        Threads::new(if self.uses_all_cores && len > PART { cores().min(MOST_THREADS) } else { 1 })
    }

    /// Fills `memory` from the file's start.
    pub(super) fn read(&self, file: &File, memory: &mut [u8]) -> io::Result<()> {
        let (threads, failure) = (self.threads(memory.len()), OnceLock::new());
        let parts = memory.chunks_mut(PART).zip((0..).step_by(PART));
        threads.for_each(parts.take_while(|_| failure.get().is_none()), |(part, offset)| {
            if let Err(cause) = read_at(file, part, offset) {
                failure.get_or_init(|| cause);
            } else if let Some(bytes) = self.bytes_loaded {
                bytes.fetch_add(part.len() as u64, Ordering::Relaxed);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }
}

#[cfg(unix)]
fn read_at(file: &File, part: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, part, offset)
}

/// The threads take turns with the file's cursor.
#[cfg(not(unix))]
fn read_at(mut file: &File, part: &mut [u8], offset: u64) -> io::Result<()> {
    use std::io::{Read, Seek};

    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(part)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rand::RngCore;

    use super::*;

    #[test]
    fn every_part_lands_in_its_place_and_is_counted_and_a_short_file_is_an_error() {
        let (mut bytes, mut file) = (vec![0; 2 * PART + 77], tempfile::tempfile().unwrap());
        lzseek_testkit::rng(1).fill_bytes(&mut bytes);
        file.write_all(&bytes).unwrap();
        let (counter, mut memory) = (AtomicU64::new(0), vec![0; bytes.len()]);
        let loader = Loader::on_all_cores(&counter);
        loader.read(&file, &mut memory).unwrap();
        assert!(memory == bytes);
        assert_eq!(counter.load(Ordering::Relaxed), bytes.len() as u64);

        file.set_len(PART as u64 + 1).unwrap();
        assert_eq!(
            loader.read(&file, &mut memory).unwrap_err().kind(),
            io::ErrorKind::UnexpectedEof
        );
    }
}

//! Holds a document of any size until it is known to be whole: in memory, or else on the disk.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::ingest::error::{Flaw, Reach};
use crate::ingest::escape::printable;

/// It is written, then read once, and then cleared for the next document.
pub(in crate::ingest) struct Spool {
    /// The first `spilled` bytes. The file has no name, so nothing is ever left behind.
    file: Option<File>,
    spilled: u64,
    /// The rest. Whoever appends to it then calls [`spill_if_full`](Self::spill_if_full).
    pub tail: Vec<u8>,
    held_bytes: usize,
    read: u64,
}

impl Spool {
    pub fn new(held_bytes: usize) -> Self {
        Self { file: None, spilled: 0, tail: Vec::new(), held_bytes, read: 0 }
    }

    pub fn len(&self) -> u64 {
        self.spilled + self.tail.len() as u64
    }

    pub fn clear(&mut self) {
        self.truncate(0);
        (self.file, self.read) = (None, 0);
    }

    pub fn truncate(&mut self, len: u64) {
        self.spilled = self.spilled.min(len);
        self.tail.truncate((len - self.spilled) as usize);
    }

    /// Replaces the content with all that `reader` gives.
    pub fn fill(&mut self, mut reader: impl Read) -> io::Result<()> {
        self.clear();
        while reader.by_ref().take(self.held_bytes as u64).read_to_end(&mut self.tail)?
            == self.held_bytes
        {
            self.spill()?;
        }
        Ok(())
    }

    pub fn spill_if_full(&mut self) -> io::Result<()> {
        if self.tail.len() > self.held_bytes { self.spill().map(drop) } else { Ok(()) }
    }

    /// Moves everything to the file.
    pub fn spill(&mut self) -> io::Result<&File> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(no_room)?),
        };
        file.seek(SeekFrom::Start(self.spilled))
            .and_then(|_| file.write_all(&self.tail))
            .map_err(no_room)?;
        self.spilled += self.tail.len() as u64;
        self.tail.clear();
        Ok(file)
    }
}

impl Read for Spool {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = match &mut self.file {
            Some(file) if self.read < self.spilled => file
                .seek(SeekFrom::Start(self.read))
                .and_then(|_| file.take(self.spilled - self.read).read(out))
                .map_err(no_room)?,
            _ => (&self.tail[(self.read - self.spilled) as usize..]).read(out)?,
        };
        self.read += len as u64;
        Ok(len)
    }
}

fn no_room(cause: io::Error) -> io::Error {
    let folder = printable(env::temp_dir());
    let problem = format!("a temporary file in {folder} failed ({cause}); TMPDIR names the folder");
    Flaw { line: None, record: None, problem, reach: Reach::Command }.into()
}

//! Reads a tar archive a member at a time. Nothing is written, so a member's name is only a name.
//!
//! The `tar` crate parses the headers. Its own iterator is not used, because it reads a long name
//! of any size into memory, and lends out members that cannot be kept between calls.

mod blocks;
mod sparse;

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) use blocks::is_tar;
use blocks::{BLOCK_BYTES, cut_short, damaged, decimal, is_header, take};
use sparse::Sparse;
use tar::{Header, PaxExtensions};

use super::Warning;
use super::context::{Context, size};
use super::error::Flaw;
use super::escape::MAX_NAME_BYTES;
use super::stream::{BUFFER_BYTES, Stream};

/// macOS stores a file's attributes as a member of their own, which starts so.
const APPLE_DOUBLE: &[u8] = b"\0\x05\x16\x07";

pub(super) struct Archive {
    /// Shared with the reader of the current member.
    bytes: Arc<Mutex<Stream>>,
    /// Where the next header starts.
    next: u64,
    pub context: Context,
}

/// What the entries before a member say about it.
#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    size: Option<u64>,
    sparse: Sparse,
}

impl Archive {
    pub fn new(bytes: Stream, context: Context) -> Self {
        Self { next: bytes.position(), bytes: Arc::new(Mutex::new(bytes)), context }
    }

    /// Moves to the next member that is no folder. It has bytes only if it is a file; any other
    /// gets a warning.
    pub fn next_member(&mut self) -> io::Result<Option<(Context, Option<Stream>)>> {
        let shared = self.bytes.clone();
        let bytes = &mut *lock(&shared);
        let mut extensions = Extensions::default();
        while let Some(header) = self.next_header(bytes)? {
            let kind = header.entry_type().as_byte();
            let len = match (kind, extensions.size) {
                // Links, devices, folders and the volume's label have no data, whatever they say.
                (b'1'..=b'6' | b'V', _) => 0,
                (b'L' | b'K' | b'x' | b'X' | b'g', _) | (_, None) => {
                    header.entry_size().map_err(|_| damaged("a size is no number"))?
                }
                (_, Some(len)) => len,
            };
            if kind == b'S' {
                extensions.sparse.read_gnu(&header, bytes, self.context.held_bytes())?;
            }
            let padded = len.checked_next_multiple_of(BLOCK_BYTES as u64);
            self.next = bytes.position().saturating_add(padded.unwrap_or(u64::MAX));
            match kind {
                // A long name, or a pax header, for the next member.
                b'L' => extensions.name = Some(take(bytes, len.min(MAX_NAME_BYTES as u64))?.into()),
                b'x' | b'X' => extensions.read_pax(self.take_held(bytes, len)?)?,
                // A link's long target, a pax header for all members, or the label.
                b'K' | b'g' | b'V' => {}
                // A folder.
                b'5' | b'D' => extensions = Extensions::default(),
                _ => return self.member(&header, extensions, len, bytes).map(Some),
            }
        }
        Ok(None)
    }

    fn member(
        &self,
        header: &Header,
        Extensions { name, sparse, .. }: Extensions,
        len: u64,
        bytes: &mut Stream,
    ) -> io::Result<(Context, Option<Stream>)> {
        let name = name.map_or_else(|| header.path_bytes(), Into::into);
        let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
        let context = self.context.for_member(name.strip_prefix(b"./").unwrap_or(name));
        let content = match header.entry_type().as_byte() {
            kind @ (b'1'..=b'4' | b'6') => {
                context.warn(|path| match kind {
                    b'1' | b'2' => Warning::ArchivedLink { path },
                    _ => Warning::SpecialFile { path },
                });
                None
            }
            b'M' => return Err(damaged("it is one of several volumes")),
            // The oldest archives mark a folder only by its name.
            _ if name.ends_with(b"/") && len == 0 => None,
            _ if len >= 4 && bytes.peek(4)?.starts_with(APPLE_DOUBLE) => None,
            _ if sparse.is_sparse() => {
                let (sparse, len) = sparse.complete(bytes, len, &context)?;
                Some(Stream::new(sparse.with_holes(self.reader(len))))
            }
            _ if len <= BUFFER_BYTES as u64 => Some(Stream::of(take(bytes, len)?.into())),
            _ => Some(Stream::new(self.reader(len))),
        };
        Ok((context, content))
    }

    fn reader(&self, left: u64) -> Member {
        Member { archive: self.bytes.clone(), left }
    }

    /// Blocks of zeros end an archive, but `cat` may have put another after it.
    fn next_header(&self, bytes: &mut Stream) -> io::Result<Option<Header>> {
        let unread = self.next - bytes.position();
        if bytes.skip(unread)? < unread {
            return Err(cut_short());
        }
        let mut has_ended = false;
        loop {
            let block = bytes.sample(BLOCK_BYTES)?;
            let len = block.len();
            if len > 0 && block.iter().all(|&byte| byte == 0) {
                has_ended = true;
                bytes.advance(len);
                continue;
            }
            if len == BLOCK_BYTES && is_header(block) {
                return Ok(Some(Header::from_byte_slice(bytes.advance(len)).clone()));
            }
            let problem = match (len, has_ended) {
                (0, true) => return Ok(None),
                (0, false) => "it lacks tar's end marker, so it is probably cut short",
                (_, true) => "other bytes follow the end of its tar data, and were left out",
                (BLOCK_BYTES, false) => return Err(damaged("a header fails its checksum")),
                (_, false) => return bytes.check().and(Err(cut_short())),
            };
            self.context.warn(|path| Warning::OddEnding { path, problem });
            return bytes.discard().map(|()| None);
        }
    }

    fn take_held<'a>(&self, bytes: &'a mut Stream, len: u64) -> io::Result<&'a [u8]> {
        let limit = self.context.held_bytes() as u64;
        if len > limit {
            let problem = format!("a tar header is longer than {}", size(limit));
            return Err(Flaw::error(None, self.context.over_budget(problem)));
        }
        take(bytes, len)
    }
}

impl Extensions {
    fn read_pax(&mut self, records: &[u8]) -> io::Result<()> {
        // The crate cannot parse a value that holds a line feed, such as a binary attribute.
        for record in PaxExtensions::new(records).flatten() {
            match (record.key_bytes(), record.value_bytes()) {
                (b"path", name) => self.name = self.name.take().or(Some(name.into())),
                (b"GNU.sparse.name", name) => self.name = Some(name.into()),
                (b"size", size) => self.size = Some(decimal(size)?),
                (key, value) => self.sparse.read_pax(key, value)?,
            }
        }
        Ok(())
    }
}

struct Member {
    archive: Arc<Mutex<Stream>>,
    left: u64,
}

impl Read for Member {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = lock(&self.archive).by_ref().take(self.left).read(out)?;
        if len == 0 && self.left > 0 && !out.is_empty() {
            return Err(cut_short());
        }
        self.left -= len as u64;
        Ok(len)
    }
}

fn lock(bytes: &Mutex<Stream>) -> MutexGuard<'_, Stream> {
    bytes.lock().unwrap_or_else(PoisonError::into_inner)
}

//! Members that are stored without their holes, in any of GNU tar's four ways. BSD tar stores a
//! file so without being asked.

use std::io::{self, Read};
use std::vec;

use tar::{GnuExtSparseHeader, GnuSparseHeader, Header};

use super::blocks::{BLOCK_BYTES, damaged, decimal, take};
use crate::ingest::context::Context;
use crate::ingest::stream::Stream;

#[derive(Default)]
pub(super) struct Sparse {
    /// The file's size with its holes.
    size: Option<u64>,
    /// The offset and the length of each run of stored bytes, in turn.
    map: Vec<u64>,
    /// Whether the map is at the start of the member's data.
    is_map_in_data: bool,
}

impl Sparse {
    pub fn is_sparse(&self) -> bool {
        self.size.is_some()
    }

    pub fn read_pax(&mut self, key: &[u8], value: &[u8]) -> io::Result<()> {
        match key.strip_prefix(b"GNU.sparse.").unwrap_or_default() {
            b"size" | b"realsize" => self.size = Some(decimal(value)?),
            b"major" => self.is_map_in_data = true,
            b"offset" | b"numbytes" => self.map.push(decimal(value)?),
            b"map" => {
                self.map =
                    value.split(|&byte| byte == b',').map(decimal).collect::<Result<_, _>>()?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads a map that starts in the header, and may go on in the blocks after it.
    pub fn read_gnu(&mut self, header: &Header, bytes: &mut Stream, held: usize) -> io::Result<()> {
        let header = header.as_gnu().ok_or_else(bad_map)?;
        self.size = Some(header.real_size().map_err(|_| bad_map())?);
        self.add_runs(&header.sparse)?;
        let mut goes_on = header.is_extended();
        while goes_on && size_of_val(&*self.map) < held {
            let mut block = GnuExtSparseHeader::new();
            block.as_mut_bytes().copy_from_slice(take(bytes, BLOCK_BYTES as u64)?);
            self.add_runs(block.sparse())?;
            goes_on = block.is_extended();
        }
        if goes_on { Err(bad_map()) } else { Ok(()) }
    }

    fn add_runs(&mut self, runs: &[GnuSparseHeader]) -> io::Result<()> {
        for run in runs.iter().filter(|run| !run.is_empty()) {
            for number in [run.offset(), run.length()] {
                self.map.push(number.map_err(|_| bad_map())?);
            }
        }
        Ok(())
    }

    /// Reads any map from the start of the `len` bytes of data, and says how many are left.
    pub fn complete(
        mut self,
        bytes: &mut Stream,
        mut len: u64,
        context: &Context,
    ) -> io::Result<(Self, u64)> {
        if self.is_map_in_data {
            let start = bytes.position();
            let runs = number_on_a_line(bytes)?;
            if runs > context.held_bytes() as u64 / 16 {
                return Err(bad_map());
            }
            self.map = (0..2 * runs).map(|_| number_on_a_line(bytes)).collect::<Result<_, _>>()?;
            let used = bytes.position() - start;
            let padded = used.next_multiple_of(BLOCK_BYTES as u64);
            len = len.checked_sub(padded).ok_or_else(bad_map)?;
            take(bytes, padded - used)?;
        }
        self.map.extend([self.size.unwrap_or_default(), 0]);
        // From here on, the map has the length of each hole in place of the offset after it.
        let (mut end, mut holes) = (0, 0);
        let (runs, []) = self.map.as_chunks_mut() else { return Err(bad_map()) };
        for [offset, run] in runs {
            let hole = offset.checked_sub(end).ok_or_else(bad_map)?;
            end = offset.checked_add(*run).ok_or_else(bad_map)?;
            (*offset, holes) = (hole, holes + hole);
        }
        if end - holes != len {
            return Err(bad_map());
        }
        context.count_unpacked(holes).map(|()| (self, len))
    }

    pub fn with_holes<R: Read>(self, stored: R) -> impl Read + use<R> {
        WithHoles { stored, lengths: self.map.into_iter(), left: 0, in_hole: false }
    }
}

fn number_on_a_line(bytes: &mut Stream) -> io::Result<u64> {
    let len = bytes.sample(21)?.iter().position(|&byte| byte == b'\n').ok_or_else(bad_map)?;
    decimal(&bytes.advance(len + 1)[..len])
}

fn bad_map() -> io::Error {
    damaged("the map of a sparse file is wrong or too long")
}

struct WithHoles<R> {
    stored: R,
    /// The lengths of holes and of stored runs, in turn.
    lengths: vec::IntoIter<u64>,
    left: u64,
    in_hole: bool,
}

impl<R: Read> Read for WithHoles<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            let Some(len) = self.lengths.next() else { return Ok(0) };
            (self.left, self.in_hole) = (len, !self.in_hole);
        }
        let bytes: &mut dyn Read = if self.in_hole { &mut io::repeat(0) } else { &mut self.stored };
        let len = bytes.take(self.left).read(out)?;
        self.left -= len as u64;
        Ok(len)
    }
}

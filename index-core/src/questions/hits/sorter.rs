//! Orders hits by document name and offset, in little memory.
//!
//! A document is cut into blocks of 64 KiB. A block lists its hits at two bytes each, until a
//! bitmap would be no larger. So a billion hits in a gigabyte of text take 128 MB.

use crate::questions::by_name::{ByName, Gathered};
use crate::{Document, Hit};

const BLOCK: u64 = 1 << u16::BITS;
const WORDS: usize = BLOCK as usize / 64;
const BITMAP_BYTES: usize = WORDS * size_of::<u64>();

#[derive(Debug)]
pub(super) struct Sorter {
    /// By document and first offset.
    blocks: Gathered<(ByName, u64), Block>,
    block_bytes: usize,
    /// The block being read, with its remaining hits from last to first.
    open: Option<(Document, u64, Vec<u16>)>,
}

#[derive(Debug)]
enum Block {
    List(Vec<u16>),
    Bitmap(Box<[u64; WORDS]>),
}

impl Sorter {
    pub fn new() -> Self {
        Self { blocks: Gathered::new(), block_bytes: 0, open: None }
    }

    pub fn insert(&mut self, Hit { document, offset }: Hit) {
        let within = offset % BLOCK;
        let block = self.blocks.get_or_default((ByName(document), offset - within));
        self.block_bytes -= block.memory();
        block.insert(within as u16);
        self.block_bytes += block.memory();
    }

    /// Once this is called, no more hits may be inserted.
    pub fn pop_first(&mut self) -> Option<Hit> {
        loop {
            if let Some((document, start, rest)) = &mut self.open
                && let Some(within) = rest.pop()
            {
                return Some(Hit {
                    document: document.clone(),
                    offset: *start + u64::from(within),
                });
            }
            let ((ByName(document), start), block) = self.blocks.pop_first()?;
            self.block_bytes -= block.memory();
            self.open = Some((document, start, block.into_descending()));
        }
    }

    pub fn memory(&self) -> usize {
        self.blocks.memory() + self.block_bytes
    }
}

impl Default for Block {
    fn default() -> Self {
        Self::List(Vec::new())
    }
}

impl Block {
    fn insert(&mut self, within: u16) {
        match self {
            Self::Bitmap(words) => words[usize::from(within / 64)] |= 1 << (within % 64),
            Self::List(list) if size_of_val(&list[..]) < BITMAP_BYTES => list.push(within),
            Self::List(list) => {
                let list = std::mem::take(list);
                *self = Self::Bitmap(Box::new([0; WORDS]));
                list.into_iter().chain([within]).for_each(|within| self.insert(within));
            }
        }
    }

    fn into_descending(self) -> Vec<u16> {
        match self {
            Self::List(mut list) => {
                list.sort_unstable_by(|a, b| b.cmp(a));
                list
            }
            Self::Bitmap(words) => {
                let is_set =
                    |&within: &u16| words[usize::from(within / 64)] >> (within % 64) & 1 == 1;
                (0..=u16::MAX).rev().filter(is_set).collect()
            }
        }
    }

    fn memory(&self) -> usize {
        match self {
            Self::List(list) => list.capacity() * size_of::<u16>(),
            Self::Bitmap(_) => BITMAP_BYTES,
        }
    }
}

//! Orders hits by document name and offset, in little memory.
//!
//! A document is cut into blocks of 64 KiB. A block lists its hits at two bytes each, until a
//! bitmap would be no larger. So a billion hits in a gigabyte of text take 128 MB. There may be
//! millions of blocks with a few hits each, and those are chained within one array, so that a
//! search that is stopped does not have to free them one by one.

use crate::index::{DocumentId, Place};
use crate::questions::by_name::{Gathered, Key};
use crate::{Index, stop};

const BLOCK: u64 = 1 << u16::BITS;
const WORDS: usize = BLOCK as usize / 64;
const BITMAP_BYTES: usize = WORDS * size_of::<u64>();
const HITS_A_LINK: usize = 5;
const MAX_CHAINED: usize = 20 * HITS_A_LINK;

#[derive(Debug)]
pub(super) struct Sorter {
    /// By document and number of block.
    held: Gathered<u32, Held>,
    links: Vec<Link>,
    blocks: Vec<Block>,
    block_bytes: usize,
    /// The block being read, with its first offset and its remaining hits from last to first.
    open: Option<(DocumentId, u64, Vec<u16>)>,
}

/// Where a block's hits are.
#[derive(Clone, Copy, Debug)]
enum Held {
    LastLink(u32),
    Block(u32),
}

#[derive(Clone, Copy, Debug)]
struct Link {
    previous: u32,
    /// The hits in this link and in those before it, which are full.
    chained: u16,
    hits: [u16; HITS_A_LINK],
}

#[derive(Debug)]
enum Block {
    List(Vec<u16>),
    Bitmap(Box<[u64; WORDS]>),
}

impl Sorter {
    pub fn new(index: &Index) -> Self {
        let (links, blocks, block_bytes, open) = Default::default();
        Self { held: Gathered::new(index), links, blocks, block_bytes, open }
    }

    pub fn insert(&mut self, hit: Place) {
        let key = Key(hit.document, (hit.offset / BLOCK) as u32);
        let within = (hit.offset % BLOCK) as u16;
        let (hits, new_link) = ([within; HITS_A_LINK], Held::LastLink(self.links.len() as u32));
        let Some(held) = self.held.get_mut(key) else {
            self.links.push(Link { previous: 0, chained: 1, hits });
            return self.held.insert(key, new_link);
        };
        let last = match *held {
            Held::LastLink(last) => last,
            Held::Block(number) => {
                let block = &mut self.blocks[number as usize];
                self.block_bytes -= block.memory();
                block.insert(within);
                return self.block_bytes += block.memory();
            }
        };
        let link = &mut self.links[last as usize];
        if link.len() < HITS_A_LINK {
            link.hits[link.len()] = within;
            link.chained += 1;
        } else if usize::from(link.chained) < MAX_CHAINED {
            let chained = link.chained + 1;
            self.links.push(Link { previous: last, chained, hits });
            *held = new_link;
        } else {
            let mut list = Vec::with_capacity(MAX_CHAINED.next_power_of_two());
            list.extend(chain(&self.links, last).chain([within]));
            let block = Block::List(list);
            *held = Held::Block(self.blocks.len() as u32);
            self.block_bytes += block.memory();
            self.blocks.push(block);
        }
    }

    /// Fills `out` with up to `most` of the first hits, and says whether there may be more. Once this
    /// is called, no more hits may be inserted.
    pub fn pop_block(&mut self, most: usize, out: &mut Vec<Place>) -> bool {
        loop {
            if let Some((document, start, rest)) = &mut self.open {
                let next = rest.drain(rest.len().saturating_sub(most - out.len())..).rev();
                stop::check_steps(1 + next.len() / 8);
                let place =
                    |within| Place { document: *document, offset: *start + u64::from(within) };
                out.extend(next.map(place));
            }
            if out.len() == most {
                return true;
            }
            let Some((Key(document, number), held)) = self.held.pop_first() else { return false };
            let block = match held {
                Held::LastLink(last) => Block::List(chain(&self.links, last).collect()),
                Held::Block(number) => {
                    let block = &mut self.blocks[number as usize];
                    self.block_bytes -= block.memory();
                    std::mem::replace(block, Block::List(Vec::new()))
                }
            };
            self.open = Some((document, u64::from(number) * BLOCK, block.into_descending()));
        }
    }

    pub fn memory(&self) -> usize {
        let arrays = size_of_val(&self.links[..]) + size_of_val(&self.blocks[..]);
        self.held.memory() + arrays + self.block_bytes
    }
}

impl Link {
    fn len(&self) -> usize {
        (usize::from(self.chained) - 1) % HITS_A_LINK + 1
    }
}

/// The hits of the chain that ends with the link at `last`.
fn chain(links: &[Link], last: u32) -> impl Iterator<Item = u16> {
    let previous = |link: &&Link| {
        (usize::from(link.chained) > HITS_A_LINK).then(|| &links[link.previous as usize])
    };
    let chain = std::iter::successors(Some(&links[last as usize]), previous);
    chain.flat_map(|link| &link.hits[..link.len()]).copied()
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

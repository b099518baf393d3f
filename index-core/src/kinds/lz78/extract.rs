//! Reads the text back several symbols at a step (the paper's §7.2).
//!
//! A phrase is the path from its node up to the root. Some nodes are *stops*: each keeps, in one
//! word, the symbols up to a stop well above it. A phrase climbs to its nearest stop, which is
//! fewer than [`CLUSTER`] edges away, and jumps from there. Many phrases are read together.

use std::ops::Range;
use std::path::Path;

use super::alphabet::Symbol;
use super::dictionary::Dictionary;
use super::numbers::{LANES, Phrase, Preorder};
use super::parse::Parse;
use crate::Result;
use crate::cpu::{for_each_ahead, prefetch, retain_ahead};
use crate::layout::{Access, Array, FileType, SectionWriter, Sections};
use crate::succinct::{BitVector, BitWriter, bits_at, low_bits, width_of};
use crate::text::{Collection, Position};

/// The bits of a jump that hold its symbols, the last lowest. No symbol there is 0.
const WORD: u32 = 56;

/// A node becomes a stop if this many would climb to it, itself included. So many symbols of the
/// largest alphabet still fit in a jump.
const CLUSTER: u32 = 6;

pub(super) struct Jumps {
    stops: BitVector,
    /// For each stop, a word of symbols and then the number of the stop above them.
    jumps: Array<u8>,
    target_width: u32,
}

/// A phrase that is being written into `start..end` of the output, from the end.
#[derive(Clone, Copy)]
struct Reader {
    start: u32,
    end: u32,
    /// Its node while it climbs, and then the number of its stop.
    at: u32,
}

impl Jumps {
    pub fn write(parse: &Parse, out: &mut SectionWriter) -> Result<()> {
        let mut clusters = vec![1; parse.len()];
        for (node, &parent) in parse.parents.iter().enumerate().skip(1).rev() {
            if clusters[node] < CLUSTER {
                clusters[parent as usize] += clusters[node];
            }
        }
        clusters[0] = CLUSTER;
        let mut stops = 0..;
        let numbers = clusters.iter().map(|&size| (size >= CLUSTER).then(|| stops.next())?);
        let numbers: Vec<Option<u32>> = numbers.collect();
        let (width, target_width) = (parse.alphabet.width(), width_of(stops.start));

        let mut jumps = BitWriter::default();
        for mut node in (0..parse.len()).filter(|&node| numbers[node].is_some()) {
            let (mut symbols, mut farthest) = (0, (0, 0));
            for place in 0..WORD / width {
                symbols |= u64::from(parse.labels[node]) << (place * width);
                node = parse.parents[node] as usize;
                farthest = numbers[node].map_or(farthest, |target| (symbols, target));
            }
            jumps.push(farthest.0, WORD);
            jumps.push(farthest.1.into(), target_width);
        }
        BitVector::write("lz78.jumps.stops", numbers.iter().map(Option::is_some), out)?;
        out.value("lz78.jumps.width", target_width)?;
        out.array("lz78.jumps", &jumps.finish())
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self {
            stops: BitVector::open("lz78.jumps.stops", sections)?,
            jumps: sections.array("lz78.jumps")?,
            target_width: sections.value_in("lz78.jumps.width", 0..=u32::BITS)?,
        })
    }

    /// Appends the bytes in `range`. Returns the number of steps, each a climb or a jump.
    pub fn extract(&self, dictionary: &Dictionary, range: Range<u32>, out: &mut Vec<u8>) -> u64 {
        if range.is_empty() {
            return 0;
        }
        let old_len = out.len();
        out.resize(old_len + range.len(), 0);
        let out = &mut out[old_len..];
        let [first, last] =
            [range.start, range.end - 1].map(|at| dictionary.phrase_at(Position(at)).0);
        let mut steps = 0;
        for group in (first..=last).step_by(LANES) {
            let phrases = Vec::from_iter((group..=last).take(LANES).map(Phrase));
            let readers = readers(dictionary, &phrases, &range);
            let readers = self.climb(dictionary, &readers, out, &mut steps);
            self.jump(dictionary, readers, out, &mut steps);
        }
        steps
    }

    /// Takes each reader up to a stop. Returns those that have more to write.
    fn climb(
        &self,
        dictionary: &Dictionary,
        readers: &[Reader],
        out: &mut [u8],
        steps: &mut u64,
    ) -> Vec<Reader> {
        let (trie, mut stopped) = (&dictionary.trie, Vec::with_capacity(readers.len()));
        let nodes = dictionary.places_of(readers.iter().map(|reader| reader.at));
        for_each_ahead(
            &Vec::from_iter(readers.iter().copied().zip(nodes)),
            |(_, node)| {
                trie.prefetch_parent(node);
                self.stops.prefetch(node.preorder as usize);
            },
            #[inline(always)]
            |(Reader { start, mut end, .. }, mut node)| {
                while start < end {
                    if self.stops.get(node.preorder as usize) {
                        let at = self.stops.rank(node.preorder as usize) as u32;
                        return stopped.push(Reader { start, end, at });
                    }
                    let Some((parent, symbol)) = trie.parent(node) else { return };
                    (node, end) = (parent, end - 1);
                    out[end as usize] = dictionary.alphabet.letter(symbol);
                    *steps += 1;
                }
            },
        );
        stopped
    }

    fn jump(
        &self,
        dictionary: &Dictionary,
        mut readers: Vec<Reader>,
        out: &mut [u8],
        steps: &mut u64,
    ) {
        let width = dictionary.alphabet.width();
        let first_bit = |stop: u32| stop as usize * (WORD + self.target_width) as usize;
        while !readers.is_empty() {
            *steps += readers.len() as u64;
            retain_ahead(
                &mut readers,
                |reader| {
                    prefetch(&self.jumps, first_bit(reader.at) / 8);
                    prefetch(&self.jumps, first_bit(reader.at) / 8 + 14);
                },
                #[inline(always)]
                |reader| {
                    let bit = first_bit(reader.at);
                    let mut symbols = low_bits(bits_at(&self.jumps, bit), WORD);
                    reader.at =
                        low_bits(bits_at(&self.jumps, bit + WORD as usize), self.target_width)
                            as u32;
                    loop {
                        reader.end -= 1;
                        let symbol = low_bits(symbols, width) as Symbol;
                        out[reader.end as usize] = dictionary.alphabet.letter(symbol);
                        symbols >>= width;
                        if symbols == 0 || reader.end == reader.start {
                            return reader.end > reader.start;
                        }
                    }
                },
            );
        }
    }
}

/// For the benchmark, and no part of the API: writes the sections that hold `text` to `file`, and reads
/// it back. Returns what was read, and the steps that it took.
pub fn extraction_steps(text: &[u8], file: &Path) -> Result<(Vec<u8>, u64)> {
    let end = Position(text.len() as u32);
    let parse = Parse::of(&Collection::new([text, &[0]].concat(), vec![end]))?;
    let mut out = SectionWriter::create(file, FileType::Segment)?;
    Dictionary::write(&parse, 1, &mut out)?;
    Jumps::write(&parse, &mut out)?;
    out.finish()?;

    let sections = Sections::open(file, FileType::Segment, Access::Load)?;
    let (dictionary, mut read) = (Dictionary::open(&sections, text.len() + 1)?, Vec::new());
    let steps = Jumps::open(&sections)?.extract(&dictionary, 0..end.0, &mut read);
    Ok((read, steps))
}

/// A reader for the part of each phrase that lies in `range`.
fn readers(dictionary: &Dictionary, phrases: &[Phrase], range: &Range<u32>) -> Vec<Reader> {
    let nodes = dictionary.nodes_of(phrases.iter().copied());
    let reader = |(span, node): (Range<u32>, Preorder)| {
        let [start, end] =
            [span.start, span.end].map(|at| at.clamp(range.start, range.end) - range.start);
        let at = match span.end.saturating_sub(range.end) {
            0 => node.0,
            unwanted => dictionary.ancestor(node, unwanted).preorder,
        };
        Reader { start, end, at }
    };
    dictionary.spans(phrases).into_iter().zip(nodes).map(reader).collect()
}

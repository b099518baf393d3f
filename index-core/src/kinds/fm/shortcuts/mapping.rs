//! The LF-mapping over an alphabet too large for counters (the paper's Lemma 2 and Appendix D).
//!
//! Each symbol of the column is stored as the distance back to its previous occurrence (mtf*). A
//! second string keeps only every fourth occurrence of each symbol, a third every 16th, and so on;
//! the sparsest stores the mapping itself. A look-up hops back to an occurrence that the next
//! string keeps too, moves there, and adds up the occurrences that it has passed.

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{BitVector, BitWriter, PackedInts, bits_at, low_bits, width_of};

/// Each string keeps one in this many of the last one's occurrences.
const THINNING: u32 = 4;

/// After these, one occurrence in 256 is left, which is about log² v.
const STRINGS: u32 = 4;

/// One symbol of the column.
#[derive(Clone, Copy, Default)]
pub(super) struct Occurrence {
    /// The first row that starts with the symbol, which also serves to name it.
    pub first_row: u32,
    /// The symbol's earlier occurrences in the column.
    pub rank: u32,
}

pub(super) struct GroupMapping {
    strings: Vec<Distances>,
    /// The mapping of each occurrence that the last string marks.
    rows: PackedInts,
}

/// The paper's Z, W and N.
struct Distances {
    /// Each distance plus 1, in binary. A first occurrence has distance 0.
    codes: Array<u8>,
    /// Set at the first bit of each code, and after the last code.
    starts: BitVector,
    /// Set at the first bit of each occurrence that the next string keeps.
    marks: BitVector,
}

impl GroupMapping {
    pub fn write(name: &str, mut column: Vec<Occurrence>, out: &mut SectionWriter) -> Result<()> {
        let rows = column.len();
        for string in 0..STRINGS {
            let is_kept = |at: &Occurrence| at.rank.is_multiple_of(THINNING.pow(string + 1));
            let kept = column.iter().map(is_kept);
            Distances::write(&format!("{name}.{string}"), &codes(&column, rows), kept, out)?;
            column.retain(is_kept);
        }
        let mapped = column.iter().map(|at| at.first_row + at.rank);
        PackedInts::write(&format!("{name}.lf"), mapped, rows as u32, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let string = |string| Distances::open(&format!("{name}.{string}"), sections);
        Ok(Self {
            strings: (0..STRINGS).map(string).collect::<Result<_>>()?,
            rows: PackedInts::open(&format!("{name}.lf"), sections)?,
        })
    }

    /// The row one group back in the text. `None` only if the file is damaged.
    #[inline(always)]
    pub fn step_back(&self, row: usize) -> Option<usize> {
        let (mut index, mut passed, mut passed_per_hop) = (row, 0, 1);
        for string in &self.strings {
            let hops;
            (index, hops) = string.hop_to_mark(index)?;
            passed += hops * passed_per_hop;
            passed_per_hop *= THINNING;
        }
        Some(self.rows.get(index) as usize + passed as usize)
    }
}

/// Each occurrence's distance from the previous one of its symbol, plus 1.
fn codes(column: &[Occurrence], rows: usize) -> Vec<u32> {
    let mut last_seen = vec![0; rows];
    let code = |(at, index): (&Occurrence, u32)| {
        let previous = std::mem::replace(&mut last_seen[at.first_row as usize], index);
        if at.rank == 0 { 1 } else { index - previous + 1 }
    };
    column.iter().zip(0..).map(code).collect()
}

impl Distances {
    fn write(
        name: &str,
        codes: &[u32],
        kept: impl Iterator<Item = bool>,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut bits = BitWriter::default();
        codes.iter().for_each(|&code| bits.push(code.into(), width_of(code)));
        out.array(name, &bits.finish())?;
        let flag = |(&code, set): (&u32, bool)| (0..width_of(code)).map(move |bit| set && bit == 0);
        let starts = codes.iter().flat_map(|code| flag((code, true))).chain([true]);
        BitVector::write(&format!("{name}.starts"), starts, out)?;
        BitVector::write(&format!("{name}.marks"), codes.iter().zip(kept).flat_map(flag), out)
    }

    fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            codes: sections.array(name)?,
            starts: BitVector::open(&format!("{name}.starts"), sections)?,
            marks: BitVector::open(&format!("{name}.marks"), sections)?,
        })
    }

    /// The index in the next string of the nearest marked occurrence, and the hops back to it.
    #[inline(always)]
    fn hop_to_mark(&self, mut index: usize) -> Option<(usize, u32)> {
        for hops in 0..THINNING {
            let start = self.starts.select(index)?;
            if self.marks.get(start) {
                return Some((self.marks.rank(start), hops));
            }
            let width = self.starts.select(index + 1)?.checked_sub(start)?;
            let code = low_bits(bits_at(&self.codes, start), width as u32);
            index = (index + 1).checked_sub(code as usize)?;
        }
        None
    }
}

//! An array of integers in which only some places hold one: a bit for each place, and the values.

use super::{BitVector, PackedInts};
use crate::Result;
use crate::cpu::map_ahead;
use crate::layout::{SectionWriter, Sections};

pub(crate) struct Sampled {
    pub marks: BitVector,
    /// One for each mark.
    pub values: PackedInts,
}

impl Sampled {
    pub fn write(
        name: &str,
        places: impl IntoIterator<Item = Option<u32>>,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut values = Vec::new();
        let marks = places.into_iter().inspect(|&value| values.extend(value));
        BitVector::write(&format!("{name}.marks"), marks.map(|value| value.is_some()), out)?;
        let max = values.iter().copied().max().unwrap_or(0);
        PackedInts::write(name, values, max, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let marks = BitVector::open(&format!("{name}.marks"), sections)?;
        Ok(Self { marks, values: PackedInts::open(name, sections)? })
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> Option<u32> {
        if self.marks.get(place) { Some(self.values.get(self.marks.rank(place))) } else { None }
    }

    /// The values of the marks that have these ranks.
    pub fn values_at(&self, ranks: &[usize]) -> Vec<u32> {
        map_ahead(
            ranks,
            |rank| self.values.prefetch(rank),
            #[inline(always)]
            |rank| self.values.get(rank),
        )
    }
}

//! The names of a segment's documents, by number and by name.

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const BYTES: &str = "documents.names";
const BOUNDS: &str = "documents.name_bounds";
const ORDER: &str = "documents.name_order";

pub(crate) struct Names {
    bytes: Array<u8>,
    /// Name `i` is `bytes[bounds[i]..bounds[i + 1]]`.
    bounds: Array<u64>,
    /// Document numbers, sorted by name.
    order: Array<u32>,
}

impl Names {
    pub fn write(names: &[String], out: &mut SectionWriter) -> Result<()> {
        let mut bounds = vec![0];
        for name in names {
            bounds.push(bounds[bounds.len() - 1] + name.len() as u64);
        }
        let mut order: Vec<u32> = (0..names.len() as u32).collect();
        order.sort_unstable_by_key(|&number| &names[number as usize]);
        out.array(BYTES, names.concat().as_bytes())?;
        out.array(BOUNDS, &bounds)?;
        out.array(ORDER, &order)
    }

    pub fn open(sections: &Sections, documents: usize) -> Result<Self> {
        let names = Self {
            bytes: sections.array(BYTES)?,
            bounds: sections.array_of(BOUNDS, documents + 1)?,
            order: sections.array_of(ORDER, documents)?,
        };
        if (0..documents).any(|number| names.checked(number).is_none()) {
            return Err(sections.malformed(BYTES));
        }
        if names.order.iter().any(|&number| number as usize >= documents) {
            return Err(sections.malformed(ORDER));
        }
        Ok(names)
    }

    pub fn get(&self, number: usize) -> &str {
        self.checked(number).unwrap_or_default()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let rank = self.order.binary_search_by_key(&name, |&number| self.get(number as usize));
        rank.ok().map(|rank| self.order[rank] as usize)
    }

    fn checked(&self, number: usize) -> Option<&str> {
        let bounds = self.bounds[number] as usize..self.bounds[number + 1] as usize;
        str::from_utf8(self.bytes.get(bounds)?).ok()
    }
}

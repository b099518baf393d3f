//! A list of strings, read in place.

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

pub(super) struct Strings {
    bytes: Array<u8>,
    /// String `i` is `bytes[bounds[i]..bounds[i + 1]]`.
    bounds: Array<u64>,
}

impl Strings {
    pub fn write<'a>(
        name: &str,
        strings: impl Iterator<Item = &'a str>,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let (mut joined, mut bounds) = (String::new(), vec![0]);
        for string in strings {
            joined.push_str(string);
            bounds.push(joined.len() as u64);
        }
        out.array(name, joined.as_bytes())?;
        out.array(&format!("{name}.bounds"), &bounds)
    }

    pub fn open(name: &str, sections: &Sections, len: usize) -> Result<Self> {
        let bounds = sections.array_of(&format!("{name}.bounds"), len + 1)?;
        Ok(Self { bytes: sections.array(name)?, bounds })
    }

    /// Whether every string is in bounds, and is UTF-8.
    pub fn is_well_formed(&self) -> bool {
        (0..self.bounds.len() - 1).all(|number| self.checked(number).is_some())
    }

    /// Empty if there is no such string, or it is damaged.
    pub fn get(&self, number: usize) -> &str {
        self.checked(number).unwrap_or_default()
    }

    pub fn total_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn checked(&self, number: usize) -> Option<&str> {
        let &[start, end] = self.bounds.get(number..)?.first_chunk()?;
        str::from_utf8(self.bytes.get(start as usize..end as usize)?).ok()
    }
}

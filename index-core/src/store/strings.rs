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
        let strings = Self { bytes: sections.array(name)?, bounds };
        if (0..len).any(|number| strings.checked(number).is_none()) {
            return Err(sections.malformed(name));
        }
        Ok(strings)
    }

    pub fn get(&self, number: usize) -> &str {
        self.checked(number).unwrap_or_default()
    }

    pub fn total_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn checked(&self, number: usize) -> Option<&str> {
        let bounds = self.bounds[number] as usize..self.bounds[number + 1] as usize;
        str::from_utf8(self.bytes.get(bounds)?).ok()
    }
}

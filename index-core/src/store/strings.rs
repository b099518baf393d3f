//! A list of strings, read in place.

use memchr::memmem::Finder;

use crate::layout::{Array, SectionWriter, Sections};
use crate::{Result, stop};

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

    /// The numbers of the strings in which `literal` starts, though it may run on into the next.
    pub fn holding(&self, literal: &str) -> impl Iterator<Item = usize> {
        let (finder, mut next) = (Finder::new(literal), 0);
        std::iter::from_fn(move || {
            let (&start, ends) = self.bounds.get(next..)?.split_first()?;
            if literal.is_empty() {
                next += 1;
                return (!ends.is_empty()).then_some(next - 1);
            }
            let rest = self.bytes.get(start as usize..)?;
            let found = stop::chunks(rest.len()).find_map(|chunk| {
                let reach = rest.len().min(chunk.end + literal.len());
                Some(start + (chunk.start + finder.find(&rest[chunk.start..reach])?) as u64)
            })?;
            let number = next + ends.partition_point(|&end| end <= found);
            next = number + 1;
            (next < self.bounds.len()).then_some(number)
        })
    }

    pub fn total_bytes(&self) -> usize {
        self.bytes.len()
    }

    /// A string as bytes, which are in the same order and are quicker to get.
    #[inline]
    pub fn bytes_of(&self, number: usize) -> Option<&[u8]> {
        let &[start, end] = self.bounds.get(number..)?.first_chunk()?;
        self.bytes.get(start as usize..end as usize)
    }

    fn checked(&self, number: usize) -> Option<&str> {
        str::from_utf8(self.bytes_of(number)?).ok()
    }
}

//! Which of several indexes a document belongs to.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

/// One of the parts into which a corpus is split by its documents' names.
///
/// A document belongs to the shard whose number is the 64-bit XXH3 hash of its name's UTF-8 bytes,
/// with no seed, modulo the number of shards. That rule is part of the format, and never changes.
///
/// ```
/// use lzseek_core::Shard;
///
/// let shard: Shard = "2/3".parse()?;
/// assert_eq!((shard.number(), shard.count()), (2, 3));
/// assert!(shard.owner_of("notes.txt").holds("notes.txt"));
/// # Ok::<(), lzseek_core::InvalidShard>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shard {
    number: u32,
    count: u32,
}

/// A shard that is not written as `I/N`, or whose number is not below the count.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a shard is I/N, where I counts from 0 and is below N: 0/3, 1/3 or 2/3 of three")]
#[non_exhaustive]
pub struct InvalidShard;

impl Shard {
    /// Shard `number`, counted from 0, of `count`.
    pub fn new(number: u32, count: u32) -> Result<Self, InvalidShard> {
        if number < count { Ok(Self { number, count }) } else { Err(InvalidShard) }
    }

    /// Its number, from 0.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many shards the corpus has.
    pub fn count(self) -> u32 {
        self.count
    }

    /// The shard of the same corpus to which the document of this name belongs.
    pub fn owner_of(self, name: &str) -> Self {
        let number = xxh3_64(name.as_bytes()) % u64::from(self.count);
        Self { number: number as u32, ..self }
    }

    /// Whether the document of this name belongs to this shard.
    pub fn holds(self, name: &str) -> bool {
        self.owner_of(name) == self
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (number, count) = text.split_once('/').ok_or(InvalidShard)?;
        let parse = |digits: &str| digits.parse().map_err(|_| InvalidShard);
        Self::new(parse(number)?, parse(count)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers come from the reference implementation of XXH3.
    #[test]
    fn a_name_belongs_to_the_same_shard_in_every_release() {
        let long = "long/".repeat(100);
        let names = ["", "d0", "src/main.rs", "notes.jsonl#3", "漢字", &long];
        let owners =
            |count| names.map(|name| Shard::new(0, count).unwrap().owner_of(name).number());
        assert_eq!(owners(1), [0; 6]);
        assert_eq!(owners(3), [1, 0, 0, 2, 2, 0]);
        assert_eq!(owners(1_000_003), [778_394, 7_361, 453_292, 283_238, 905_570, 625_575]);
    }

    #[test]
    fn a_shard_parses_from_what_it_displays_and_little_else() {
        assert_eq!("2/3".parse::<Shard>().unwrap().to_string(), "2/3");
        for text in ["", "1", "3/3", "0/0", "-1/3", "1/", "1/2/3", "a/b", "0/4294967296"] {
            assert_eq!(text.parse::<Shard>(), Err(InvalidShard), "{text}");
        }
    }
}

//! Sizes on the command line, such as `512M`, and the flags that limit what a command takes.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use lzseek_core::WriterOptions;

use crate::tree;

/// How much of the machine `build`, `update` and `compact` may take.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Resources {
    /// The most memory to take, such as 4G; more gives fewer segments, which search faster
    /// [default: half of the machine's, or of the control group's limit]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,

    /// Threads to build with, and segments to build at once [default: every core, and the
    /// segments that the memory has room for]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

impl Resources {
    pub fn memory(&self) -> Option<u64> {
        self.memory.map(|size| size.0)
    }

    pub fn for_tree(&self) -> tree::Resources {
        tree::Resources { memory: self.memory(), threads: self.threads }
    }

    pub fn writer_options(&self) -> WriterOptions {
        let mut options = WriterOptions::default();
        // The index may be larger than memory.
        options.mmap = true;
        options.memory = self.memory();
        options.threads = self.threads;
        options
    }
}

/// Each unit's letter, and its power of two.
const UNITS: [(&str, u32); 5] = [("T", 40), ("G", 30), ("M", 20), ("K", 10), ("", 0)];

/// A positive number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_uppercase();
        let short = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
        let bytes = UNITS.iter().find_map(|&(unit, power)| {
            short.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(1 << power)
        });
        let positive = bytes.filter(|&bytes| bytes > 0);
        positive.map(Self).ok_or("give a positive whole number of bytes, or of K, M, G or T")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let largest = UNITS.into_iter().find(|&(_, power)| self.0.trailing_zeros() >= power);
        let (unit, power) = largest.unwrap_or_default();
        write!(out, "{}{unit}", self.0 >> power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_powers_of_two() {
        for (text, bytes) in [("7", 7), ("3k", 3 << 10), ("64MiB", 64 << 20), ("2GB", 2 << 30)] {
            assert_eq!(text.parse(), Ok(Size(bytes)));
            assert_eq!(Size(bytes).to_string().parse(), Ok(Size(bytes)));
        }
    }

    #[test]
    fn what_is_not_a_positive_size_is_refused() {
        for text in ["", "0", "-1", "M", "1.5G", "3X", "99999999999T"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }
}

//! What a zero byte does to a file's lines: ripgrep stops printing them, and says why.

use lzseek_proto::GrepEntry;
use memchr::memchr;

/// ripgrep looks for a zero byte in blocks of this size.
const BLOCK_BYTES: u64 = 64 << 10;

/// How a file came to be searched.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    /// Its search has ended before the byte's block.
    #[default]
    Folder,
    /// The byte counts if it is in the first block, or in a line that would be printed.
    Named,
    /// The byte counts from its block on.
    Streamed,
}

/// What is known of the current file.
#[derive(Default)]
pub struct Binary {
    origin: Origin,
    pub first_zero: Option<u64>,
    has_match: bool,
    is_hidden: bool,
}

impl Binary {
    pub fn new(origin: Origin) -> Self {
        Self { origin, ..Self::default() }
    }

    /// Whether to leave out the file's next entry.
    #[inline]
    pub fn hides(&mut self, entry: &GrepEntry) -> bool {
        self.has_match |= !entry.is_context;
        let Some(zero) = self.first_zero else { return false };
        self.is_hidden |= match self.origin {
            Origin::Folder => false,
            Origin::Named => zero < BLOCK_BYTES || memchr(0, entry.text).is_some(),
            Origin::Streamed => entry.offset + entry.text.len() as u64 > zero - zero % BLOCK_BYTES,
        };
        self.is_hidden
    }

    /// Whether no later entry can change what is printed.
    pub fn is_settled(&self) -> bool {
        self.is_hidden && self.has_match
    }

    /// What to print at the file's end.
    pub fn message(&self) -> Option<String> {
        let offset = self.first_zero.filter(|_| self.has_match)?;
        let news = match self.origin {
            Origin::Folder => "WARNING: stopped searching binary file after match",
            Origin::Named if !self.is_hidden => return None,
            Origin::Named | Origin::Streamed => "binary file matches",
        };
        Some(format!(r#"{news} (found "\0" byte around offset {offset})"#))
    }
}

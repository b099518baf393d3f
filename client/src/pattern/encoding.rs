//! The encodings, and their names.

use std::fmt;
use std::str::FromStr;

use crate::{Error, ErrorKind};

/// How a pattern travels to the server. Every encoding gives the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Compresses only where that saves time: long repeats go as LZ77, a pattern that is full of
    /// shorter ones as LZ4, and any other raw, unless it would be too large for a request.
    #[default]
    Auto,
    /// The canonical LZ77 parse: the smallest for long repeats, and the slowest to encode.
    Lz77,
    /// The greedy LZ78 parse.
    Lz78,
    /// One LZ4 block: the quickest compression to encode.
    Lz4,
    /// The bytes themselves.
    Raw,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: &[Self] = &[Self::Auto, Self::Lz77, Self::Lz78, Self::Lz4, Self::Raw];

    /// Its name, as the command line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Lz77 => "lz77",
            Self::Lz78 => "lz78",
            Self::Lz4 => "lz4",
            Self::Raw => "raw",
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|encoding| encoding.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|encoding| encoding.name()).collect();
            let message = format!("no encoding \"{name}\"; choose one of {}", known.join(", "));
            Error::new(ErrorKind::InvalidInput, message)
        })
    }
}

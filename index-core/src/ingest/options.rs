//! What a caller can choose about finding and reading files.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use super::IngestError;

/// How files are found and read. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IngestOptions {
    /// How a file's bytes become documents. The default is [`Format::Bytes`].
    pub format: Format,
    /// Folders that are never entered, such as the index being written. They need not exist.
    pub exclude: Vec<PathBuf>,
}

/// How a file's bytes become documents. It parses from, and displays as, its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `bytes`: each file is one document, exactly as it is.
    #[default]
    Bytes,
}

impl Format {
    const ALL: &[Self] = &[Self::Bytes];

    fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
        }
    }

    pub(super) fn all_names() -> String {
        Self::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = IngestError;

    fn from_str(name: &str) -> Result<Self, IngestError> {
        let format = Self::ALL.iter().copied().find(|format| format.name() == name);
        format.ok_or_else(|| IngestError::UnknownFormat { name: name.to_owned() })
    }
}

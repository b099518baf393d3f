//! What a caller can choose about finding and reading files.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use encoding_rs::Encoding;

use super::{IngestError, Warning};
use crate::Shard;

/// How files are found and read. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IngestOptions {
    /// How a file's bytes become documents. The default is [`Format::Auto`].
    pub format: Format,
    /// The field of a JSON or Parquet record that holds its text, by default `text`. A dot leads
    /// into a nested object, and `[]` into each item of a list, as in `messages[].content`. The
    /// items' texts are joined by line feeds.
    pub field: Option<String>,
    /// The field that names such a record. By default its name is like `notes.jsonl#3`.
    pub name_field: Option<String>,
    /// The encoding of text that has no byte-order mark. By default its bytes stay as they are.
    pub encoding: Option<InputEncoding>,
    /// Which files of a folder to take or, after a `!`, to leave out. They match names as the
    /// globs of a search do, and outrank every other rule. A later one outranks an earlier one.
    pub globs: Vec<String>,
    /// Takes the hidden entries of a folder too.
    pub hidden: bool,
    /// Disregards ignore files.
    pub no_ignore: bool,
    /// Follows the symbolic links in a folder.
    pub follow: bool,
    /// Makes every [`Warning`] an error, except those for another index's folder and for the
    /// index of a sequence file.
    pub strict: bool,
    /// Skips what is malformed in a file that was named, as is always done in a folder.
    pub skip_bad: bool,
    /// The bytes that reading a file may take, for a decompressor's window, a page of Parquet or a
    /// record. A file that needs more is refused. The default is 256 MiB.
    pub memory: Option<u64>,
    /// The folder that relative paths start from, by default the current one. Names stay as typed.
    pub base: Option<PathBuf>,
    /// Folders that are never entered, such as the index being written. They need not exist.
    pub exclude: Vec<PathBuf>,
    /// Reads only this shard's documents, under the names that they have in the whole corpus.
    ///
    /// Of another shard's whole file only the start is read, if that is needed to tell its format.
    /// A file of records is read by every shard.
    pub shard: Option<Shard>,
}

impl IngestOptions {
    pub(super) fn wants(&self, name: &str) -> bool {
        self.shard.is_none_or(|shard| shard.holds(name))
    }

    /// The warning itself, or the error that [`strict`](Self::strict) makes of it.
    pub(super) fn tolerate(&self, warning: Warning) -> Result<Warning, IngestError> {
        if self.strict && !warning.is_routine() {
            return Err(IngestError::Strict { warning });
        }
        Ok(warning)
    }

    pub(super) fn text_field(&self) -> &str {
        self.field.as_deref().unwrap_or("text")
    }

    pub(super) fn names_a_field(&self) -> bool {
        self.field.is_some() || self.name_field.is_some()
    }

    /// Refuses an option that the format would pass over.
    pub(super) fn check(&self) -> Result<(), IngestError> {
        let option = match self.format {
            format if format.has_fields() => return Ok(()),
            Format::Bytes | Format::Plain if self.encoding.is_some() => "--input-encoding",
            _ if self.field.is_some() => "--field",
            _ if self.name_field.is_some() => "--name-field",
            _ => return Ok(()),
        };
        Err(IngestError::UselessOption { option, format: self.format })
    }
}

/// How a file's bytes become documents. It parses from, and displays as, its name.
///
/// All but `bytes` and `plain` first undo gzip, bzip2, zstd and xz, and take each member of a tar archive as a
/// file. They drop a byte-order mark, and decode to UTF-8 what that mark or
/// [`IngestOptions::encoding`] says is something else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `auto`: FASTA, FASTQ, JSON Lines, JSON or Parquet if a file's start or its extension says
    /// so, and otherwise text.
    #[default]
    Auto,
    /// `bytes`: each file is one document, exactly as it is.
    Bytes,
    /// `text`: each file is one document, and keeps its line ends.
    Text,
    /// `fasta`: each sequence is a document, named by the first word of its header.
    Fasta,
    /// `fastq`: the same for reads. Their qualities are checked for length, and left out.
    Fastq,
    /// `jsonl`: each line is a JSON object, one field of which is a document.
    JsonLines,
    /// `json`: the same for objects that are laid out freely, alone or in arrays.
    Json,
    /// `parquet`: one column of each row is a document.
    Parquet,
    /// `plain`: each file is one document, as ripgrep reads it. That is `bytes`, except that a
    /// byte-order mark is dropped, and UTF-16 that has one is decoded.
    Plain,
}

impl Format {
    const ALL: [Self; 9] = [
        Self::Auto,
        Self::Bytes,
        Self::Plain,
        Self::Text,
        Self::Fasta,
        Self::Fastq,
        Self::JsonLines,
        Self::Json,
        Self::Parquet,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Bytes => "bytes",
            Self::Plain => "plain",
            Self::Text => "text",
            Self::Fasta => "fasta",
            Self::Fastq => "fastq",
            Self::JsonLines => "jsonl",
            Self::Json => "json",
            Self::Parquet => "parquet",
        }
    }

    pub(super) fn names() -> Vec<&'static str> {
        Self::ALL.map(Self::name).into()
    }

    pub(super) fn has_fields(self) -> bool {
        matches!(self, Self::Auto | Self::JsonLines | Self::Json | Self::Parquet)
    }

    pub(super) fn holds_records(self) -> bool {
        !matches!(self, Self::Auto | Self::Bytes | Self::Plain | Self::Text)
    }

    pub(super) fn holds_sequences(self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq)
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
        let format = Self::ALL.into_iter().find(|format| format.name() == name);
        format.ok_or_else(|| IngestError::UnknownFormat { name: name.to_owned() })
    }
}

/// A character encoding. It parses from any label in the WHATWG Encoding Standard, such as
/// `latin1`, `shift_jis` or `utf-16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputEncoding(pub(super) &'static Encoding);

impl fmt::Display for InputEncoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.0.name())
    }
}

impl FromStr for InputEncoding {
    type Err = IngestError;

    fn from_str(name: &str) -> Result<Self, IngestError> {
        // Python and iconv also spell them `latin-1`, `euc_jp` and `utf-16-le`.
        let spellings = [
            name.to_owned(),
            name.replace('_', "-"),
            name.replace(['-', '_'], ""),
            name.to_ascii_lowercase().replace('_', "-").replace("16-", "16"),
        ];
        let known = |label: &String| Encoding::for_label_no_replacement(label.as_bytes());
        let encoding = spellings.iter().find_map(known).map(Self);
        encoding.ok_or_else(|| IngestError::UnknownEncoding { name: name.to_owned() })
    }
}

//! What a file's name says about it.

use std::ffi::OsStr;
use std::path::Path;

pub(super) const FASTA: &[&str] = &["fa", "faa", "fas", "fasta", "ffn", "fna", "frn"];
pub(super) const FASTQ: &[&str] = &["fastq", "fq"];
pub(super) const JSON: &[&str] = &["json"];
pub(super) const JSON_LINES: &[&str] = &["jsonl", "ndjson"];
pub(super) const PARQUET: &[&str] = &["parquet"];
const COMPRESSED: &[&str] =
    &["7z", "bgz", "br", "bz2", "gz", "lz4", "lzma", "tgz", "xz", "zip", "zst", "zstd"];

/// The indexes of Bowtie and HISAT, whose names need not show the sequence file's.
const ALIGNER_INDEXES: &[&str] = &["bt2", "bt2l", "ebwt", "ebwtl", "ht2", "ht2l"];
/// Those of samtools, Picard, BWA, minimap2, pyfastx and BLAST. Other files use some of these too.
const SIDE_FILES: &[&str] = &[
    "0123", "64", "alt", "amb", "ann", "bwt", "dict", "fai", "fxi", "gzi", "mmi", "ndb", "nhr",
    "nin", "njs", "nog", "nos", "not", "nsq", "ntf", "nto", "pac", "pdb", "phr", "pin", "pjs",
    "pog", "pos", "pot", "psq", "ptf", "pto", "sa",
];

/// A file's extensions.
#[derive(Clone, Copy)]
pub(super) struct Extensions<'a> {
    pub is_compressed: bool,
    /// The last one, past that of a compressed file, as in `reads.fq.gz`.
    inner: &'a [u8],
}

impl<'a> Extensions<'a> {
    pub fn of(path: &'a Path) -> Self {
        let mut extensions = extensions(path);
        let last = extensions.next().unwrap_or_default();
        let is_compressed = is_among(last, COMPRESSED);
        let inner = if is_compressed { extensions.next().unwrap_or_default() } else { last };
        Self { is_compressed, inner }
    }

    pub fn say(self, among: &[&str]) -> bool {
        is_among(self.inner, among)
    }
}

/// Whether the name leaves no doubt that this is the index of a sequence file, as `g.fa.fai` does.
pub(in crate::ingest) fn is_side_file(path: &Path) -> bool {
    let is_sequence = |extension| is_among(extension, FASTA) || is_among(extension, FASTQ);
    let mut extensions = extensions(path);
    let Some(last) = extensions.next() else { return false };
    is_among(last, ALIGNER_INDEXES) || (extensions.any(is_sequence) && is_among(last, SIDE_FILES))
}

/// Whether it is one if it stands beside a sequence file, as `g.dict` does.
pub(in crate::ingest) fn may_be_side_file(path: &Path) -> bool {
    let last = extensions(path).next().unwrap_or_default();
    is_among(last, ALIGNER_INDEXES) || is_among(last, SIDE_FILES)
}

/// From the last to the first.
fn extensions(path: &Path) -> impl Iterator<Item = &[u8]> {
    let name = path.file_name().map(OsStr::as_encoded_bytes).unwrap_or_default();
    let mut pieces = name.split(|&byte| byte == b'.');
    pieces.next();
    pieces.rev()
}

fn is_among(extension: &[u8], among: &[&str]) -> bool {
    among.iter().any(|one| extension.eq_ignore_ascii_case(one.as_bytes()))
}

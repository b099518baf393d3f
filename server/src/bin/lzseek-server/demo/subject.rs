//! What the demo indexes, and what it looks for when it is not told.

use std::fmt;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use anyhow::{Context, Result};
use lzseek::Index;
use lzseek_core::ingest::{self, Format, IngestOptions, WarningSummary};
use lzseek_core::{BuildOptions, IndexBuilder, IndexInfo};
use lzseek_engine::collect::Observer;
use lzseek_engine::commands::{Terminal, words};

/// Text that travels inside the binary, for when the sources that it was built from are gone.
const BUILT_IN: [(&str, &str); 3] = [
    ("demo/mod.rs", include_str!("mod.rs")),
    ("demo/report.rs", include_str!("report.rs")),
    ("demo/subject.rs", include_str!("subject.rs")),
];

const BUILT_IN_PATTERN: &[u8] = b"round_trip";
const OWN_SOURCES_PATTERN: &[u8] = b"suffix array";

/// A suggested pattern is cut from a sample of this size.
const SAMPLE_BYTES: u64 = 4096;
const SUGGESTION_BYTES: usize = 12;

pub enum Subject {
    Given(PathBuf),
    OwnSources(PathBuf),
    BuiltIn,
}

pub struct Built {
    pub info: IndexInfo,
    pub largest_document: Option<String>,
}

impl Subject {
    pub fn choose(path: Option<&Path>) -> Self {
        // After `cargo install`, the folder above this crate is not the project.
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent();
        match (path, root.filter(|root| root.join("index-core/Cargo.toml").is_file())) {
            (Some(path), _) => Self::Given(path.to_owned()),
            (None, Some(root)) => Self::OwnSources(root.to_owned()),
            (None, None) => Self::BuiltIn,
        }
    }

    pub fn build(&self, index_dir: &Path, terminal: &Terminal) -> Result<Built> {
        let options = BuildOptions::default();
        let (path, prefix) = match self {
            Self::Given(path) => (path, String::new()),
            Self::OwnSources(root) => (root, format!("{}{MAIN_SEPARATOR}", root.display())),
            Self::BuiltIn => {
                let mut builder = IndexBuilder::create(index_dir, &options)?;
                for (name, text) in BUILT_IN {
                    builder.add(name, text.as_bytes())?;
                }
                return Ok(Built { info: builder.finish()?, largest_document: None });
            }
        };
        let mut exactly = IngestOptions::default();
        exactly.format = Format::Bytes;
        exactly.exclude = vec![index_dir.to_owned()];
        // Outside a Git checkout, nothing else keeps the build's gigabytes out.
        if let Self::OwnSources(root) = self {
            let outputs = ["target", "bench/target", "index-core/tests/fixtures"];
            exactly.exclude.extend(outputs.map(|folder| root.join(folder)));
        }
        let (watch, mut warnings) = (terminal.watch(), WarningSummary::default());
        let inputs = ingest::find(std::slice::from_ref(path), &exactly, |it| warnings.add(it))?;
        let largest = inputs.files().iter().max_by_key(|file| file.size());
        let largest_document = largest.map(|file| file.name().to_owned());

        let mut builder = IndexBuilder::create(index_dir, &options)?;
        builder.on_progress(watch.start(inputs.size()));
        inputs.read(
            |name, text| anyhow::Ok(builder.add(name.strip_prefix(&prefix).unwrap_or(name), text)?),
            |warning| warnings.add(warning),
        )?;
        warnings.lines().iter().for_each(|line| watch.warn(line));
        Ok(Built { info: builder.finish()?, largest_document })
    }

    /// Bytes that occur: in a person's own files, a word from the largest, or the start of one.
    pub async fn suggest_pattern(&self, index: &Index, largest: Option<&str>) -> Result<Vec<u8>> {
        const NO_TEXT: &str = "there is no text to take a pattern from; name other files";
        match self {
            Self::OwnSources(_) => return Ok(OWN_SOURCES_PATTERN.to_vec()),
            Self::BuiltIn => return Ok(BUILT_IN_PATTERN.to_vec()),
            Self::Given(_) => {}
        }
        let document = largest.context(NO_TEXT)?;
        let sample = index.extract(document, ..SAMPLE_BYTES).await?.read_all().await?;
        // Of equals the last wins, which skips any title or header.
        let words = sample.split(|byte| !byte.is_ascii_alphabetic());
        let word = words.max_by_key(|word| word.len().min(SUGGESTION_BYTES));
        let text = word.filter(|word| !word.is_empty()).unwrap_or(&sample);
        text.chunks(SUGGESTION_BYTES).next().map(<[u8]>::to_vec).context(NO_TEXT)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(path) => words::path(path).fmt(out),
            Self::OwnSources(_) => out.write_str("lzseek's own sources"),
            Self::BuiltIn => out.write_str("a built-in sample of lzseek's sources"),
        }
    }
}

#[cfg(test)]
mod tests {
    use lzseek_core::pattern::Pattern;

    use super::*;

    #[test]
    fn the_built_in_sample_holds_its_suggested_pattern() {
        let folder = tempfile::tempdir().unwrap();
        Subject::BuiltIn.build(folder.path(), &Terminal::of("demo")).unwrap();
        let index = lzseek_core::Index::open(&folder).unwrap();
        assert!(index.exists(&Pattern::raw(BUILT_IN_PATTERN).unwrap()));
    }
}
